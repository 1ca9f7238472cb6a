"""Males who come from outside, and those who leave."""

from app.science.compiling import inlined
from app.science.prides.columns import EMIGRANTS, IMMIGRANTS
from app.science.prides.parameters import MALE, NONE
from app.science.prides.people import add_newcomer
from app.science.prides.takeovers import list_vacancies, take_over
from app.science.prides.world import (
    AGE,
    BAND,
    DEATH,
    LITTER,
    TARGET,
    USES,
    World,
    add_coalition,
    luck,
    remove_lion,
)
from app.science.streams import Floats, substream, uniform

_YOUNG_ADULT_MONTHS = 24


@inlined
def immigrate(world: World, strength: Floats) -> int:
    """Coalitions of young adults pass by, and one stays only if it finds a pride without males.

    So hunting draws males in, up to the number that pass. Returns the prides that were claimed.
    """
    state, rules = world.state, world.rules
    key = substream(state.key, state.month * USES + LITTER)
    passing = int(rules.passing_coalitions + uniform(key, 0))
    vacancies = list_vacancies(world) if passing else 0
    claims = min(passing, vacancies)
    for number in range(claims):
        own = substream(key, 1 + number)
        band = add_coalition(state, world.coalitions, substream(own, BAND), NONE)
        world.coalitions[band].strength = 0.0
        for male in range(rules.immigrant_males):
            his = substream(own, USES + male)
            age = rules.adult_age + int(luck(his, 0, AGE) * _YOUNG_ADULT_MONTHS)
            lion = world.lions[add_newcomer(world, his, MALE, min(age, len(strength) - 2))]
            lion.coalition, lion.immigrant = band, True
            world.coalitions[band].strength += strength[lion.age]
            world.counts[IMMIGRANTS] += 1
        left = vacancies - number
        pick = int(luck(own, 0, TARGET) * left)
        take_over(world, world.shortlist[pick], band)
        world.shortlist[pick] = world.shortlist[left - 1]
    return claims


@inlined
def emigrate(world: World) -> None:
    """A coalition that holds no pride may leave for good, all its males together."""
    state, chance = world.state, world.rules.emigration_chance
    for slot in range(state.slots if chance else 0):
        lion = world.lions[slot]
        if lion.alive and lion.pride == NONE:
            band = world.coalitions[lion.coalition]
            if band.prides == 0 and luck(band.key, state.month, DEATH) < chance:
                world.counts[EMIGRANTS] += 1
                remove_lion(state, world.lions, slot)
