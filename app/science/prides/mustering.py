"""Counting who is in each pride and coalition, which every month's later steps read.

Few lions change their place in a month, so the prides' counts are kept from one muster to the next,
and mended for those that are marked as `changed`.
"""

import numpy as np

from app.science.compiling import compiled, inlined
from app.science.prides.parameters import FEMALE, NONE
from app.science.prides.rolls import WORD, append_bits, select, set_bit
from app.science.prides.world import BREEDERS, ROAMERS, YOUTHS, Record, Records, World
from app.science.streams import Floats


@compiled
def empty(world: World) -> None:
    """Make ready for a new replicate."""
    state = world.state
    for roll in range(len(world.roll_bits)):
        for word in range(state.slots // WORD + 1):
            world.roll_bits[roll, word] = 0
    state.slots = state.coalition_slots = state.alleles = 0
    state.empty_slot = state.empty_coalition = NONE
    for p in range(len(world.prides)):
        pride = world.prides[p]
        pride.residents = NONE
        pride.mustered_members = pride.carers = pride.mustered_settled = 0


@compiled
def muster(world: World, strength: Floats) -> None:
    """Count each pride and coalition, and dissolve those that have no one left."""
    state, prides, coalitions = world.state, world.prides, world.coalitions
    for i in range(select(world.shortlist, world.lions, state.slots, _has_changed, None)):
        _recount(world, world.shortlist[i])
    state.breeders, state.youths = _call_roll(world, BREEDERS), _call_roll(world, YOUTHS)
    orphans = _count_roamers(world, strength) < world.rules.orphan_age
    for p in range(len(prides)):
        pride = prides[p]
        pride.members, pride.settled = pride.mustered_members, pride.mustered_settled
        orphans |= (pride.members > 0) & (pride.carers == 0)
        if pride.residents != NONE:
            band = coalitions[np.uint32(pride.residents)]
            if band.males and pride.members:
                band.prides += 1
                band.at_edge |= pride.at_edge
            else:
                pride.residents = NONE
    state.may_have_orphans = orphans
    for c in range(state.coalition_slots):
        band = coalitions[c]
        band.at_edge |= band.prides == 0  # Nomads wander everywhere.
        if band.exists & (band.males == 0):
            band.exists, band.next = False, state.empty_coalition
            state.empty_coalition = c


@inlined
def _count_roamers(world: World, strength: Floats) -> int:
    """Afresh, since strength changes with age. Returns the youngest age that one may have."""
    for c in range(world.state.coalition_slots):
        band = world.coalitions[c]
        band.males = band.adults = band.prides = 0
        band.strength, band.at_edge = 0.0, False
    youngest: int = world.rules.independence_age
    for i in range(_call_roll(world, ROAMERS)):
        slot = world.rolls[ROAMERS, i]
        lion = world.lions[slot]
        band, adult = world.coalitions[np.uint32(lion.coalition)], lion.age >= world.rules.adult_age
        youngest = min(youngest, lion.age)
        band.males += 1
        band.adults += adult
        band.strength += strength[lion.age]
        lion.next, band.first_adult = band.first_adult, slot if adult else band.first_adult
    return youngest


@compiled
def _has_changed(lion: Record, _: None) -> bool:
    return bool(lion.changed)


@inlined
def _recount(world: World, slot: int) -> None:
    """Take a slot out of the counts and rolls that it was in, and put it in those that now fit."""
    lion, rules = world.lions[np.uint32(slot)], world.rules
    in_pride, female = lion.alive & (lion.pride != NONE), lion.sex == FEMALE
    independent = lion.age >= rules.independence_age
    is_free = female & (lion.age >= rules.adult_age) & (lion.dependants == 0)
    set_bit(world.roll_bits[BREEDERS], slot, in_pride & is_free)
    set_bit(world.roll_bits[YOUTHS], slot, in_pride & independent & lion.at_home)
    set_bit(world.roll_bits[ROAMERS], slot, lion.alive & (lion.pride == NONE))
    _count(world.prides, lion, -1)
    lion.counted_in, lion.changed = lion.pride if in_pride else NONE, False
    lion.counted_as_carer, lion.counted_as_settled = female & independent, not lion.at_home
    _count(world.prides, lion, 1)


@compiled
def _count(prides: Records, lion: Record, sign: int) -> None:
    pride, sign = prides[max(lion.counted_in, 0)], sign * (lion.counted_in != NONE)
    pride.mustered_members += sign
    pride.carers += sign * lion.counted_as_carer
    pride.mustered_settled += sign * lion.counted_as_settled


@inlined
def _call_roll(world: World, roll: int) -> int:
    length = 0
    for word in range((world.state.slots + WORD - 1) // WORD):
        length = append_bits(world.rolls[roll], length, word * WORD, world.roll_bits[roll, word])
    return length
