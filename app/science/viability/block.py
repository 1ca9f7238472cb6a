"""The working memory of the kernel: a block of replicates that go through the years side by side.

Every array has a column for each replicate, so that each step of the model is a short loop along
a row, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np

from app.science.compiling import compiled
from app.science.streams import Floats, Keys
from app.science.viability.lookup import LOOKUP_ROWS

# Not a power of two: rows 4,096 bytes apart would compete for the same cache lines.
BLOCK_REPLICATES = 640

# Rows of `Block.keys`: each replicate has a random stream for each purpose.
WEATHER, CATASTROPHES, REMOVALS, DEMOGRAPHY, SUPPLEMENTS = range(5)
PURPOSES = 5

# Rows of `Block.environment`. Rain is in mm, and the condition is an index into `CONDITIONS`.
CONDITION, SURVIVAL_MULTIPLIER, FECUNDITY_MULTIPLIER, EVEN_YEAR_RAIN, ODD_YEAR_RAIN = range(5)
# Those of `fortune`. The scores are standard normal, and `FIRST_YEAR` is 1 or 0.
FORTUNE, FIRST_YEAR, FORTUNE_SCORE, BIRTHS_SCORE, MULTIPLIER = range(5, 10)

# Rows of `Block.history`.
ADULTS, FEMALES, PREVIOUS_FEMALES, FEWEST_ADULTS, FAILURE_YEAR = range(5)
RECENT_GROWTH, LOG_GROWTH, YEARS_EXTANT = range(5, 8)

# Rows of `Block.scratch`; those from `SAMPLER` on belong to the samplers.
ONES, DRAWS, BIRTHS, ROOM, CHANCE, RESULT, SAMPLER = range(7)


class Block(NamedTuple):
    keys: Keys
    numbers: Floats
    """Females, with a row for each stage."""
    moving: Floats
    """Females about to be removed or added, with a row for each stage and one for any adult."""
    environment: Floats
    history: Floats
    scratch: Floats


def new_block(stages: int, replicates: int) -> Block:
    scratch = aligned_zeros(SAMPLER + LOOKUP_ROWS, replicates)
    scratch[ONES] = 1.0
    return Block(
        keys=np.empty((PURPOSES, replicates), dtype=np.uint64),
        numbers=aligned_zeros(stages, replicates),
        moving=aligned_zeros(stages + 1, replicates),
        environment=aligned_zeros(MULTIPLIER + 1, replicates),
        history=aligned_zeros(YEARS_EXTANT + 1, replicates),
        scratch=scratch,
    )


def aligned_zeros(rows: int, columns: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(rows * columns + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * columns].reshape(rows, columns)


@compiled
def fill(row: Floats, value: float) -> None:
    for i in range(len(row)):
        row[i] = value


@compiled
def copy(source: Floats, row: Floats) -> None:
    for i in range(len(row)):
        row[i] = source[i]


@compiled
def add(source: Floats, row: Floats) -> None:
    for i in range(len(row)):
        row[i] += source[i]


@compiled
def sum_stages(numbers: Floats, first_stage: int, out: Floats) -> None:
    """Females of `first_stage` and older."""
    stage = first_stage + 1
    if stage + 4 <= len(numbers):
        five, stage = numbers[first_stage : stage + 4], stage + 4
        for i in range(len(out)):
            out[i] = five[0, i] + (five[1, i] + five[2, i] + five[3, i] + five[4, i])
    else:
        copy(numbers[first_stage], out)
    while stage + 4 <= len(numbers):  # Four at a time saves three trips to memory.
        four = numbers[stage : stage + 4]
        for i in range(len(out)):
            out[i] += four[0, i] + four[1, i] + four[2, i] + four[3, i]
        stage += 4
    for remaining in range(stage, len(numbers)):
        add(numbers[remaining], out)


@compiled
def at_most(value: float, limit: float) -> float:
    """The smaller of two numbers in one instruction; `min` spends several on NaN."""
    return value if value < limit else limit


@compiled
def at_least(value: float, limit: float) -> float:
    return value if value > limit else limit


@compiled
def stored(value: float) -> float:
    """`value`, for an entry that it may leave unchanged.

    The compiler would write only the entries that change, which on some processors is far slower.
    """
    return value + 0.0
