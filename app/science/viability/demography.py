"""Births, deaths and ageing in one year (Herrmann 2004, appendix A), for a block of replicates.

    stage 0    = births * s[0]
    stage i    = stage i-1 * s[i]
    last stage = (the stage before it + itself) * s[last]

All use last year's numbers, and the move into the first adult stage is also multiplied by the room
for recruits. Stages are updated from the oldest down, so each still finds last year's number in
the one before it.
"""

from typing import NamedTuple

import numpy as np

from app.science.compiling import apart, compiled
from app.science.streams import Floats, Keys
from app.science.viability import fortune
from app.science.viability.block import (
    BIRTHS,
    CHANCE,
    CONDITION,
    FECUNDITY_MULTIPLIER,
    ONES,
    RESULT,
    ROOM,
    SAMPLER,
    SURVIVAL_MULTIPLIER,
    add,
    at_least,
    at_most,
    sum_stages,
)
from app.science.viability.environment import GOOD, POOR
from app.science.viability.lookup import NO_TABLE, Table, binomials, poissons, quantile_table
from app.science.viability.parameters import ReplicateRates, StageModel, by_replicate
from app.science.viability.rounding import round_half_up


class Rates(NamedTuple):
    """The last axis of an array has an entry for each replicate, or one that all share."""

    survival: Floats
    daughters: Floats
    """Fecundity times female share, by stage."""
    initial: Floats
    first_adult: int
    crowded_from: float
    full_at: float
    """Both are infinite without crowding."""
    own_crowding: Floats = np.empty((2, 0))
    """Those two for each replicate, if they differ."""
    fortunes: fortune.Fortunes = fortune.NO_FORTUNES
    multiplied: bool = True
    """Whether there are catastrophes, without which the environment's multipliers are all 1."""
    quantiles: Table = NO_TABLE


def rates_of(model: StageModel, varying: ReplicateRates, count: int) -> Rates:
    def rate(name: str, shape: tuple[int, ...]) -> Floats:
        return by_replicate(varying, name, count, getattr(model, name), shape)

    crowding = model.crowding
    return Rates(
        survival=rate("survival", (model.stages, 3)),
        daughters=rate("fecundity", (model.stages,)) * rate("female_share", ()),
        initial=rate("initial", (model.stages,)),
        first_adult=int(model.first_adult),
        crowded_from=float(crowding.from_adults) if crowding else np.inf,
        full_at=float(crowding.to_adults) if crowding else np.inf,
        own_crowding=np.empty((2, 0)) if varying.crowding is None else rate("crowding", (2,)),
        fortunes=fortune.fortunes_of(model, varying, count),
        multiplied=bool(model.catastrophes),
        quantiles=quantile_table() if model.counting == "individuals" else NO_TABLE,
    )


@compiled
def room_for_recruits(adults: float, crowded_from: float, full_at: float) -> float:
    """Share of maturing females that the prides take in; the rest emigrate."""
    falling = at_least((full_at - adults) / (full_at - crowded_from), 0.0)
    return 1.0 if adults <= crowded_from else falling


@compiled
def _by_condition(condition: float, poor: float, average: float, good: float) -> float:
    not_poor = good if condition == GOOD else average
    return poor if condition == POOR else not_poor


@compiled
def _shared(survival: Floats) -> tuple[float, float, float]:
    """One stage's survival in poor, average and good years."""
    return at_most(survival[0, 0], 1.0), at_most(survival[1, 0], 1.0), at_most(survival[2, 0], 1.0)


@compiled
def survival_in(condition: float, poor: float, average: float, good: float, times: float) -> float:
    return at_most(_by_condition(condition, poor, average, good) * times, 1.0)


@compiled
def surviving(
    entering: Floats,
    survival: Floats,
    offset: int,
    environment: Floats,
    out: Floats,
    multiplied: bool = True,
) -> None:
    """`entering` times this year's survival in one stage. Replicates count from `offset`."""
    condition, times = environment[CONDITION], environment[SURVIVAL_MULTIPLIER]
    if survival.shape[1] == 1 and not multiplied:
        poor, average, good = _shared(survival)
        for i in range(len(out)):
            out[i] = entering[i] * _by_condition(condition[i], poor, average, good)
    elif survival.shape[1] == 1:
        poor, average, good = survival[0, 0], survival[1, 0], survival[2, 0]
        for i in range(len(out)):
            out[i] = entering[i] * survival_in(condition[i], poor, average, good, times[i])
    else:
        poors, averages, goods = survival[0][offset:], survival[1][offset:], survival[2][offset:]
        for i in range(len(out)):
            out[i] = entering[i] * survival_in(
                condition[i], poors[i], averages[i], goods[i], times[i]
            )


