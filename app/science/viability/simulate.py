"""Run replicates of the stage model of Herrmann (2004)."""

import time
from collections.abc import Callable

import numpy as np

from app.science.errors import ModelError
from app.science.viability.block import BLOCK_REPLICATES, new_block
from app.science.viability.census import MOST_FEMALES, new_totals, tally_of
from app.science.viability.demography import rates_of
from app.science.viability.environment import catastrophes_of, weather_of
from app.science.viability.events import Scenario
from app.science.viability.kernel import COMPLETED, kernel_for
from app.science.viability.management import removal_plan_of
from app.science.viability.parameters import Rainfall, ReplicateRates, StageModel
from app.science.viability.tally import Tally

SECONDS_BETWEEN_TICKS = 0.025
FIRST_CALL_STAGE_YEARS = 1000
"""Of one block: this is within a tick even if every draw takes the slowest sampler."""


def simulate(
    model: StageModel,
    *,
    seed: int,
    first: int,
    count: int,
    rates: ReplicateRates | None = None,
    trajectories: bool = True,
    outcomes: bool = False,
    ever_extinct: bool = False,
    tick: Callable[[float], None] | None = None,
) -> Tally:
    """Run replicates `first` to `first + count - 1`, each of which depends only on seed and number.

    Row `i` of `rates` belongs to replicate `first + i`. `trajectories` keeps means and quantiles by
    year, and `outcomes` each replicate's failure year and final adults. With `ever_extinct`, a
    replicate counts as extinct even after it has been refilled. `tick` is told the fraction done
    about every 25 ms, and may raise to stop the run.

    Raises `ModelError` if a population passes 1e12 females.
    """
    scenario = scenario_of(model, rates or ReplicateRates(), seed, first, count)
    totals = new_totals(
        model, count, trajectories=trajectories, outcomes=outcomes, ever_extinct=ever_extinct
    )
    in_blocks(
        lambda cache: kernel_for(model.counting, cache=cache),
        lambda width: (scenario, new_block(model.stages, width), totals),
        count=count,
        years=model.years,
        stages=model.stages,
        tick=tick,
    )
    return tally_of(totals, model, count)


def in_blocks(
    kernel: Callable[[bool], Callable[..., int]],
    arguments: Callable[[int], tuple[object, ...]],
    *,
    count: int,
    years: int,
    stages: int,
    tick: Callable[[float], None] | None,
    most_width: int = BLOCK_REPLICATES,
) -> None:
    """Take a kernel through `count` replicates, a few steps at a call.

    `kernel` gives it, with or without its cache. `arguments` gives all but its last three, for a
    block of some width. `stages` is a measure of one step's work.
    """
    run, steps_per_call = kernel(True), max(FIRST_CALL_STAGE_YEARS // stages, 1)
    remainder = count % most_width
    for offset, replicates in ((0, count - remainder), (count - remainder, remainder)):
        if replicates == 0:
            continue
        width = min(replicates, most_width)
        given = (*arguments(width), offset)
        step, steps = 0, replicates // width * (years + 1)
        while step < steps:
            started, end = time.perf_counter(), min(step + steps_per_call, steps)
            try:
                year = run(*given, step, end)
            except OSError:  # Before any step: the cache is on a full disk, or another user's.
                run = kernel(False)
                year = run(*given, step, end)
            if year != COMPLETED:
                raise _too_many_females(year)
            speed_up = SECONDS_BETWEEN_TICKS / max(time.perf_counter() - started, 1e-6)
            steps_per_call = max(int((end - step) * min(speed_up, 16)), 1)
            step = end
            if tick:
                tick((offset + replicates * step / steps) / count)
        del given  # The next block takes over its memory, which is still in the cache.


def scenario_of(
    model: StageModel, rates: ReplicateRates, seed: int, first: int, count: int
) -> Scenario:
    if not (0 <= seed < 2**63 and 0 < count < 2**32 and 0 <= first <= 2**63 - count):
        raise ValueError("seed and first must be 0 to 2**63 - 1, and count 1 to 2**32 - 1.")
    _check_shapes(model)
    supplements = np.array(model.supplements, dtype=np.float64, order="C")
    return Scenario(
        rates=rates_of(model, rates, count),
        weather=weather_of(model),
        catastrophes=catastrophes_of(model, rates, count),
        removals=removal_plan_of(model, rates, count),
        supplements=supplements,
        supplemented=np.count_nonzero(supplements, axis=1) > 0,
        threshold=float(model.threshold),
        years=int(model.years),
        count_before_removals=bool(model.count_before_removals),
        seed=int(seed),
        first_replicate=int(first),
    )


def _check_shapes(model: StageModel) -> None:
    """Compiled code does not check its indices."""
    rows, removals, weather = model.years + 1, model.removals, model.weather
    if not 1 <= model.first_adult < model.stages:
        raise ValueError("first_adult must be one of the stages after the first.")
    if model.supplements.shape != (rows, model.stages):
        raise ValueError("Supplements need shape (years + 1, stages).")
    for array in (removals.fixed, removals.poisson_mean, removals.rate):
        if array.shape != (rows, model.stages + 1):
            raise ValueError("Removals need shape (years + 1, stages + 1).")
    if isinstance(weather, Rainfall):
        if len(weather.weights) != len(weather.values_mm) or not np.sum(weather.weights) > 0:
            raise ValueError("Rainfall needs a weight for each value, and one above zero.")
    elif len(weather) < max(model.years, 1):
        raise ValueError("Weather needs a condition for each year.")


def _too_many_females(year: int) -> ModelError:
    advice = "Set crowding, or simulate fewer years." if year else "Start with fewer animals."
    return ModelError(f"The population passed {MOST_FEMALES:,.0f} females in year {year}. {advice}")
