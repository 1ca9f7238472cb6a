"""Lions under conflict with people, after Ganguly (2025).

    L' = r L (1 - L/K) - m (1 - x)(1 - y) L        H = H0 exp(g t)

The share of farmers who tolerate lions, `x`, and of authorities who support them, `y`, follow the
paper's schedule (`Decay`) or a game (`Replicator`).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.special import expit, logit

from app.science.conflict.game import Game
from app.science.errors import ModelError

Floats = NDArray[np.float64]
Pair = tuple[float, float]

MAX_STEPS = 20_000
_EVALUATIONS_A_STEP = 15
_TOLERANCE = 1e-10
# A trial step may overshoot wildly; this keeps its exponential finite until it is rejected.
_LOG_CEILING = 100.0


@dataclass(frozen=True, kw_only=True)
class Decay:
    """x = max(0.2, 1 - a (H - H0)) and y = max(0.3, 1 - b (H - H0)).

    The state is the goodwill lost so far, so that a new `a` or `b` changes the pace from then on
    and brings nothing back.
    """

    tolerance_decay: float
    support_decay: float
    min_tolerance: float
    min_support: float

    def shares(self, first: float, second: float) -> Pair:
        return (
            min(1.0, max(self.min_tolerance, 1 - first)),
            min(1.0, max(self.min_support, 1 - second)),
        )

    def change(self, x: float, y: float, new_people: float) -> Pair:
        return self.tolerance_decay * new_people, self.support_decay * new_people


@dataclass(frozen=True, kw_only=True)
class Replicator:
    """x' = k x (1 - x)(payoff of tolerating - payoff of retaliating), and likewise for y.

    The state is the change in the log odds, in which x (1 - x) cancels. So a share can come very
    close to 0 or 1 and still turn back, and one that starts there stays.
    """

    game: Game
    learning_rate: float
    initial_tolerance: float
    initial_support: float

    def shares(self, first: float, second: float) -> Pair:
        return (
            float(expit(logit(self.initial_tolerance) + first)),
            float(expit(logit(self.initial_support) + second)),
        )

    def change(self, x: float, y: float, new_people: float) -> Pair:
        k = self.learning_rate
        return k * self.game.tolerating.at(y), k * self.game.supporting.at(x)


@dataclass(frozen=True, kw_only=True)
class Phase:
    """What holds from a year until the next phase starts."""

    from_year: float
    conflict_mortality: float
    behaviour: Decay | Replicator


@dataclass(frozen=True, kw_only=True)
class Setting:
    lions: float
    growth_rate: float
    capacity: float
    people: float
    people_growth_rate: float
    threshold: float
    years: int

    def people_in(self, year: float) -> float:
        return self.people * math.exp(self.people_growth_rate * year)


@dataclass(frozen=True, kw_only=True)
class Course:
    """Arrays have a value for each year from 0."""

    years_to_threshold: float | None
    lions: Floats
    tolerance: Floats
    support: Floats
    conflict_deaths: Floats
    """In the twelve months before."""


def project(setting: Setting, phases: Sequence[Phase], tick: Callable[[], None]) -> Course:
    """`phases` start in different years, in order, from year 0 and before the last year."""
    evaluations = count()

    def rates(t: float, state: Floats, phase: Phase) -> list[float]:
        if next(evaluations) > MAX_STEPS * _EVALUATIONS_A_STEP:
            raise _too_fast(t)
        tick()
        log_lions, _, first, second = state.tolist()
        lions = math.exp(min(log_lions, _LOG_CEILING))
        x, y = phase.behaviour.shares(first, second)
        killed = phase.conflict_mortality * (1 - x) * (1 - y)
        growth = setting.growth_rate * (1 - lions / setting.capacity)
        new_people = setting.people_growth_rate * setting.people_in(t)
        return [growth - killed, killed * lions, *phase.behaviour.change(x, y, new_people)]

    def above_threshold(t: float, state: Floats, phase: Phase) -> float:
        return float(state[0]) - math.log(setting.threshold)

    state = np.array([math.log(setting.lions), 0.0, 0.0, 0.0])
    crossings = [0.0] if setting.lions <= setting.threshold else []
    rows = np.empty((setting.years + 1, 4))
    ends = [phase.from_year for phase in phases[1:]] + [setting.years]
    for phase, end in zip(phases, ends, strict=True):
        solution = solve_ivp(
            rates,
            (phase.from_year, end),
            state,
            method="DOP853",
            args=(phase,),
            events=above_threshold,
            dense_output=True,
            rtol=_TOLERANCE,
            atol=_TOLERANCE,
            # A crossing shows as a change of sign between steps, so long ones could miss a dip.
            max_step=1.0,
        )
        if not solution.success:
            raise _too_fast(solution.t[-1])
        state = solution.y[:, -1]
        crossings += solution.t_events[0].tolist()
        for year in range(math.ceil(phase.from_year), math.floor(end) + 1):
            log_lions, deaths, first, second = solution.sol(year)
            rows[year] = math.exp(log_lions), deaths, *phase.behaviour.shares(first, second)
    rows[0, 0] = setting.lions
    return Course(
        years_to_threshold=min(crossings, default=None),
        lions=rows[:, 0],
        conflict_deaths=np.maximum(np.diff(rows[:, 1], prepend=0.0), 0.0),
        tolerance=rows[:, 2],
        support=rows[:, 3],
    )


def _too_fast(year: float) -> ModelError:
    return ModelError(
        f"Near year {year:.1f} behaviour changes too fast to follow in {MAX_STEPS:,} steps. "
        "Lower learning_rate, the payoffs or the decay rates, or ask for fewer years."
    )
