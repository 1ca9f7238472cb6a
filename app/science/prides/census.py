"""Setting out the starting population, and counting the population at the end of a year."""

from app.science.compiling import compiled
from app.science.prides import columns, genetics
from app.science.prides.mustering import empty, muster
from app.science.prides.parameters import EITHER, FEMALE, MALE, NONE
from app.science.prides.steady import spread_over_the_cycle
from app.science.prides.takeovers import claim_vacancies
from app.science.prides.world import (
    AGE,
    BAND,
    GAMETES,
    OFFSPRING,
    SEX,
    SIRE,
    Record,
    Records,
    World,
    add_coalition,
    add_lion,
    luck,
    remove_lion,
)
from app.science.streams import Floats, substream


@compiled
def populate(world: World, founders: Records, lived: Floats, strength: Floats) -> None:
    """Founder `i` takes slot `i`. `lived` is the cumulative share of each sex below each age."""
    state, rules, prides = world.state, world.rules, world.prides
    empty(world)
    for i in range(len(founders)):
        founder, key = founders[i], substream(substream(state.key, OFFSPRING), i)
        sex = founder.sex
        if sex == EITHER:
            sex = FEMALE if luck(key, 0, SEX) < rules.female_share else MALE
        age = _draw_age(founder, lived[sex], luck(key, 0, AGE))
        _join_group(world, world.lions[add_lion(state, world.lions, key, sex, age)], founder)
        for row, parent, use in ((0, founder.mother, GAMETES), (1, founder.father, SIRE)):
            if parent == NONE:
                genetics.found(state, world.genes[i, row])
            else:
                coins = substream(key, use)
                genetics.inherit(world.genes[parent], genetics.OWN, coins, world.genes[i, row])
        genetics.express_inbreeding(world.lions[i], world.genes[i], rules.lethal_equivalents)
    for i in range(len(founders)):
        if not founders[i].alive:
            remove_lion(state, world.lions, i)
    muster(world, strength)
    # A census seldom says which males hold which pride, so these claims harm no cubs.
    while claim_vacancies(world, 1.0):
        pass
    for p in range(len(prides)):
        prides[p].taken_over = False
    _find_parents(world, founders)
    muster(world, strength)
    if rules.steady_start:
        spread_over_the_cycle(world, lived)


@compiled
def _draw_age(founder: Record, lived: Floats, draw: float) -> int:
    """An age within the founder's range, weighted by the chance of living to it."""
    age: int = founder.from_age
    target = lived[age] + draw * (lived[founder.to_age] - lived[age])
    while age + 1 < founder.to_age and lived[age + 1] < target:
        age += 1
    return age


@compiled
def _join_group(world: World, lion: Record, founder: Record) -> None:
    state, rules = world.state, world.rules
    while state.coalition_slots <= founder.coalition:
        key = substream(substream(state.key, BAND), state.coalition_slots)
        add_coalition(state, world.coalitions, key, NONE)
    if lion.sex == FEMALE:
        lion.pride, lion.at_home = founder.pride, lion.age < rules.female_dispersal_age
    elif founder.pride != NONE and lion.age < rules.adult_age:
        lion.pride = founder.pride
    else:
        lion.coalition, lion.at_home = founder.coalition, False
        if founder.pride != NONE:
            world.prides[founder.pride].residents = founder.coalition


@compiled
def _find_parents(world: World, founders: Records) -> None:
    """The young are the residents'. Cubs of no known mother fill their pride's females in turn."""
    lions, rules, nursing = world.lions, world.rules, world.shortlist
    for p in range(len(world.prides)):
        nursing[p] = NONE
    for i in range(len(founders)):
        lion = lions[i]
        if lion.alive and lion.sex == FEMALE and lion.age >= rules.adult_age:
            lion.next, nursing[lion.pride] = nursing[lion.pride], i
    for i in range(len(founders)):
        cub = lions[i]
        if cub.alive and cub.at_home:
            residents = world.prides[cub.pride].residents
            if residents != NONE:
                cub.father_coalition = world.coalitions[residents].key
            if cub.age < rules.independence_age:
                _give_mother(world, cub, founders[i].mother)


@compiled
def _give_mother(world: World, cub: Record, known: int) -> None:
    nursing = world.shortlist
    slot = nursing[cub.pride] if known == NONE else known
    if slot == NONE:
        return
    mother = world.lions[slot]
    cub.mother, cub.mother_key = slot, mother.key
    mother.dependants += 1
    mother.changed = True
    if known == NONE and mother.dependants + 0.5 > world.rules.litter_mean:
        nursing[cub.pride] = mother.next


@compiled
def take_census(world: World, copies: genetics.Alleles) -> None:
    """Add the numbers at the end of a year to its counts. The groups must have been mustered."""
    rules, counts = world.rules, world.counts
    lions = adults = adult_males = from_six = from_eight = small_cubs = cubs = 0
    inbreeding = 0.0
    for slot in range(world.state.slots):
        lion = world.lions[slot]
        alive, age = lion.alive, lion.age
        male = alive & (lion.sex == MALE)
        lions += alive
        adults += alive & (age >= rules.adult_age)
        adult_males += male & (age >= rules.adult_age)
        from_six += male & (age >= 6 * 12)
        from_eight += male & (age >= 8 * 12)
        small_cubs += alive & (age < rules.infanticide_age)
        cubs += alive & (age < max(rules.infanticide_age, rules.independence_age))
        inbreeding += alive * lion.inbreeding
    counts[columns.LIONS], counts[columns.INBREEDING] = lions, inbreeding / max(lions, 1)
    counts[columns.ADULT_FEMALES], counts[columns.ADULT_MALES] = adults - adult_males, adult_males
    counts[columns.MALES_FROM_SIX], counts[columns.MALES_FROM_EIGHT] = from_six, from_eight
    counts[columns.SMALL_CUBS], counts[columns.LARGE_CUBS] = small_cubs, cubs - small_cubs
    counts[columns.HETEROZYGOSITY] = genetics.heterozygosity(world, copies)
    for p in range(len(world.prides)):
        if world.prides[p].carers:
            counts[columns.PRIDES] += 1
            counts[columns.PRIDES_WITHOUT_MALES] += world.prides[p].residents == NONE
    for c in range(world.state.coalition_slots):
        counts[columns.COALITIONS] += world.coalitions[c].exists
