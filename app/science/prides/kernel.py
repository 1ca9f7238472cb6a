"""The order of events in a month, compiled once and cached on disk."""

import functools
from collections.abc import Callable
from pathlib import Path

from app.science import streams
from app.science.compiling import as_kernel, compiled, inlined
from app.science.prides import census, life, migration, people, reserve, screening, takeovers
from app.science.prides.mustering import muster
from app.science.prides.parameters import MALE
from app.science.prides.scenario import Scenario
from app.science.prides.world import World
from app.science.streams import Floats, stream_key, uniform
from app.science.viability import block, environment

LION_MONTHS_A_CALL = 2_000_000
"""The kernel returns after about this much work, so that a job can report progress and stop."""
_LIONS, _RATES = 100, 101
"""Purposes of random streams. The weather's is the stage model's, so both see the same years."""

Kernel = Callable[[Scenario, World, Floats, int, int, int], int]


@compiled
def start_replicate(scenario: Scenario, world: World, replicate: int) -> None:
    state, sky = world.state, scenario.sky
    state.key = stream_key(scenario.seed, replicate, _LIONS)
    draw = uniform(stream_key(scenario.seed, replicate, _RATES), 0)
    state.draw = int(draw * len(scenario.survival))
    sky.keys[0] = stream_key(scenario.seed, replicate, block.WEATHER)
    sky.keys[1] = stream_key(scenario.seed, replicate, block.CATASTROPHES)
    environment.start_environment(sky.weather, sky.keys, sky.rows, sky.draws)
    census.populate(world, scenario.founders, scenario.lived, scenario.strength)


@compiled
def start_year(scenario: Scenario, world: World, year: int, row: int = 0) -> None:
    """Set the year's survival by its rain and catastrophes, and plan what people will do."""
    sky, state = scenario.sky, world.state
    environment.set_condition(sky.weather, sky.keys, year, sky.rows, sky.draws)
    environment.strike(sky.catastrophes, row, sky.keys[1:], year, sky.rows, sky.draws)
    state.fertility = sky.rows[block.FECUNDITY_MULTIPLIER, 0]
    struck, condition = sky.rows[block.SURVIVAL_MULTIPLIER, 0], int(sky.rows[block.CONDITION, 0])
    if year == 1 or (struck, condition) != (state.struck, state.condition):
        state.struck, state.condition = struck, condition
        _set_survival(scenario, world)
    people.plan_year(world, scenario.quota[year], scenario.conflict_deaths, scenario.conflict)
    people.translocate(world, scenario.moves, year)
    reserve.plan_contraception(world, year)


@inlined
def _set_survival(scenario: Scenario, world: World) -> None:
    state, rules = world.state, world.rules
    rates, struck = scenario.survival[state.draw, state.condition], state.struck ** (1 / 12)
    for sex in range(2):
        for years in range(rates.shape[1]):
            young = adult = rates[sex, years]
            if sex == MALE and rules.male_mortality != 1.0:
                adult **= rules.male_mortality
            for age in range(12 * years, 12 * years + 12):
                rate = (adult if age >= rules.adult_age else young) * struck
                scenario.monthly[sex, age] = min(rate * scenario.relief[sex, age], 1.0)
    screening.set_safe_draws(world, scenario.monthly, scenario.spared)


@functools.cache
def compiled_kernel(*, cache: bool = True) -> Kernel:
    def run(
        scenario: Scenario, world: World, histories: Floats, first: int, step: int, end: int
    ) -> int:
        """A step is one month of one replicate, and row 0 of `histories` is replicate `first`.

        Returns the next step to take, which may be before `end`.
        """
        state, counts = world.state, world.counts
        steps_each, work = (histories.shape[1] - 1) * 12 + 1, 0
        while step < end and work < LION_MONTHS_A_CALL and not state.overflowed:
            row, month = divmod(step, steps_each)
            state.month = month
            if month == 0:
                if len(scenario.drawn_rules):
                    scenario.rules[0] = scenario.drawn_rules[row]
                start_replicate(scenario, world, first + row)
                counts[:] = 0.0
            else:
                if month % 12 == 1:
                    start_year(scenario, world, month // 12 + 1, row)
                life.survive(world, scenario.monthly, scenario.spared)
                people.persecute(world, scenario.conflict_classes, scenario.conflict)
                people.hunt(world, scenario.passes_for_old)
                migration.emigrate(world)
                muster(world, scenario.strength)
                life.breed(world)
                life.disperse(world)
                takeovers.contest(world, migration.immigrate(world, scenario.strength))
                if month % 12 == 0:
                    reserve.remove_surplus(world)
            if month % 12 == 0:
                muster(world, scenario.strength)
                census.take_census(world, scenario.copies)
                for column in range(len(counts)):
                    histories[row, month // 12, column], counts[column] = counts[column], 0.0
            step += 1
            work += state.slots + len(world.prides) + 10
        return step

    borrowed = [Path(str(module.__file__)) for module in (streams, block, environment)]
    return as_kernel(run, "run", [*borrowed, *Path(__file__).parent.glob("*.py")], cache=cache)
