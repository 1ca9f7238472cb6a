"""What people do: hunt, kill in conflict, and translocate."""

import math

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import compiled, inlined
from app.science.prides import genetics
from app.science.prides.columns import (
    ARRIVALS,
    CONFLICT_DEATHS,
    IMMIGRANT_TROPHIES,
    QUOTA,
    TRANSLOCATED_OUT,
    TROPHIES,
    TROPHY_YEARS,
    UNDERAGE_TROPHIES,
)
from app.science.prides.parameters import EITHER, FEMALE, MALE, NONE
from app.science.prides.rolls import select
from app.science.prides.world import (
    AGE,
    BAND,
    EVICTION,
    LOOKS,
    OFFSPRING,
    PLAN,
    TARGET,
    USES,
    VICTIM,
    Record,
    Records,
    World,
    add_coalition,
    add_lion,
    is_at_edge,
    luck,
    normal,
    remove_lion,
)
from app.science.streams import Floats, substream, uniform


@inlined
def pick(world: World, candidates: int, key: np.uint64) -> int:
    """Take one of the first `candidates` off the shortlist, at random."""
    place = int(uniform(key, candidates) * candidates)
    slot: int = world.shortlist[place]
    world.shortlist[place] = world.shortlist[candidates - 1]
    return slot


@inlined
def _passes(rules: Record, lion: Record, draw: float, looks_sd: float, judges_sd: float) -> bool:
    """Whether one judgement puts this male at the minimum age or over.

    The error is normal. Part of it is in his looks, and stays with him; the rest is the judge's.
    """
    if lion.looks == 0:
        lion.looks = normal(substream(lion.key, EVICTION))
    margin = np.float64(lion.age) + looks_sd * lion.looks - rules.trophy_age
    if judges_sd == 0:
        return bool(margin >= 0)
    z = margin * (1 / (math.sqrt(2) * judges_sd))
    # Few are near enough to need erfc, which is slow: erfc|z| <= exp(-z²) <= 1 / (1 + z² + z⁴/2).
    if 2 * min(draw, 1 - draw) * (1 + z * z * (1 + z * z / 2)) > 1:
        return bool(z > 0)
    return draw < math.erfc(-z) / 2


@inlined
def _may_pass(lion: Record, passes_for_old: Floats) -> bool:
    return bool(lion.alive & (lion.sex == MALE) & (passes_for_old[lion.age] > 0))


@inlined
def hunt(world: World, passes_for_old: Floats) -> None:
    """Hunts are spread over the year, and one that finds no male is tried again until it ends.

    Any independent male at the edge who looks old enough is as likely to be shot as any other.
    `passes_for_old` is the chance, by age, that a male of unknown looks passes for old enough.
    """
    state, rules, counts = world.state, world.rules, world.counts
    month, judgement = (state.month - 1) % 12, (state.month - 1) * rules.judgements_per_year // 12
    due = (int(counts[QUOTA]) * (month + 1) + 11) // 12 - int(counts[TROPHIES])
    if due <= 0:
        return
    looks_sd = rules.ageing_error_sd * math.sqrt(rules.lasting_error_share)
    judges_sd = rules.ageing_error_sd * math.sqrt(1 - rules.lasting_error_share)
    candidates = 0
    for i in range(select(world.shortlist, world.lions, state.slots, _may_pass, passes_for_old)):
        slot = world.shortlist[i]
        lion = world.lions[slot]
        draw = luck(lion.key, judgement, LOOKS)
        if looks_sd:
            old_enough = _passes(rules, lion, draw, looks_sd, judges_sd)
        else:
            old_enough = draw < passes_for_old[lion.age]
        if old_enough and is_at_edge(world.prides, world.coalitions, lion):
            world.shortlist[candidates] = slot
            candidates += 1
    key = substream(state.key, state.month * USES + TARGET)
    for shot in range(min(due, candidates)):
        slot = pick(world, candidates - shot, key)
        counts[TROPHIES] += 1
        counts[TROPHY_YEARS] += world.lions[slot].age / 12
        counts[UNDERAGE_TROPHIES] += world.lions[slot].age < rules.trophy_age
        counts[IMMIGRANT_TROPHIES] += world.lions[slot].immigrant
        remove_lion(state, world.lions, slot)


