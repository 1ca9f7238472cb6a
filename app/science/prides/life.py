"""The steps of every lion's life: survive, breed, disperse."""

import math

from app.science.compiling import compiled, inlined
from app.science.prides import genetics, screening
from app.science.prides.columns import (
    BIRTHS,
    CONFLICT_DEATHS,
    EMIGRANTS,
    NATURAL_DEATHS,
    ORPHAN_DEATHS,
)
from app.science.prides.parameters import FEMALE, MALE, NONE
from app.science.prides.world import (
    BAND,
    BREEDERS,
    CONCEPTION,
    DEATH,
    GAMETES,
    LITTER,
    OFFSPRING,
    SEX,
    SIRE,
    USES,
    YOUTHS,
    World,
    add_coalition,
    add_lion,
    is_at_edge,
    leave_mother,
    luck,
    normal,
    remove_lion,
)
from app.science.streams import Floats, substream


@inlined
def survive(world: World, survival: Floats, spared: Floats) -> None:
    """Each lion dies or grows a month older. Both tables are monthly, by sex and age."""
    state, rules, lions, month = world.state, world.rules, world.lions, world.state.month
    for i in range(screening.list_at_risk(world)):
        slot = world.shortlist[i]
        lion = lions[slot]
        chance = survival[lion.sex, lion.age] * (lion.vigour if lion.age < 12 else 1.0)
        draw = luck(lion.key, month, DEATH)
        if draw > chance:
            cause = NATURAL_DEATHS
        elif draw > chance * spared[lion.sex, lion.age] and is_at_edge(
            world.prides, world.coalitions, lion
        ):
            cause = CONFLICT_DEATHS
        elif lion.age < rules.orphan_age and (
            lion.pride == NONE or not world.prides[lion.pride].carers
        ):
            cause = ORPHAN_DEATHS
        else:
            lion.age += 1
            if lion.age == rules.independence_age:
                leave_mother(lions, lion)
            continue
        world.counts[cause] += 1
        remove_lion(state, lions, slot)


@inlined
def breed(world: World) -> None:
    """A female with no dependent cubs may conceive by a resident; the pregnant give birth."""
    state, rules = world.state, world.rules
    for i in range(state.breeders):
        slot = world.rolls[BREEDERS, i]
        lion = world.lions[slot]
        if lion.due_in:
            lion.due_in -= 1
            if not lion.due_in:
                _give_birth(world, slot)
        elif lion.resting:
            lion.resting -= 1
        elif luck(lion.key, state.month, CONCEPTION) < rules.conception_chance:
            residents = world.prides[lion.pride].residents
            # The same females are treated from year to year.
            treated = luck(lion.key, 0, CONCEPTION) < state.treated_share
            if residents != NONE and world.coalitions[residents].adults and not treated:
                conceive(world, slot, residents)


@inlined
def conceive(world: World, slot: int, residents: int) -> None:
    """One adult of the coalition, at random, fathers the litter."""
    mother, band = world.lions[slot], world.coalitions[residents]
    father = band.first_adult
    for _ in range(int(luck(mother.key, world.state.month, SIRE) * band.adults)):
        father = world.lions[father].next
    mother.due_in, mother.mate_coalition = world.rules.gestation_months, band.key
    for row in range(2):
        for locus in range(world.genes.shape[2]):
            world.genes[slot, genetics.MATE + row, locus] = world.genes[father, row, locus]


@inlined
def _give_birth(world: World, slot: int) -> None:
    """Litter size is a normal draw, rounded, and at least 1."""
    state, rules, mother, genes = world.state, world.rules, world.lions[slot], world.genes
    litter = substream(mother.key, state.month * USES + OFFSPRING)
    size = rules.litter_mean + rules.litter_sd * normal(substream(litter, LITTER))
    # Without spread, rounding at random keeps the mean: 2.4 would otherwise always be 2.
    size += 0.5 if rules.litter_sd >= 0.4 else luck(litter, 0, SIRE)
    cubs = max(math.floor(size), 1)
    if state.fertility != 1.0:
        cubs = math.floor(cubs * state.fertility + luck(litter, 0, CONCEPTION))
    for number in range(cubs):
        key = substream(litter, USES + number)
        sex = FEMALE if luck(key, 0, SEX) < rules.female_share else MALE
        born = add_lion(state, world.lions, key, sex, 0)
        cub = world.lions[born]
        cub.pride, cub.mother, cub.mother_key = mother.pride, slot, mother.key
        cub.father_coalition = mother.mate_coalition
        genetics.inherit(genes[slot], genetics.OWN, substream(key, GAMETES), genes[born, 0])
        genetics.inherit(genes[slot], genetics.MATE, substream(key, SIRE), genes[born, 1])
        genetics.express_inbreeding(cub, genes[born], rules.lethal_equivalents)
        mother.dependants, mother.changed = mother.dependants + 1, True
        world.counts[BIRTHS] += 1


@inlined
def disperse(world: World) -> None:
    """Young females stay or go. A male of age leaves, with his pride's other independent sons."""
    state, rules, prides = world.state, world.rules, world.prides
    for p in range(len(prides)):
        prides[p].leavers = prides[p].colony = NONE
        prides[p].sons_leave = False
    sons = vacant = 0
    for i in range(state.youths):
        slot = world.rolls[YOUTHS, i]
        lion = world.lions[slot]
        if lion.sex == MALE:
            prides[lion.pride].sons_leave |= lion.age >= rules.male_dispersal_age
            world.shortlist[sons] = slot
            sons += 1
        elif lion.age >= rules.female_dispersal_age:
            vacant = _settle(world, slot, vacant)
    for i in range(sons):
        if prides[world.lions[world.shortlist[i]].pride].sons_leave:
            become_nomad(world, world.shortlist[i])


@inlined
def _settle(world: World, slot: int, vacant: int) -> int:
    """She stays if there is room, else takes an empty territory with her peers, or is lost.

    No territory before `vacant` is empty. Returns how far the search has now got.
    """
    lion, prides, room = world.lions[slot], world.prides, world.rules.max_pride_females
    home = prides[lion.pride]
    lion.at_home, lion.changed = False, True
    if home.settled >= room:
        if home.colony == NONE or prides[home.colony].settled >= room:
            while vacant < len(prides) and prides[vacant].members:
                vacant += 1
            if vacant == len(prides):
                world.counts[EMIGRANTS] += 1
                remove_lion(world.state, world.lions, slot)
                return vacant
            home.colony = vacant
        lion.pride = home.colony
        prides[lion.pride].members += 1
    prides[lion.pride].settled += 1
    return vacant


@compiled
def become_nomad(world: World, slot: int) -> None:
    """He joins those who leave his pride this month, or starts a coalition if theirs is full."""
    lion, coalitions = world.lions[slot], world.coalitions
    home = world.prides[lion.pride]
    if home.leavers == NONE or coalitions[home.leavers].males >= world.rules.max_coalition_males:
        key = substream(lion.key, BAND)
        home.leavers = add_coalition(world.state, coalitions, key, lion.pride)
    leave_mother(world.lions, lion)
    lion.pride, lion.coalition, lion.at_home = NONE, home.leavers, False
    coalitions[home.leavers].males += 1
    world.state.may_have_orphans |= lion.age < world.rules.orphan_age
