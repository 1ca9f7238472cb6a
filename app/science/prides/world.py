"""One replicate's lions, prides and coalitions, as flat arrays of records.

An animal keeps its slot for life, and the slots of the dead are used again. Each has a random
stream of its own, so two scenarios with one seed give it the same luck for as long as they can.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import compiled
from app.science.prides.columns import COLUMNS
from app.science.prides.parameters import MOST_LIONS, NONE
from app.science.prides.rolls import WORD
from app.science.streams import Floats, uniform

Record = Any
Records = Any
"""NumPy's structured scalars and arrays, whose fields compiled code reads as attributes."""

# What a draw is for. Each animal, coalition and replicate has one for each use in each month.
DEATH, CONCEPTION, SIRE, LITTER, SEX, AGE, EVICTION, FIGHT, LOOKS = range(9)
SEARCH, ANNEX, TARGET, VICTIM, GAMETES, OFFSPRING, BAND, PLAN = range(9, 17)
USES = 17

BREEDERS, YOUTHS, ROAMERS = range(3)


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


LION = _record(
    key=np.uint64,  # Its identity, and its random stream.
    mother_key=np.uint64,
    father_coalition=np.uint64,  # The key of the coalition that sired it.
    mate_coalition=np.uint64,  # The same, for the litter that she carries.
    vigour=np.float64,  # Multiplies monthly survival in its first year; below 1 if inbred.
    inbreeding=np.float32,
    looks=np.float32,  # How much older he looks, as a normal score; 0 until he is first judged.
    age=np.uint32,
    pride=np.int32,  # NONE for a male who has left home.
    coalition=np.int32,
    mother=np.int32,  # Her slot, while it depends on her.
    dependants=np.int32,
    due_in=np.int32,  # Months until she gives birth; 0 if not pregnant.
    next=np.int32,  # The next adult of his coalition; or, in an empty slot, the next empty one.
    counted_in=np.int32,  # The pride that has it as a member, since the last muster.
    resting=np.uint16,  # Months before a founder is free to breed.
    sex=np.uint8,
    alive=np.bool_,
    immigrant=np.bool_,
    at_home=np.bool_,  # It has yet to disperse or to settle.
    counted_as_carer=np.bool_,
    counted_as_settled=np.bool_,
    changed=np.bool_,  # Set by whatever alters a field that `mustering._recount` reads.
)
PRIDE = _record(
    residents=np.int32,
    members=np.int32,
    carers=np.int32,  # Females past the age of independence.
    settled=np.int32,  # Females past the age of dispersal.
    mustered_members=np.int32,  # Without those who have come since.
    mustered_settled=np.int32,
    leavers=np.int32,  # The coalition that its young males form this month.
    colony=np.int32,  # The territory that its young females take this month.
    sons_leave=np.bool_,
    taken_over=np.bool_,
    at_edge=np.bool_,
)
COALITION = _record(
    key=np.uint64,
    strength=np.float64,
    males=np.int32,
    adults=np.int32,
    first_adult=np.int32,
    prides=np.int32,
    birthplace=np.int32,
    next=np.int32,
    exists=np.bool_,
    at_edge=np.bool_,
    beaten=np.bool_,
)
STATE = _record(
    key=np.uint64,
    month=np.int64,
    draw=np.int64,  # The replicate's row of the survival rates.
    slots=np.int64,  # Slots that have ever held a lion in this replicate.
    empty_slot=np.int64,
    coalition_slots=np.int64,
    empty_coalition=np.int64,
    alleles=np.int64,
    breeders=np.int64,  # The lengths of two lists in `World.rolls`.
    youths=np.int64,
    condition=np.int64,  # This year's, and its catastrophes' multiplier on survival.
    struck=np.float64,
    fertility=np.float64,  # This year's multiplier on the size of litters.
    treated_share=np.float64,  # Of females, by contraception.
    may_have_orphans=np.bool_,  # A pride has no carer, or a cub no pride.
    overflowed=np.bool_,
)


