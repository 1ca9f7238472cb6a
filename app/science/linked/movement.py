"""Moving females between sites. All leave before any arrives, so none moves twice at one go.

The links out of one stage of one site share a multinomial draw, which is made as a chain of
binomials: each link takes its share of those whom the links before it left.
"""

import numpy as np

from app.science.compiling import compiled
from app.science.linked.region import (
    ARRIVED,
    LEFT,
    NET_EXPORT,
    SITE_ADULTS,
    SITE_ROOM,
    TURNED_AWAY,
    WANTED,
    Ledger,
    Links,
    Region,
)
from app.science.streams import Floats, Keys
from app.science.viability.block import (
    BIRTHS,
    CHANCE,
    ONES,
    RESULT,
    ROOM,
    SAMPLER,
    SUPPLEMENTS,
    Block,
    at_most,
    fill,
    sum_stages,
)
from app.science.viability.census import add_to_partial_sums
from app.science.viability.demography import surviving
from app.science.viability.events import Scenario
from app.science.viability.lookup import Table, binomials
from app.science.viability.rounding import round_half_up

EXPECTED, ROUNDED, INDIVIDUALS = range(3)

# Once a year's births and deaths are over, their rows of scratch are free.
_LEAVING, _ARRIVING = BIRTHS, ROOM

# A site's supplements use slot 0 of their stream, and its links use those from 2 on.
_TURNED_AWAY_SLOT = 1


@compiled
def thin(
    females: Floats,
    out: Floats,
    scratch: Floats,
    quantiles: Table,
    keys: Keys,
    year: int,
    slot: int,
    counting: int,
) -> None:
    """Those of `females` to whom something happens with the chance in `scratch[CHANCE]`."""
    chance = scratch[CHANCE]
    if counting == INDIVIDUALS:
        binomials(quantiles, (keys, year, slot), females, chance, out, scratch[SAMPLER:])
        return
    for i in range(len(out)):
        out[i] = females[i] * chance[i]
    if counting == ROUNDED:
        round_half_up(out)


@compiled
def find_turned_away(
    scenario: Scenario, block: Block, books: Floats, year: int, offset: int, counting: int
) -> None:
    """The maturing females who will live but find no room. It comes just before their ageing.

    With survival s and room r their chance is q = s (1 - r). Individuals are drawn out of the
    stage, so each of the rest is then taken in with the chance s r / (1 - q).
    """
    keys, numbers, _, environment, _, scratch = block
    first_adult, chance, room = scenario.rates.first_adult, scratch[CHANCE], scratch[ROOM]
    maturing, gone = numbers[first_adult - 1], books[TURNED_AWAY]
    survival, multiplied = scenario.rates.survival[first_adult], scenario.rates.multiplied
    surviving(scratch[ONES], survival, offset, environment, chance, multiplied)
    for i in range(len(chance)):
        chance[i] *= 1.0 - room[i]
    quantiles = scenario.rates.quantiles
    thin(maturing, gone, scratch, quantiles, keys[SUPPLEMENTS], year, _TURNED_AWAY_SLOT, counting)
    if counting == INDIVIDUALS:
        for i in range(len(chance)):
            maturing[i] -= gone[i]
            room[i] = at_most(room[i] / (1.0 - chance[i]), 1.0) if chance[i] < 1.0 else 0.0


@compiled
def disperse(links: Links, region: Region, ledger: Ledger, year: int, counting: int) -> None:
    scratch = region.working.scratch
    pool, share_left = -1, 1.0
    for link in links:
        if not link["from_year"] <= year <= link["to_year"]:
            continue
        source, turned_away, stages = link["source"], link["turned_away"], region.numbers.shape[1]
        own_pool = (2 * source + turned_away) * stages + link["stage"]
        if own_pool != pool:
            pool, share_left = own_pool, 1.0
        females = region.numbers[source, link["stage"]]
        if turned_away:
            females = region.books[source, TURNED_AWAY]
        share = link["amount"]
        fill(scratch[CHANCE], share / share_left if share < share_left else 1.0 * (share > 0))
        share_left -= share
        keys = region.site_keys[source, SUPPLEMENTS]
        thin(
            females,
            scratch[_LEAVING],
            scratch,
            region.quantiles,
            keys,
            year,
            link["slot"],
            counting,
        )
        travel(link, females, region, ledger, year, counting)
    arrive(links, region, year)


@compiled
def translocate(
    links: Links, region: Region, ledger: Ledger, year: int, first_adult: int, counting: int
) -> None:
    """Conditions go by the adults before any of the year's translocations."""
    for link in links:
        if is_due(link, year):
            for site in (link["source"], link["destination"]):
                sum_stages(region.numbers[site], first_adult, region.books[site, SITE_ADULTS])
    wanted, leaving = region.working.scratch[RESULT], region.working.scratch[_LEAVING]
    for link in links:
        if is_due(link, year):
            females = region.numbers[link["source"], link["stage"]]
            here = region.books[link["source"], SITE_ADULTS]
            there = region.books[link["destination"], SITE_ADULTS]
            count, above, below = link["amount"], link["source_above"], link["destination_below"]
            for i in range(len(females)):
                wanted[i] = count if (here[i] > above) & (there[i] < below) else 0.0
                leaving[i] = at_most(wanted[i], females[i])
            add_to_partial_sums(wanted, ledger.links[link["number"], WANTED])
            travel(link, females, region, ledger, year, counting)
    arrive(links, region, year)


@compiled
def is_due(link: np.void, year: int) -> bool:
    since = year - link["from_year"]
    return bool(since >= 0 and year <= link["to_year"] and since % link["every_years"] == 0)


@compiled
def any_due(links: Links, year: int) -> bool:
    due = False
    for link in links:
        due |= is_due(link, year)
    return due


@compiled
def travel(
    link: np.void, females: Floats, region: Region, ledger: Ledger, year: int, counting: int
) -> None:
    """Take those who are leaving from `females`, and hold those who will arrive."""
    scratch, source, destination = region.working.scratch, link["source"], link["destination"]
    leaving = arriving = scratch[_LEAVING]
    if link["survival"] < 1.0 or link["turned_away"]:
        arriving, chance = scratch[_ARRIVING], scratch[CHANCE]
        fill(chance, link["survival"])
        if link["turned_away"]:
            room = region.books[destination, SITE_ROOM]
            for i in range(len(chance)):
                chance[i] *= room[i]
        keys = region.site_keys[source, SUPPLEMENTS]
        thin(leaving, arriving, scratch, region.quantiles, keys, year, link["slot"] + 1, counting)
    exported, imported = region.books[source, NET_EXPORT], region.books[destination, NET_EXPORT]
    held = region.arriving[destination, link["stage"]]
    for i in range(len(females)):
        females[i] -= leaving[i]
        exported[i] += leaving[i]
    for i in range(len(females)):
        held[i] += arriving[i]
        imported[i] -= arriving[i]
    add_to_partial_sums(leaving, ledger.links[link["number"], LEFT])
    add_to_partial_sums(arriving, ledger.links[link["number"], ARRIVED])


@compiled
def arrive(links: Links, region: Region, year: int) -> None:
    for link in links:
        if is_due(link, year):
            held = region.arriving[link["destination"], link["stage"]]
            females = region.numbers[link["destination"], link["stage"]]
            for i in range(len(held)):
                females[i] += held[i]
                held[i] = 0.0
