"""Abundance from those sampled and the parents that they reveal (Rosenblatt, chapter 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

NOBODY = -1
BOOTSTRAP_REPLICATES = 4_000


def abundance(sampled: Floats, inferred: Floats, sampled_breeders: Floats) -> Floats:
    """Equation 4.6, which corrects the published one. With none sampled, none is a breeder."""
    return sampled + 2 * inferred - inferred * sampled_breeders / np.where(sampled > 0, sampled, 1)


@dataclass(frozen=True)
class Detected:
    """An entry for each animal of a pedigree."""

    sampled: Flags
    inferred: Flags
    sampled_breeders: Flags
    last_year: Floats
    """When it was last known to be alive."""

    @property
    def kinds(self) -> Flags:
        """A row for each of the estimator's three counts."""
        return np.array([self.sampled, self.inferred, self.sampled_breeders])

    def chance_alive(self, year: float, annual_survival: float) -> Floats:
        """Equation 4.7's discount."""
        return annual_survival ** np.where(self.sampled | self.inferred, year - self.last_year, 0)


def detect(parents: Integers, sampled: Flags, seen: Floats, born: Floats) -> Detected:
    """An unsampled parent is inferred if an offspring and its other parent were sampled.

    `parents` has two columns of indexes, or NOBODY. `seen` and `born` are years, or NaN. A young
    animal shows that its parents lived in the year of its birth; failing that, an inferred parent
    is dated by when the young one was seen.
    """
    young = np.flatnonzero(sampled)
    inferred, breeders = np.zeros((2, len(sampled)), dtype=bool)
    last_year = seen.copy()
    for parent, mate in (parents[young].T, parents[young].T[::-1]):
        known = parent != NOBODY
        breeder = known & sampled[parent]
        revealed = known & ~sampled[parent] & (mate != NOBODY) & sampled[mate]
        breeders[parent[breeder]] = True
        inferred[parent[revealed]] = True
        alive_in = np.where(
            np.isnan(born[young]) & np.isnan(seen[parent]), seen[young], born[young]
        )
        np.fmax.at(last_year, parent[revealed], alive_in[revealed])
    return Detected(sampled, inferred, breeders, last_year)


def bootstrap_interval(
    kinds: Flags, animals: Integers, chance_alive: Floats, rng: np.random.Generator
) -> tuple[float, float]:
    """95%, for classes of like animals: `kinds` has three rows, and a column for each class.

    The whole estimated population is resampled, the invisible included, so that the number
    detected varies too. Whether each discounted animal still lives is drawn as well.
    """
    total = float(abundance(*(kinds @ animals)))
    shares = np.append(animals, max(total - animals.sum(), 0)) / total
    drawn = rng.multinomial(round(total), shares, BOOTSTRAP_REPLICATES)[:, :-1]
    estimates = abundance(*(kinds @ rng.binomial(drawn, chance_alive).T))
    lower, upper = np.quantile(estimates, [0.025, 0.975])
    estimate = float(abundance(*(kinds @ (animals * chance_alive))))
    known_alive = float(animals[chance_alive == 1].sum())
    return min(max(lower, known_alive), estimate), max(upper, estimate)
