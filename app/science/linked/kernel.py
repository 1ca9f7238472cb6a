"""The order of events in a year of linked sites, compiled once for each counting.

1. Each site has its births, deaths and ageing, as in the stage model.
2. Females disperse.
3. Each site has its removals and supplements.
4. Females are translocated.

They are counted after the last step, or after the second.
"""

import functools
from collections.abc import Callable
from pathlib import Path

from app.science.compiling import as_kernel, compiled, inlined
from app.science.linked import movement
from app.science.linked.region import (
    EMPTIED,
    EVER_EMPTY,
    EXPORT_SQUARES,
    EXPORT_SUM,
    NET_EXPORT,
    REGIONAL_CATASTROPHES,
    REGIONAL_WEATHER,
    SITE_ROOM,
    Ledger,
    Network,
    Region,
)
from app.science.linked.shelf import Shelf, item_at
from app.science.streams import Floats, stream_key, uniforms
from app.science.viability import census, events
from app.science.viability.block import (
    ADULTS,
    CATASTROPHES,
    DRAWS,
    EVEN_YEAR_RAIN,
    FEMALES,
    ODD_YEAR_RAIN,
    PURPOSES,
    ROOM,
    WEATHER,
    Block,
    copy,
    fill,
    stored,
)
from app.science.viability.census import Totals
from app.science.viability.events import Scenario
from app.science.viability.kernel import COMPLETED, SOURCES, start_block
from app.science.viability.parameters import Counting

_COMPILED = ("kernel", "movement", "region", "shelf")
_JOINING_SLOT = 1 << 31
_YOUNG, _ADULT = range(2)

Site = tuple[Scenario, Totals]
Kernel = Callable[[Shelf, Site, Network, Region, Ledger, int, int, int], int]


@inlined
def block_of(region: Region, site: int) -> Block:
    keys, numbers, working = region.site_keys[site], region.numbers[site], region.working
    environment, history = region.environment[site], region.history[site]
    return Block(keys, numbers, working.moving, environment, history, working.scratch)


@compiled
def start_region(network: Network, region: Region, first: int) -> None:
    for purpose in range(len(region.keys)):
        keys = region.keys[purpose]
        for i in range(len(keys)):
            keys[i] = stream_key(network.seed, first + i, PURPOSES + purpose)
    census.start_history(region.whole.history)


@inlined
def prepare_site(
    scenario: Scenario,
    block: Block,
    network: Network,
    region: Region,
    site: int,
    year: int,
    offset: int,
) -> None:
    """Have the site draw with the region's random numbers, where it shares them this year."""
    keys, books, own = block.keys, region.books[site], region.own_weather[site]
    if year == 0:
        start_block(block, scenario.rates.initial, scenario.seed, scenario.first_replicate, offset)
        fill(books[NET_EXPORT], 0.0)
        fill(books[EVER_EMPTY], 0.0)
        for i in range(len(own)):
            own[i] = keys[WEATHER, i]
            if network.shared_catastrophes:
                keys[CATASTROPHES, i] = region.keys[REGIONAL_CATASTROPHES, i]
    if network.weather_pull > 0.0:
        draws, regional, used = block.scratch[DRAWS], region.keys[REGIONAL_WEATHER], keys[WEATHER]
        uniforms(own, year, _JOINING_SLOT, draws)
        for i in range(len(own)):
            shared, alone = regional[i], own[i]
            used[i] = shared if draws[i] < network.weather_pull else alone
    if network.years_of_rain == 1:
        fill(block.environment[EVEN_YEAR_RAIN], 0.0)
        fill(block.environment[ODD_YEAR_RAIN], 0.0)


@inlined
def count_site(scenario: Scenario, totals: Totals, region: Region, site: int, year: int) -> bool:
    """Take the site's census and add it to the whole. False if it has grown too large."""
    numbers, history, whole = region.numbers[site], region.history[site], region.whole.numbers
    if not census.count_females(numbers, history):
        return False
    first_adult = scenario.rates.first_adult
    census.take_census(numbers, history, totals, year, first_adult, scenario.threshold)
    females, adults, empty = history[FEMALES], history[ADULTS], region.books[site, EVER_EMPTY]
    all_young, all_adults = whole[_YOUNG], whole[_ADULT]
    for i in range(len(females)):
        all_young[i] += females[i] - adults[i]
    for i in range(len(females)):
        all_adults[i] += adults[i]
    if year > 0:
        for i in range(len(females)):
            empty[i] = stored(1.0 if females[i] < 1.0 else empty[i])
    return True