@compiled
def _take(
    world: World, sex: int, ages: tuple[int, int], count: int, cause: int, key: np.uint64
) -> int:
    """Remove up to `count` of a sex and range of ages at random, and return how many."""
    candidates = 0
    for slot in range(world.state.slots):
        lion = world.lions[slot]
        fits = lion.alive & ((sex == EITHER) | (lion.sex == sex)) & (ages[0] <= lion.age < ages[1])
        if fits and (cause != CONFLICT_DEATHS or is_at_edge(world.prides, world.coalitions, lion)):
            world.shortlist[candidates] = slot
            candidates += 1
    taken = min(count, candidates)
    for i in range(taken):
        remove_lion(world.state, world.lions, pick(world, candidates - i, key))
    world.counts[cause] += taken
    return taken


@compiled
def plan_year(world: World, quota: float, deaths: Floats, conflict: NDArray[np.int64]) -> None:
    """Draw the year's hunts and conflict deaths. Fractions are rounded at random, without bias.

    `conflict` gets a row for each class: the deaths planned, and those that have happened.
    """
    key = substream(world.state.key, world.state.month * USES + PLAN)
    world.counts[QUOTA] = int(quota + uniform(key, 0))
    pattern = int(uniform(key, 1) * len(deaths))
    for k in range(len(conflict)):
        conflict[k, 0], conflict[k, 1] = int(deaths[pattern, k] + uniform(key, 2 + k)), 0


@inlined
def persecute(world: World, classes: NDArray[np.int64], conflict: NDArray[np.int64]) -> None:
    """Conflict deaths are spread over the year, and wait within it for a victim at the edge."""
    state = world.state
    year, month = divmod(state.month - 1, 12)
    for k in range(len(classes)):
        phase = luck(substream(state.key, year * USES + AGE), k, VICTIM)
        due = int(conflict[k, 0] * (month + 1) / 12 + phase) - conflict[k, 1]
        if due > 0:
            key = substream(substream(state.key, state.month * USES + VICTIM), k)
            ages = (classes[k, 1], classes[k, 2])
            conflict[k, 1] += _take(world, classes[k, 0], ages, due, CONFLICT_DEATHS, key)


@compiled
def translocate(world: World, moves: Records, year: int) -> None:
    for m in range(len(moves)):
        move = moves[m]
        if move.year == year:
            key = substream(substream(world.state.key, world.state.month * USES + OFFSPRING), m)
            if move.arriving:
                _release(world, move, key)
            else:
                ages = (move.from_age, move.to_age)
                _take(world, move.sex, ages, move.count, TRANSLOCATED_OUT, key)


@compiled
def add_newcomer(world: World, key: np.uint64, sex: int, age: int) -> int:
    """The slot of an animal from outside, who is related to no one."""
    slot = add_lion(world.state, world.lions, key, sex, age)
    world.lions[slot].at_home = False
    world.state.may_have_orphans |= age < world.rules.orphan_age
    genetics.found(world.state, world.genes[slot, 0])
    genetics.found(world.state, world.genes[slot, 1])
    world.counts[ARRIVALS] += 1
    return slot


@compiled
def _release(world: World, move: Record, key: np.uint64) -> None:
    """Males roam as coalitions; females join or found a pride."""
    state, prides = world.state, world.prides
    group = move.pride
    for i in range(move.count):
        own = substream(key, i)
        age = move.from_age + int(luck(own, 0, AGE) * (move.to_age - move.from_age))
        lion = world.lions[add_newcomer(world, own, move.sex, age)]
        if state.overflowed:
            return
        if move.sex == FEMALE:
            if move.pride == NONE and i % world.rules.max_pride_females == 0:
                group = _emptiest(prides)
            lion.pride = group
            prides[group].settled += 1
        else:
            if i % world.rules.max_coalition_males == 0:
                group = add_coalition(state, world.coalitions, substream(own, BAND), NONE)
            lion.coalition = group


@compiled
def _emptiest(prides: Records) -> int:
    emptiest = 0
    for p in range(len(prides)):
        if prides[p].settled < prides[emptiest].settled:
            emptiest = p
    return emptiest
