"""The contest for prides, and what a change of males does to the young."""

from app.science.compiling import compiled, inlined
from app.science.prides.columns import CUBS_KILLED, EVICTION_DEATHS, FIGHT_DEATHS, TAKEOVERS
from app.science.prides.life import become_nomad
from app.science.prides.parameters import MALE, NONE
from app.science.prides.rolls import select
from app.science.prides.world import (
    ANNEX,
    EVICTION,
    FIGHT,
    SEARCH,
    TARGET,
    VICTIM,
    Record,
    Records,
    World,
    leave_mother,
    luck,
    remove_lion,
)


@inlined
def contest(world: World, claimed: int = 0) -> None:
    """Prides without males are claimed, nomads challenge residents, and the losers pay.

    `claimed` is how many prides immigrants have just taken.
    """
    claims = claimed + claim_vacancies(world, world.rules.vacancy_chance)
    if claims + _challenge(world):
        _aftermath(world)


@inlined
def list_vacancies(world: World) -> int:
    """Put the prides without males on the shortlist, and return how many there are."""
    return select(world.shortlist, world.prides, len(world.prides), _is_vacant, None)


@compiled
def _is_vacant(pride: Record, _: None) -> bool:
    return bool((pride.members > 0) & (pride.residents == NONE))


@compiled
def _is_held(pride: Record, _: None) -> bool:
    return bool(pride.residents != NONE)


@compiled
def claim_vacancies(world: World, chance: float) -> int:
    """Nomads come first, then residents who can hold another pride. Returns the prides claimed."""
    state, unheld, vacancies = world.state, world.shortlist, list_vacancies(world)
    left, slots = vacancies, state.coalition_slots
    # Starting anywhere keeps a coalition's place in the array from being an advantage.
    start = int(luck(state.key, state.month, SEARCH) * slots)
    for use, fewest, most in ((SEARCH, 0, 0), (ANNEX, 1, world.rules.prides_per_coalition - 1)):
        for turn in range(start, start + slots):
            if not left:
                break
            c = turn - slots * (turn >= slots)
            band = world.coalitions[c]
            its_turn = (band.adults > 0) & (band.prides >= fewest) & (band.prides <= most)
            if its_turn and luck(band.key, state.month, use) < chance:
                pick = int(luck(band.key, state.month, TARGET) * left)
                take_over(world, unheld[pick], c)
                left -= 1
                unheld[pick] = unheld[left]
    return vacancies - left


@compiled
def chance_of_winning(rules: Record, challengers: float, residents: float) -> float:
    """The odds are (challengers' strength / residents') ^ exponent / the residents' advantage."""
    attack: float = challengers**rules.odds_exponent
    defence: float = rules.resident_advantage * residents**rules.odds_exponent
    return attack / (attack + defence)


@inlined
def _challenge(world: World) -> int:
    """A nomadic coalition may try any pride but the one it was born in. Returns the fights."""
    state, prides, coalitions = world.state, world.prides, world.coalitions
    held, fights = select(world.shortlist, prides, len(prides), _is_held, None), 0
    for c in range(state.coalition_slots if held else 0):
        band = coalitions[c]
        if (band.adults == 0) | (band.prides != 0):
            continue
        if luck(band.key, state.month, FIGHT) >= world.rules.challenge_chance:
            continue
        p = world.shortlist[int(luck(band.key, state.month, TARGET) * held)]
        if p == band.birthplace:
            continue
        holders = coalitions[prides[p].residents]
        fights += 1
        chance = chance_of_winning(world.rules, band.strength, holders.strength)
        if luck(band.key, state.month, VICTIM) < chance:
            holders.beaten = True
            holders.prides -= 1
            take_over(world, p, c)
        else:
            band.beaten = True
    return fights


@inlined
def take_over(world: World, pride: int, coalition: int) -> None:
    world.prides[pride].residents, world.prides[pride].taken_over = coalition, True
    world.coalitions[coalition].prides += 1
    world.counts[TAKEOVERS] += 1


@inlined
def _is_touched(lion: Record, groups: tuple[Records, Records]) -> bool:
    # The first pride or coalition stands in for NONE, which does no harm and saves a branch.
    pride, band = groups[0][max(lion.pride, 0)], groups[1][max(lion.coalition, 0)]
    roams = lion.pride == NONE
    return bool(lion.alive & (band.beaten & roams | pride.taken_over & ~roams))


@compiled
def _aftermath(world: World) -> None:
    state, rules, groups = world.state, world.rules, (world.prides, world.coalitions)
    for i in range(select(world.shortlist, world.lions, state.slots, _is_touched, groups)):
        slot = world.shortlist[i]
        lion = world.lions[slot]
        if lion.pride != NONE:
            if rules.infanticide:
                _meet_new_males(world, slot)
        elif luck(lion.key, state.month, FIGHT) < rules.loser_death_chance:
            world.counts[FIGHT_DEATHS] += 1
            remove_lion(state, world.lions, slot)
    for p in range(len(world.prides)):
        world.prides[p].taken_over = False
    for c in range(state.coalition_slots):
        world.coalitions[c].beaten = False


@inlined
def _meet_new_males(world: World, slot: int) -> None:
    """Other males' unborn and small cubs die, and their older young are driven out.

    An evicted female who lives stays on the pride's range, and may settle in it later.
    """
    state, rules, lion = world.state, world.rules, world.lions[slot]
    newcomers = world.coalitions[world.prides[lion.pride].residents].key
    if lion.mate_coalition != newcomers:
        lion.due_in = 0
    if not lion.at_home or lion.father_coalition == newcomers:
        return
    draw = luck(lion.key, state.month, EVICTION)
    if lion.age < rules.infanticide_age:
        if draw < rules.cub_death_chance:
            world.counts[CUBS_KILLED] += 1
            remove_lion(state, world.lions, slot)
    elif lion.age < rules.independence_age and draw < rules.eviction_death_chance:
        world.counts[EVICTION_DEATHS] += 1
        remove_lion(state, world.lions, slot)
    elif lion.sex == MALE:
        become_nomad(world, slot)
    else:
        leave_mother(world.lions, lion)
