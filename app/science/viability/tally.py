"""What is kept of a run: counts and sums that can be merged, whatever the number of replicates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.science.viability.histogram import Histograms, Integers
from app.science.viability.parameters import Floats

# Positions in `Tally.sums`. Growth is a replicate's log growth in the years that it was extant.
FINAL_ADULTS, FINAL_ADULTS_SQUARED, MINIMUM_ADULTS, MINIMUM_ADULTS_SQUARED = range(4)
GROWTH, GROWTH_SQUARED, EXTANT_YEARS, EXTANT_YEARS_SQUARED, GROWTH_TIMES_YEARS = range(4, 9)
SUMS = 9


@dataclass(frozen=True, kw_only=True, eq=False)
class Trajectories:
    """Numbers by year, from year 0."""

    stage_sums: Floats
    adult_sums: Floats
    fewest_adults: Floats
    most_adults: Floats
    adults: Histograms
    whole_animals: bool

    def merge(self, other: "Trajectories") -> "Trajectories":
        return Trajectories(
            stage_sums=self.stage_sums + other.stage_sums,
            adult_sums=self.adult_sums + other.adult_sums,
            fewest_adults=np.minimum(self.fewest_adults, other.fewest_adults),
            most_adults=np.maximum(self.most_adults, other.most_adults),
            adults=self.adults.merge(other.adults),
            whole_animals=self.whole_animals and other.whole_animals,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Tally:
    """The results of some replicates of one scenario."""

    replicates: int
    failures: Integers
    """By year from 0: replicates that first fell to the threshold in that year."""
    extinctions: Integers
    """By year from 0: replicates that had fewer than one female in that year."""
    sums: Floats
    trajectories: Trajectories | None = None
    failure_year: Integers | None = None
    """By replicate, if outcomes were asked for; 0 is never."""
    final_adults: Floats | None = None

    def merge(self, other: "Tally") -> "Tally":
        """These replicates followed by the other's."""
        if self._layout() != other._layout():
            raise ValueError("Only tallies of the same years and the same outputs can be merged.")
        mine, theirs = self.trajectories, other.trajectories
        return Tally(
            replicates=self.replicates + other.replicates,
            failures=self.failures + other.failures,
            extinctions=self.extinctions + other.extinctions,
            sums=self.sums + other.sums,
            trajectories=mine.merge(theirs) if mine and theirs else None,
            failure_year=_join(self.failure_year, other.failure_year),
            final_adults=_join(self.final_adults, other.final_adults),
        )

    def _layout(self) -> tuple[int, bool, bool]:
        return len(self.failures), self.trajectories is None, self.failure_year is None

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Plain numeric arrays for `numpy.savez`, with integers as narrow as they can be."""
        arrays: dict[str, np.ndarray] = {
            "replicates": np.array(self.replicates),
            "failures": _narrow(self.failures),
            "extinctions": _narrow(self.extinctions),
            "sums": self.sums,
        }
        if kept := self.trajectories:
            arrays |= {
                "stage_sums": kept.stage_sums,
                "adults": np.stack([kept.adult_sums, kept.fewest_adults, kept.most_adults]),
                "histogram_gaps": _narrow(np.diff(kept.adults.cells, prepend=0)),
                "histogram_counts": _narrow(kept.adults.counts),
                "whole_animals": np.array(kept.whole_animals),
            }
        if self.failure_year is not None and self.final_adults is not None:
            arrays["failure_year"] = _narrow(self.failure_year)
            arrays["final_adults"] = self.final_adults
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Tally":
        trajectories = None
        if "stage_sums" in arrays:
            adult_sums, fewest_adults, most_adults = arrays["adults"]
            trajectories = Trajectories(
                stage_sums=arrays["stage_sums"],
                adult_sums=adult_sums,
                fewest_adults=fewest_adults,
                most_adults=most_adults,
                adults=Histograms(
                    np.cumsum(arrays["histogram_gaps"], dtype=np.int64),
                    arrays["histogram_counts"].astype(np.int64),
                ),
                whole_animals=bool(arrays["whole_animals"]),
            )
        outcomes = "failure_year" in arrays
        return cls(
            replicates=int(arrays["replicates"]),
            failures=arrays["failures"].astype(np.int64),
            extinctions=arrays["extinctions"].astype(np.int64),
            sums=arrays["sums"],
            trajectories=trajectories,
            failure_year=arrays["failure_year"].astype(np.int64) if outcomes else None,
            final_adults=arrays["final_adults"] if outcomes else None,
        )


def _join(first: NDArray[Any] | None, second: NDArray[Any] | None) -> NDArray[Any] | None:
    return None if first is None or second is None else np.concatenate([first, second])


def _narrow(counts: Integers) -> NDArray[Any]:
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))
