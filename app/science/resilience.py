"""Return times after a sudden loss of adults (Herrmann 2004, section 3.9)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.science.steady import SteadyModel
from app.science.viability.parameters import Floats

YEARS_TO_SETTLE = 10_000
YEARS_TO_RETURN = 1_000
UNBOUNDED = 1e12
_NONE_LEFT = 1e-3
_STILL = 1e-9


@dataclass(frozen=True)
class Equilibria:
    """A row for each draw of the rates."""

    females: Floats
    dies_out: NDArray[np.bool_]
    exists: NDArray[np.bool_]


def settle(model: SteadyModel, initial: Floats, tick: Callable[[float], None]) -> Equilibria:
    """Run from `initial` until nothing changes. Some populations die out, cycle or never stop."""
    females = np.tile(initial, (len(model.survival), 1))
    for year in range(YEARS_TO_SETTLE):
        tick(year / YEARS_TO_SETTLE)
        before, females = females, np.minimum(model.next_year(females), UNBOUNDED)
        total = females.sum(axis=1)
        still = np.abs(females - before).sum(axis=1) <= _STILL * total
        if (still | (total < _NONE_LEFT)).all():
            break
    dies_out = model.adults(females) < _NONE_LEFT
    return Equilibria(females, dies_out, still & ~dies_out & (total < UNBOUNDED))


def return_years(model: SteadyModel, equilibria: Equilibria, fraction: float) -> Floats:
    """Years until the gap in adults is within 1/e of its first size; infinite for never."""
    females = equilibria.females.copy()
    adults = model.adults(females)
    females[:, model.first_adult :] *= 1 - fraction
    years = np.full(len(females), np.inf)
    for year in range(1, YEARS_TO_RETURN + 1):
        waiting = equilibria.exists & np.isinf(years)
        if not waiting.any():
            break
        females = np.minimum(model.next_year(females), UNBOUNDED)
        gap = np.abs(model.adults(females) - adults)
        years[waiting & (gap <= fraction * adults / math.e)] = year
    return years
