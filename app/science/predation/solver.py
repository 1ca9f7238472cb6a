"""Solves the equations with LSODA, a year at a time and within a count of steps.

`odeint` suits a threaded worker from SciPy 1.17 on, where it keeps no shared state. It also copes
with stiffness, and adds little to the cost of a compiled right-hand side.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint

from app.science.errors import ModelError
from app.science.predation.equations import rates, tabulate
from app.science.predation.parameters import Community, Floats

TOO_MANY_ANIMALS = 1e12
STEPS_BETWEEN_STOPS = 20_000
STEPS_A_JOB = 30_000_000
"""A step counts once for every `_EQUATIONS_A_STEP` equations that it moves."""

_EQUATIONS_A_STEP = 50
# Below this a species is at zero. Down to it, errors are relative, so that a crash and recovery
# do not depend on the tolerance.
_NO_ANIMALS = 1e-100
# LSODA refuses an interval that is mere rounding, so times are rounded to about 30 seconds.
_DECIMALS = 6

# Its failures become a ModelError. `catch_warnings` around each call would not be thread-safe.
warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)


class Unsolvable(ModelError):
    """These parameters cannot be followed. A search may go on with others."""


@dataclass(kw_only=True)
class Solver:
    """Serves one job, and counts the steps of all its solves."""

    tolerance: float = 1e-8
    tick: Callable[[], None] = lambda: None
    steps: int = 0

    def solve(self, variants: Sequence[Community], times: ArrayLike) -> Floats:
        """Animals by time, variant and species. The variants share their seasons and cull dates."""
        stops = stops_for(variants[0], times)
        animals = np.concatenate(list(self.stretches(variants, stops)))
        return animals[np.searchsorted(stops, np.asarray(times).round(_DECIMALS))]

    def stretches(self, variants: Sequence[Community], stops: Floats) -> Iterator[Floats]:
        """The animals at `stops`, a few at a time, so that a caller can stop early."""
        community, tables = variants[0], tabulate(variants)
        cull, width = community.cull, len(community.species)
        state = np.array([each.initial for each in variants], float)
        yield state[np.newaxis]

        # The solver starts afresh at each year's end, and wherever the cull starts or stops.
        restarts = (stops % 1 == 0) | np.isin(stops, _cull_dates(community))
        restarts[-1] = True
        for start, end in pairwise(np.flatnonzero(restarts)):
            self.tick()
            times = stops[start : end + 1]
            culling = bool(cull.from_year <= (times[0] + times[-1]) / 2 < cull.to_year)
            floor = np.full(state.shape, _NO_ANIMALS)
            if (culling and cull.per_year) or community.nomads.per_year:
                floor[:, -1] = 0.01  # The predator can cross zero, where no error is relative.
            largest = np.zeros(1)
            path, report = odeint(
                rates,
                state.ravel(),
                times,
                args=(*tables, culling, largest),
                tfirst=True,
                tcrit=times[1:],
                rtol=self.tolerance,
                atol=self.tolerance * floor.ravel(),
                ml=width - 1,
                mu=width - 1,
                mxstep=STEPS_BETWEEN_STOPS,
                full_output=True,
            )
            solved = report["message"] == "Integration successful."
            steps = int(report["nst"][-1]) if solved else STEPS_BETWEEN_STOPS
            self._spend(steps * math.ceil(state.size / _EQUATIONS_A_STEP))
            if not (solved and (np.abs(path) < TOO_MANY_ANIMALS).all()):
                raise _unsolvable(times[0], blown_up=largest[0] >= TOO_MANY_ANIMALS)
            animals = np.where(path < _NO_ANIMALS, 0.0, path)[1:].reshape(-1, *state.shape)
            state = animals[-1]
            yield animals

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > STEPS_A_JOB:
            raise ModelError(
                f"The equations needed more than {STEPS_A_JOB:,} steps. Ask for fewer years, "
                "fit fewer parameters, or loosen tolerance."
            )


def stops_for(community: Community, times: ArrayLike) -> Floats:
    """`times`, and those that no step may pass: years' ends, calving peaks and the cull's dates."""
    end = np.round(np.max(times), _DECIMALS)
    years = np.arange(math.floor(end) + 1)
    peaks = [years + prey.calving.peak for prey in community.prey.values() if prey.calving]
    stops = np.concatenate([np.ravel(times), years, *peaks, _cull_dates(community)])
    stops = np.unique(stops.round(_DECIMALS))
    return stops[stops <= end]


def _cull_dates(community: Community) -> Floats:
    return np.round([community.cull.from_year, community.cull.to_year], _DECIMALS)


def _unsolvable(year: float, *, blown_up: bool) -> Unsolvable:
    if blown_up:
        return Unsolvable(
            f"The numbers blow up: they pass a million million animals before year "
            f"{math.floor(year) + 1}. Give each prey a capacity, lower mutualism, or ask for "
            "fewer years."
        )
    return Unsolvable(
        f"The equations are too stiff to solve before year {math.floor(year) + 1}: numbers change "
        f"too fast for {STEPS_BETWEEN_STOPS:,} steps. Check that attack_rate, conversion and "
        "mutualism are for each animal and not for each thousand, or loosen tolerance."
    )
