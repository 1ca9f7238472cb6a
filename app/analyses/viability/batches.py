"""Cutting the replicates of one site, or of linked sites, into chunks and batches."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from app.analyses.base import Partial, Tick
from app.analyses.forecasting.work import part_of
from app.science.viability.parameters import ReplicateRates
from app.science.viability.tally import Tally


class _Mergeable(Protocol):
    def merge(self, other: Self) -> Self: ...


TallyT = TypeVar("TallyT", bound=_Mergeable)


class Chunks(NamedTuple):
    """So many replicates, or draws, in chunks of one size and a last that may be smaller."""

    total: int
    size: int

    @property
    def number(self) -> int:
        return -(-self.total // self.size)

    def at(self, index: int) -> range:
        return range(index * self.size, min((index + 1) * self.size, self.total))


def in_batches(
    simulate: Callable[[int, int, Tick], TallyT], first: int, count: int, size: int, tick: Tick
) -> TallyT:
    """Merge `simulate(first, count, tick)` over batches of at most `size` replicates."""

    def batch(start: int) -> TallyT:
        replicates = min(size, count - start)
        return simulate(first + start, replicates, part_of(tick, start / count, replicates / count))

    return reduce(lambda done, more: done.merge(more), map(batch, range(0, count, size)))


def held(rates: ReplicateRates, row: int, futures: int) -> ReplicateRates:
    """One draw of the rates, for each of `futures` replicates."""
    drawn = {name: rows[[row]] for name, rows in vars(rates).items() if rows is not None}
    return ReplicateRates(**{name: np.repeat(one, futures, axis=0) for name, one in drawn.items()})


def outcomes_by_draw(
    simulate: Callable[[int, Tick], Tally], draws: Sequence[int], tick: Tick
) -> Partial:
    """A chunk for `spread.summary_of`. `simulate(draw, tick)` runs one draw's futures."""
    tallies = [
        simulate(draw, part_of(tick, done / len(draws), 1 / len(draws)))
        for done, draw in enumerate(draws)
    ]
    return {
        "survived": np.array([each.failure_year for each in tallies]) == 0,
        "final_adults": np.array([each.final_adults for each in tallies]),
    }