@compiled
def count_whole(network: Network, whole: Block, totals: Totals, year: int) -> bool:
    if not census.count_females(whole.numbers, whole.history):
        return False
    census.take_census(whole.numbers, whole.history, totals, year, _ADULT, network.threshold)
    fill(whole.numbers[_YOUNG], 0.0)
    fill(whole.numbers[_ADULT], 0.0)
    return True


@compiled
def close_books(books: Floats, sums: Floats) -> None:
    for i in range(books.shape[1]):
        sums[EXPORT_SUM] += books[NET_EXPORT, i]
        sums[EXPORT_SQUARES] += books[NET_EXPORT, i] ** 2
        sums[EMPTIED] += books[EVER_EMPTY, i]


@functools.cache
def kernel_for(counting: Counting, *, cache: bool = True) -> Kernel:
    # These are constants to the compiler, which leaves out the branches of other countings.
    individuals, rounded = counting == "individuals", counting == "rounded"
    moves = movement.ROUNDED if rounded else movement.EXPECTED
    moves = movement.INDIVIDUALS if individuals else moves

    def run(
        sites: Shelf,
        like: Site,
        network: Network,
        region: Region,
        ledger: Ledger,
        first_offset: int,
        first_step: int,
        end_step: int,
    ) -> int:
        """Steps, and what is returned, are as in the stage model's. `like` is any of the sites."""
        common, scratch = like[0], region.working.scratch
        years, count_early = common.years, common.count_before_removals
        for step in range(first_step, end_step):
            year = step % (years + 1)
            offset = first_offset + step // (years + 1) * scratch.shape[1]
            if year == 0:
                start_region(network, region, common.first_replicate + offset)

            for site in range(len(sites)):
                scenario, block = item_at(sites[site], like)[0], block_of(region, site)
                prepare_site(scenario, block, network, region, site, year, offset)
                events.open_year(scenario, block, year, offset)
                if network.needs_room[site]:
                    copy(scratch[ROOM], region.books[site, SITE_ROOM])
                if year > 0 and network.turns_away[site]:
                    books = region.books[site]
                    movement.find_turned_away(scenario, block, books, year, offset, moves)
                if individuals:
                    events.live_as_individuals(scenario, block, year, offset)
                else:
                    events.live_by_expectation(scenario, block, year, offset, rounded)
            movement.disperse(network.dispersal, region, ledger, year, moves)

            # Unless it must wait for translocations, a site is counted while it is in the cache.
            waits = not count_early and movement.any_due(network.translocations, year)
            for site in range(len(sites)):
                (scenario, totals), block = item_at(sites[site], like), block_of(region, site)
                if count_early and not count_site(scenario, totals, region, site, year):
                    return year
                if individuals:
                    events.manage_individuals(scenario, block, year, offset)
                else:
                    events.manage_by_expectation(scenario, block, year, offset, rounded)
                if not (count_early or waits or count_site(scenario, totals, region, site, year)):
                    return year
            first_adult = common.rates.first_adult
            movement.translocate(network.translocations, region, ledger, year, first_adult, moves)
            for site in range(len(sites) if waits else 0):
                scenario, totals = item_at(sites[site], like)
                if not count_site(scenario, totals, region, site, year):
                    return year
            if not count_whole(network, region.whole, ledger.whole, year):
                return year

            if year == years:
                census.close_history(region.whole.history, ledger.whole, offset)
                for site in range(len(sites)):
                    totals = item_at(sites[site], like)[1]
                    census.close_history(region.history[site], totals, offset)
                    close_books(region.books[site], ledger.sites[site])
        return COMPLETED

    sources = [*SOURCES, *(Path(__file__).with_stem(name) for name in _COMPILED)]
    return as_kernel(run, f"run_{counting}", sources, cache=cache)
