"""Mergeable histograms of adults by year, from which quantiles are read.

A value's bin is the exponent of its float and the first 7 bits of the mantissa, so each doubling
has 128 bins. Whole numbers up to 255 have a bin each, and any other value is within 0.4% of the
middle of its bin. Less than 1/128 of an animal counts as none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.science.viability.parameters import Floats

Integers = NDArray[np.int64]

DROPPED_BITS = 52 - 7
BIN_OFFSET = (int(np.float64(2.0**-7).view(np.int64)) >> DROPPED_BITS) - 1
BINS = (7 + 40) * 128 + 1
"""Enough for 2**40 animals, which is more than a population may reach."""


@dataclass(frozen=True)
class Histograms:
    """The bins that are in use: `cells` holds `year * BINS + bin`, ascending."""

    cells: Integers
    counts: Integers

    @classmethod
    def from_dense(cls, counts: NDArray[np.uint32], largest: float) -> "Histograms":
        """From counts of shape (years + 1, BINS), of which none is of a value above `largest`."""
        width = max((int(np.float64(largest).view(np.int64)) >> DROPPED_BITS) - BIN_OFFSET, 0) + 1
        used = np.flatnonzero(counts[:, :width] != 0)
        years = np.arange(len(counts) + 1)
        used += np.repeat(years[:-1] * (BINS - width), np.diff(used.searchsorted(years * width)))
        return cls(used, counts.take(used).astype(np.int64))

    def merge(self, other: "Histograms") -> "Histograms":
        cells = np.concatenate([self.cells, other.cells])
        order = np.argsort(cells, kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
        counts = np.concatenate([self.counts, other.counts])[order]
        return Histograms(cells[order][starts], np.add.reduceat(counts, starts))

    def quantiles(
        self, levels: Floats, *, lowest: Floats, highest: Floats, whole_animals: bool
    ) -> Floats:
        """Shape (levels, years + 1), interpolated between ranks as `numpy.quantile` does."""
        cumulative = np.cumsum(self.counts)
        replicates = cumulative[-1] // len(lowest)
        rank = levels[:, np.newaxis] * (replicates - 1)
        ranks = np.array([np.floor(rank), np.ceil(rank)], dtype=np.int64)
        earlier_years = np.arange(len(lowest)) * replicates
        index = np.searchsorted(cumulative, earlier_years + ranks, side="right")
        below, above = np.clip(_middle(self.cells[index] % BINS, whole_animals), lowest, highest)
        return below + (above - below) * (rank - np.floor(rank))


def _middle(bins: Integers, whole_animals: bool) -> Floats:
    lower = ((bins + BIN_OFFSET) << DROPPED_BITS).view(np.float64)
    upper = ((bins + BIN_OFFSET + 1) << DROPPED_BITS).view(np.float64)
    if whole_animals:
        upper = np.ceil(upper) - 1
    return np.where(bins == 0, 0.0, (lower + upper) / 2)
