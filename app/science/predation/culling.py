"""The largest yearly cull that the predator survives."""

from dataclasses import replace

from app.science.predation.parameters import Community, Cull
from app.science.predation.solver import Solver, stops_for

_PRECISION = 1e-5
_SMALLEST, _LARGEST = 1e-3, 1e12


def critical_cull(
    community: Community, from_year: float, to_year: float, solver: Solver
) -> float | None:
    """Animals a year between those years. Found by bisection, so to about five figures.

    The predator survives if it never reaches zero; to be replaced by nomads is not to survive.
    None if it dies out with no cull at all.
    """

    def survives(per_year: float) -> bool:
        cull = Cull(per_year=per_year, from_year=from_year, to_year=to_year)
        trial = replace(community, cull=cull)
        stretches = solver.stretches([trial], stops_for(trial, [to_year]))
        next(stretches)  # It may start at zero, and arrive before the cull does.
        return all(animals[:, 0, -1].all() for animals in stretches)

    if not survives(0):
        return None
    low, high = 0.0, max(1.0, community.predator.initial)
    while high < _LARGEST and survives(high):
        low, high = high, 4 * high
    while high - low > _PRECISION * high and high > _SMALLEST:
        middle = (low + high) / 2
        low, high = (middle, high) if survives(middle) else (low, middle)
    return low
