"""The two halves of a year, living and management, between which `linked` moves animals.

Each comes in two versions, so that a kernel compiles only the samplers that its counting needs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import compiled, inlined
from app.science.streams import Floats, uniforms
from app.science.viability import demography, management
from app.science.viability.block import (
    CATASTROPHES,
    DEMOGRAPHY,
    DRAWS,
    REMOVALS,
    SUPPLEMENTS,
    WEATHER,
    Block,
)
from app.science.viability.environment import (
    Catastrophes,
    Weather,
    set_condition,
    start_environment,
    strike,
)
from app.science.viability.rounding import round_at_random, round_half_up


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


@inlined
def open_year(scenario: Scenario, block: Block, year: int, offset: int) -> None:
    """The kind of year, and the births and room that follow from last year's numbers."""
    keys, numbers, _, environment, _, scratch = block
    draws = scratch[DRAWS]
    if year == 0:
        start_environment(scenario.weather, keys[WEATHER], environment, draws)
        return
    set_condition(scenario.weather, keys[WEATHER], year, environment, draws)
    if len(scenario.catastrophes.multipliers):
        strike(scenario.catastrophes, offset, keys[CATASTROPHES], year, environment, draws)
    demography.find_births_and_room(scenario.rates, offset, environment, numbers, scratch)


@inlined
def live_as_individuals(scenario: Scenario, block: Block, year: int, offset: int) -> None:
    """Births, deaths and ageing; or, in year 0, making the starting population whole."""
    keys, numbers, _, environment, _, scratch = block
    if year == 0:
        uniforms(keys[DEMOGRAPHY], year, 0, scratch[DRAWS])
        round_at_random(numbers, scratch[DRAWS])
    else:
        demography.age_individuals(
            scenario.rates, offset, environment, numbers, scratch, keys[DEMOGRAPHY], year
        )


@inlined
def live_by_expectation(
    scenario: Scenario, block: Block, year: int, offset: int, rounded: bool
) -> None:
    _, numbers, _, environment, _, scratch = block
    if year > 0:
        demography.age_by_expectation(
            scenario.rates, offset, environment, numbers, scratch, rounded
        )
    elif rounded:
        round_stages(numbers)


@inlined
def manage_individuals(scenario: Scenario, block: Block, year: int, offset: int) -> None:
    """Removals: a share, then numbers by stage, then adults of any stage. Then supplements."""
    keys, numbers, moving, _, _, scratch = block
    removals, first_adult = scenario.removals, scenario.rates.first_adult
    if removals.has_rates:
        management.remove_share_at_random(removals, offset, numbers, scratch, keys[REMOVALS], year)
    if take_by_stage(scenario, block, year, offset, True):
        management.take_adults_at_random(
            moving[len(numbers)], numbers, first_adult, scratch, keys[REMOVALS], year
        )
    bring_in(scenario, block, year, True)


@inlined
def manage_by_expectation(
    scenario: Scenario, block: Block, year: int, offset: int, rounded: bool
) -> None:
    _, numbers, moving, _, _, scratch = block
    removals, first_adult = scenario.removals, scenario.rates.first_adult
    if removals.has_rates:
        management.remove_share(removals, offset, numbers, scratch, year)
    if take_by_stage(scenario, block, year, offset, False):
        management.take_adults_in_proportion(moving[len(numbers)], numbers, first_adult, scratch)
    bring_in(scenario, block, year, False)
    if rounded:
        round_stages(numbers)


@inlined
def take_by_stage(
    scenario: Scenario, block: Block, year: int, offset: int, individuals: bool
) -> bool:
    """Returns whether adults are still to be taken from among several adult stages."""
    keys, numbers, moving, _, _, scratch = block
    removals, stages = scenario.removals, len(numbers)
    drawn = removals.has_means or len(removals.spans) > 0 or (individuals and removals.fractional)
    if not (drawn or removals.in_use[year, stages]):
        management.take_fixed(removals.fixed[year], numbers)
        return False
    management.find_removals(removals, offset, moving, scratch, keys[REMOVALS], year, individuals)
    for stage in range(stages):
        if removals.in_use[year, stage]:
            management.take(moving[stage], numbers[stage])
    if removals.in_use[year, stages]:
        if scenario.rates.first_adult < stages - 1:
            return True
        management.take(moving[stages], numbers[stages - 1])
    return False


@inlined
def bring_in(scenario: Scenario, block: Block, year: int, individuals: bool) -> None:
    if scenario.supplemented[year]:
        keys, numbers, moving, _, _, scratch = block
        draws = scratch[DRAWS]
        uniforms(keys[SUPPLEMENTS], year, 0, draws)
        management.supplement(scenario.supplements[year], numbers, moving, draws, individuals)


@compiled
def round_stages(numbers: Floats) -> None:
    for stage in range(len(numbers)):
        round_half_up(numbers[stage])
