"""Sobol indices through SALib: the share of an output's variance that each input explains."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

from app.science.intervals import Interval
from app.science.viability.parameters import Floats

Ranges = tuple[Interval, ...]


@dataclass(frozen=True, kw_only=True)
class SobolIndex:
    """Estimates, so they can stray outside 0 to 1. Intervals are 95%, by bootstrap."""

    first_order: float
    first_order_interval: Interval
    total_order: float
    total_order_interval: Interval


def _problem(ranges: Ranges) -> dict[str, Any]:
    names = [f"x{index}" for index in range(len(ranges))]
    return {"num_vars": len(ranges), "names": names, "bounds": [list(each) for each in ranges]}


@lru_cache(2)
def design(ranges: Ranges, samples: int, seed: int) -> Floats:
    """`samples * (inputs + 2)` points, uniform over the ranges. `samples` is a power of two."""
    points: Floats = sampling.sample(_problem(ranges), samples, calc_second_order=False, seed=seed)
    points.flags.writeable = False
    return points


def indices(ranges: Ranges, values: Sequence[float], seed: int) -> list[SobolIndex] | None:
    """From the output at each point of the design. None if it does not vary."""
    outputs = np.array(values)
    independent = outputs.reshape(-1, len(ranges) + 2)[:, [0, -1]]
    if np.ptp(independent) <= 1e-12 * np.abs(independent).max():
        return None
    # SALib takes a seed of 0 for none, and then draws from NumPy's global generator.
    found = analysis.analyze(_problem(ranges), outputs, calc_second_order=False, seed=seed + 1)
    columns = (found[name].tolist() for name in ("S1", "S1_conf", "ST", "ST_conf"))
    return [
        SobolIndex(
            first_order=first,
            first_order_interval=(first - first_error, first + first_error),
            total_order=total,
            total_order_interval=(total - total_error, total + total_error),
        )
        for first, first_error, total, total_error in zip(*columns, strict=True)
    ]
