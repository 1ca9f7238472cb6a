"""The order of events in a year, compiled once for each counting and cached on disk."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.science import streams
from app.science.compiling import as_kernel, compiled
from app.science.streams import Floats, stream_key, uniforms
from app.science.viability import census, demography, management
from app.science.viability.block import (
    CATASTROPHES,
    DEMOGRAPHY,
    DRAWS,
    PURPOSES,
    REMOVALS,
    SUPPLEMENTS,
    WEATHER,
    Block,
    copy,
    fill,
)
from app.science.viability.environment import (
    Catastrophes,
    Weather,
    set_condition,
    start_environment,
    strike,
)
from app.science.viability.parameters import Counting
from app.science.viability.rounding import round_at_random, round_half_up

COMPLETED = -1


class Scenario(NamedTuple):
    """A `StageModel` in the types that compiled code can read."""

    rates: demography.Rates
    weather: Weather
    catastrophes: Catastrophes
    removals: management.RemovalPlan
    supplements: Floats
    supplemented: NDArray[np.bool_]
    threshold: float
    years: int
    count_before_removals: bool
    seed: int
    first_replicate: int


Kernel = Callable[[Scenario, Block, census.Totals, int, int, int], int]


@compiled
def start_block(block: Block, initial: Floats, seed: int, first: int, offset: int) -> None:
    for purpose in range(PURPOSES):
        keys = block.keys[purpose]
        for i in range(len(keys)):
            keys[i] = stream_key(seed, first + offset + i, purpose)
    for stage in range(len(initial)):
        if initial.shape[1] == 1:
            fill(block.numbers[stage], initial[stage, 0])
        else:
            copy(initial[stage][offset:], block.numbers[stage])
    census.start_history(block.history)


@functools.cache
def kernel_for(counting: Counting, *, cache: bool = True) -> Kernel:
    # These are constants to the compiler, which leaves out the branches of other countings.
    individuals, rounded = counting == "individuals", counting == "rounded"

    def run(
        scenario: Scenario,
        block: Block,
        totals: census.Totals,
        first_offset: int,
        first_step: int,
        end_step: int,
    ) -> int:
        """A step is one year of one block, and the blocks follow on from replicate `first_offset`.

        Returns `COMPLETED`, or the year in which a population grew too large.
        """
        keys, numbers, moving, environment, history, scratch = block
        rates, removals, draws = scenario.rates, scenario.removals, scratch[DRAWS]
        stages, first_adult = len(numbers), rates.first_adult
        for step in range(first_step, end_step):
            year = step % (scenario.years + 1)
            offset = first_offset + step // (scenario.years + 1) * len(draws)

            # Births, deaths and ageing; or, in year 0, the starting population.
            if year == 0:
                start_block(block, rates.initial, scenario.seed, scenario.first_replicate, offset)
                start_environment(scenario.weather, keys[WEATHER], environment, draws)
                if individuals:
                    uniforms(keys[DEMOGRAPHY], year, 0, draws)
                    round_at_random(numbers, draws)
                if rounded:
                    for stage in range(stages):
                        round_half_up(numbers[stage])
            else:
                set_condition(scenario.weather, keys[WEATHER], year, environment, draws)
                if len(scenario.catastrophes.multipliers):
                    strike(
                        scenario.catastrophes, offset, keys[CATASTROPHES], year, environment, draws
                    )
                demography.find_births_and_room(rates, offset, environment, numbers, scratch)
                if individuals:
                    demography.age_individuals(
                        rates, offset, environment, numbers, scratch, keys[DEMOGRAPHY], year
                    )
                else:
                    demography.age_by_expectation(
                        rates, offset, environment, numbers, scratch, rounded
                    )
            if not census.count_females(numbers, history):
                return year
            if scenario.count_before_removals:
                census.take_census(numbers, history, totals, year, first_adult, scenario.threshold)

            # Removals: a share, then numbers by stage, then adults of any stage.
            if removals.has_rates and individuals:
                management.remove_share_at_random(
                    removals, offset, numbers, scratch, keys[REMOVALS], year
                )
            elif removals.has_rates:
                management.remove_share(removals, offset, numbers, scratch, year)
            management.find_removals(
                removals, offset, moving, scratch, keys[REMOVALS], year, individuals
            )
            for stage in range(stages):
                if removals.in_use[year, stage]:
                    management.take(moving[stage], numbers[stage])
            if removals.in_use[year, stages]:
                any_adult = moving[stages]
                if first_adult == stages - 1:
                    management.take(any_adult, numbers[first_adult])
                elif individuals:
                    management.take_adults_at_random(
                        any_adult, numbers, first_adult, scratch, keys[REMOVALS], year
                    )
                else:
                    management.take_adults_in_proportion(any_adult, numbers, first_adult, scratch)

            # Supplements.
            if scenario.supplemented[year]:
                uniforms(keys[SUPPLEMENTS], year, 0, draws)
                brought_in = scenario.supplements[year]
                management.supplement(brought_in, numbers, moving, draws, individuals)
            if rounded:
                for stage in range(stages):
                    round_half_up(numbers[stage])

            recount = scenario.supplemented[year] or not scenario.count_before_removals
            if recount and not census.count_females(numbers, history):
                return year
            if not scenario.count_before_removals:
                census.take_census(numbers, history, totals, year, first_adult, scenario.threshold)
            if year == scenario.years:
                census.close_history(history, totals, offset)
        return COMPLETED

    sources = [Path(streams.__file__), *Path(__file__).parent.glob("*.py")]
    return as_kernel(run, f"run_{counting}", sources, cache=cache)
