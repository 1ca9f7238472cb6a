"""The working memory of the linked kernel, and its links in types that compiled code can read."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.science.linked.parameters import Dispersal, Link, LinkedModel, Translocation
from app.science.streams import Floats, Keys
from app.science.viability.block import Block, aligned_zeros, new_block
from app.science.viability.census import Totals
from app.science.viability.lookup import NO_TABLE, Table

# Rows of `Region.books`, for each site.
TURNED_AWAY, SITE_ROOM, SITE_ADULTS, NET_EXPORT, EVER_EMPTY = range(5)

# Rows of `Region.keys`.
REGIONAL_WEATHER, REGIONAL_CATASTROPHES = range(2)

# The last axis of `Ledger.sites`, and the middle one of `Ledger.links`.
EXPORT_SUM, EXPORT_SQUARES, EMPTIED = range(3)
LEFT, ARRIVED, WANTED = range(3)

_LINK = np.dtype(
    [
        *((name, np.int64) for name in ("number", "source", "destination", "stage", "slot")),
        *((name, np.int64) for name in ("from_year", "to_year", "every_years", "turned_away")),
        *((name, np.float64) for name in ("amount", "survival")),
        *((name, np.float64) for name in ("source_above", "destination_below")),
    ]
)
Links = NDArray[np.void]


class Network(NamedTuple):
    dispersal: Links
    """Those that leave one stage of one site lie together."""
    translocations: Links
    turns_away: NDArray[np.bool_]
    """By site, whether any link takes the females that it turns away."""
    needs_room: NDArray[np.bool_]
    """By site, whether any link brings it such females."""
    weather_pull: float
    years_of_rain: int
    shared_catastrophes: bool
    threshold: float
    seed: int


class Region(NamedTuple):
    """A block of replicates of every site. Arrays are by site, then as in a `Block`."""

    site_keys: Keys
    numbers: Floats
    environment: Floats
    history: Floats
    own_weather: Keys
    arriving: Floats
    books: Floats
    keys: Keys
    working: Block
    """The sites take turns at its `moving` and `scratch`."""
    whole: Block
    """All sites together, in two stages: young and adult."""
    quantiles: Table = NO_TABLE


class Ledger(NamedTuple):
    whole: Totals
    sites: Floats
    links: Floats
    """Dispersal and then translocations, each in the model's order, with partial sums last."""


def new_region(sites: int, stages: int, replicates: int) -> Region:
    working = new_block(stages, replicates)

    def by_site(rows: int) -> Floats:
        return aligned_zeros(sites * rows, replicates).reshape(sites, rows, replicates)

    return Region(
        site_keys=np.empty((sites, *working.keys.shape), dtype=np.uint64),
        numbers=by_site(stages),
        environment=by_site(len(working.environment)),
        history=by_site(len(working.history)),
        own_weather=np.empty((sites, replicates), dtype=np.uint64),
        arriving=by_site(stages),
        books=by_site(EVER_EMPTY + 1),
        keys=np.empty((REGIONAL_CATASTROPHES + 1, replicates), dtype=np.uint64),
        working=working,
        whole=new_block(2, replicates),
    )


def network_of(model: LinkedModel, names: Sequence[str], pull: float, seed: int) -> Network:
    """Sites are numbered as in `names`."""
    dispersal = _table(enumerate(model.dispersal), names)
    order = np.argsort(dispersal, order=["source", "turned_away", "stage", "destination", "slot"])
    crowded = dispersal[dispersal["turned_away"] == 1]
    return Network(
        dispersal=dispersal[order],
        translocations=_table(enumerate(model.translocations, len(model.dispersal)), names),
        turns_away=np.isin(range(len(names)), crowded["source"]),
        needs_room=np.isin(range(len(names)), crowded["destination"]),
        weather_pull=float(pull),
        years_of_rain=int(model.years_of_rain),
        shared_catastrophes=bool(model.shared_catastrophes),
        threshold=float(model.threshold),
        seed=int(seed),
    )


def _table(numbered: Iterable[tuple[int, Link]], names: Sequence[str]) -> Links:
    links, seen = list(numbered), Counter[str]()
    table, places = np.zeros(len(links), dtype=_LINK), {name: i for i, name in enumerate(names)}
    for row, (number, link) in zip(table, links, strict=True):
        row["number"], row["stage"], row["survival"] = number, link.stage, link.survival
        row["source"], row["destination"] = places[link.source], places[link.destination]
        row["from_year"], row["to_year"], row["every_years"] = link.from_year, link.to_year, 1
        if isinstance(link, Dispersal):
            row["amount"], row["turned_away"] = link.share, link.turned_away
        elif isinstance(link, Translocation):
            row["amount"], row["every_years"] = link.count, link.every_years
            row["source_above"] = link.source_above
            row["destination_below"] = link.destination_below
        # Its draws go by what it joins, so they stay the same when other links come or go.
        ends = (type(link).__name__, link.source, link.destination, link.stage, row["turned_away"])
        seen[identity := "\n".join(map(str, ends))] += 1
        row["slot"] = zlib.crc32(f"{identity}\n{seen[identity]}".encode()) & ~1 | 2
    return table