class World(NamedTuple):
    rules: Record
    state: Record
    lions: Records
    prides: Records
    coalitions: Records
    genes: NDArray[np.int32]
    """By slot, four rows of loci: its own two sets of alleles, then those of her litter's sire."""
    shortlist: NDArray[np.int32]
    """Scratch space for the animals or prides that a step chooses among."""
    rolls: NDArray[np.uint32]
    """As last mustered, the slots of `BREEDERS`, adult females with no dependent cubs; of `YOUTHS`,
    independent young who are still at home; and of `ROAMERS`, males who have left."""
    counts: Floats
    """This year's, in the order of `COLUMNS`."""
    roll_bits: Any = None
    """The same rolls with a bit for each slot, which are kept up from one muster to the next."""
    safe_draws: Any = None
    """By month of age and then sex: a lion whose draw is lower only grows older."""


def new_world(rules: Record, at_edge: NDArray[np.bool_], loci: int, months: int = 1_200) -> World:
    """`months` is the length of the survival table."""
    prides = np.zeros(len(at_edge), PRIDE)
    prides["at_edge"] = at_edge
    # One spare slot takes the animals that do not fit, until the month ends and the run stops.
    slots = MOST_LIONS + 1
    return World(
        rules=rules,
        state=np.zeros(1, STATE)[0],
        lions=np.zeros(slots, LION),
        prides=prides,
        coalitions=np.zeros(2 * slots, COALITION),
        genes=np.zeros((slots, 4, loci), np.int32),
        shortlist=np.zeros(max(slots, len(prides)), np.int32),
        rolls=np.zeros((3, slots), np.uint32),
        counts=np.zeros(len(COLUMNS)),
        roll_bits=np.zeros((3, slots // WORD + 1), np.uint64),
        safe_draws=np.zeros(2 * (months + 1), np.int32),
    )


@compiled
def luck(key: np.uint64, month: int, use: int) -> float:
    """A uniform draw."""
    return uniform(key, month * USES + use)


@compiled
def normal(key: np.uint64) -> float:
    """A standard normal draw (Box and Muller)."""
    return math.sqrt(-2 * math.log(uniform(key, 0))) * math.cos(2 * math.pi * uniform(key, 1))


@compiled
def add_lion(state: Record, lions: Records, key: np.uint64, sex: int, age: int) -> int:
    """The slot of a new animal, who belongs to no group yet."""
    slot: int = state.empty_slot
    if slot != NONE:
        state.empty_slot = lions[slot].next
    elif state.slots < MOST_LIONS:
        slot = state.slots
        state.slots += 1
        lions[slot].counted_in = NONE
    else:
        slot, state.overflowed = MOST_LIONS, True
    lion = lions[slot]
    lion.key, lion.sex, lion.age, lion.alive, lion.at_home = key, sex, age, True, True
    lion.pride = lion.coalition = lion.mother = NONE
    lion.dependants = lion.due_in = lion.father_coalition = lion.resting = 0
    lion.vigour, lion.inbreeding, lion.looks, lion.immigrant = 1.0, 0.0, 0.0, False
    lion.changed = True
    return slot


@compiled
def leave_mother(lions: Records, lion: Record) -> None:
    if lion.mother != NONE and lions[lion.mother].key == lion.mother_key:
        lions[lion.mother].dependants -= 1
        lions[lion.mother].changed = True
    lion.mother, lion.changed = NONE, True


@compiled
def remove_lion(state: Record, lions: Records, slot: int) -> None:
    lion = lions[slot]
    leave_mother(lions, lion)
    lion.alive, lion.next = False, state.empty_slot
    state.empty_slot = slot


@compiled
def add_coalition(state: Record, coalitions: Records, key: np.uint64, birthplace: int) -> int:
    slot: int = state.empty_coalition
    if slot != NONE:
        state.empty_coalition = coalitions[slot].next
    else:
        slot = state.coalition_slots
        state.coalition_slots += 1
    band = coalitions[slot]
    band.key, band.birthplace, band.exists, band.beaten = key, birthplace, True, False
    band.males = band.adults = band.prides = 0
    band.at_edge = True
    return slot


@compiled
def is_at_edge(prides: Records, coalitions: Records, lion: Record) -> bool:
    if lion.pride == NONE:
        return bool(coalitions[lion.coalition].at_edge)
    return bool(prides[lion.pride].at_edge)