@apart
def find_births_and_room(
    rates: Rates, offset: int, environment: Floats, numbers: Floats, scratch: Floats
) -> None:
    """Expected female births, and the room for recruits, from last year's numbers."""
    births, room = scratch[BIRTHS], scratch[ROOM]
    adults = numbers[rates.first_adult]
    if rates.first_adult < len(numbers) - 1:
        adults = scratch[RESULT]
        sum_stages(numbers, rates.first_adult, adults)
    if rates.own_crowding.shape[1]:
        crowded_from, full_at = rates.own_crowding[0][offset:], rates.own_crowding[1][offset:]
        for i in range(len(room)):
            room[i], births[i] = room_for_recruits(adults[i], crowded_from[i], full_at[i]), 0.0
    else:
        for i in range(len(room)):
            room[i] = room_for_recruits(adults[i], rates.crowded_from, rates.full_at)
            births[i] = 0.0
    for stage in range(len(numbers)):
        mothers, shared = numbers[stage], rates.daughters[stage, 0]
        if rates.daughters.shape[1] > 1:
            daughters = rates.daughters[stage][offset:]
            for i in range(len(births)):
                births[i] += mothers[i] * daughters[i]
        elif shared > 0:
            for i in range(len(births)):
                births[i] += mothers[i] * shared
    if rates.multiplied:
        for i in range(len(births)):
            births[i] *= environment[FECUNDITY_MULTIPLIER, i]
    if len(rates.fortunes.loss):
        fortune.open_fortune(rates.fortunes, offset, environment, scratch)


@compiled
def _age_five_stages(survival: Floats, condition: Floats, numbers: Floats, scratch: Floats) -> None:
    """The lions' own stages in one pass, for shared rates and no catastrophes."""
    s0, s1, s2, s3, s4 = (
        _shared(survival[0]),
        _shared(survival[1]),
        _shared(survival[2]),
        _shared(survival[3]),
        _shared(survival[4]),
    )
    births, room = scratch[BIRTHS], scratch[ROOM]
    for i in range(len(condition)):
        now = condition[i]
        numbers[4, i] = (numbers[3, i] * room[i] + numbers[4, i]) * _by_condition(now, *s4)
        numbers[3, i] = numbers[2, i] * _by_condition(now, *s3)
        numbers[2, i] = numbers[1, i] * _by_condition(now, *s2)
        numbers[1, i] = numbers[0, i] * _by_condition(now, *s1)
        numbers[0, i] = births[i] * _by_condition(now, *s0)


@apart
def age_by_expectation(
    rates: Rates, offset: int, environment: Floats, numbers: Floats, scratch: Floats, rounded: bool
) -> None:
    """The `expected` and `rounded` countings: each stage gets its mean."""
    last, room, maturing = len(numbers) - 1, scratch[ROOM], numbers[rates.first_adult - 1]
    plain = not (rounded or rates.multiplied or len(rates.fortunes.loss))
    if plain and rates.survival.shape[2] == 1 and rates.first_adult == last == 4:
        _age_five_stages(rates.survival, environment[CONDITION], numbers, scratch)
        return
    # Inside the loop over stages, the compiler would take the rows to overlap, and not vectorise.
    for i in range(len(room)):
        maturing[i] *= room[i]
    add(numbers[last], numbers[last - 1])
    if rounded:
        round_half_up(scratch[BIRTHS])
    for stage in range(last, -1, -1):
        females, entering = numbers[stage], numbers[stage - 1] if stage else scratch[BIRTHS]
        surviving(entering, rates.survival[stage], offset, environment, females, rates.multiplied)
        if rounded:
            round_half_up(females)
    if len(rates.fortunes.loss):
        fortune.multiply(environment, numbers)
        for stage in range(len(numbers) if rounded else 0):
            round_half_up(numbers[stage])


@apart
def age_individuals(
    rates: Rates,
    offset: int,
    environment: Floats,
    numbers: Floats,
    scratch: Floats,
    keys: Keys,
    year: int,
) -> None:
    """The `individuals` counting: stage 0 is Poisson and every other move is binomial."""
    last, work, table = len(numbers) - 1, scratch[SAMPLER:], rates.quantiles
    chance, staying, multiplied = scratch[CHANCE], scratch[RESULT], rates.multiplied
    for stage in range(last, 0, -1):
        surviving(scratch[ONES], rates.survival[stage], offset, environment, chance, multiplied)
        if stage == last:
            binomials(table, (keys, year, last + 1), numbers[last], chance, staying, work)
        if stage == rates.first_adult:
            for i in range(len(chance)):
                chance[i] *= scratch[ROOM, i]
        binomials(table, (keys, year, stage), numbers[stage - 1], chance, numbers[stage], work)
    add(staying, numbers[last])

    cubs = scratch[CHANCE]
    surviving(scratch[BIRTHS], rates.survival[0], offset, environment, cubs, multiplied)
    poissons(table, (keys, year, 0), cubs, numbers[0], work)
    if len(rates.fortunes.loss):
        fortune.lose_or_gain(table, environment, numbers, scratch, keys, year)
