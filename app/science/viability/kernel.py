"""The order of events in a year, compiled once for each counting and cached on disk."""

import functools
from collections.abc import Callable
from pathlib import Path

from app.science import streams
from app.science.compiling import apart, as_kernel
from app.science.streams import Floats, stream_key
from app.science.viability import census, events
from app.science.viability.block import PURPOSES, Block, copy, fill
from app.science.viability.events import Scenario
from app.science.viability.parameters import Counting

COMPLETED = -1
SOURCES = (Path(streams.__file__), *Path(__file__).parent.glob("*.py"))

Kernel = Callable[[Scenario, Block, census.Totals, int, int, int], int]


@apart
def start_block(block: Block, initial: Floats, seed: int, first: int, offset: int) -> None:
    for purpose in range(PURPOSES):
        keys = block.keys[purpose]
        for i in range(len(keys)):
            keys[i] = stream_key(seed, first + offset + i, purpose)
    for stage in range(len(initial)):
        if initial.shape[1] == 1:
            fill(block.numbers[stage], initial[stage, 0])
        else:
            copy(initial[stage][offset:], block.numbers[stage])
    census.start_history(block.history)


@functools.cache
def kernel_for(counting: Counting, *, cache: bool = True) -> Kernel:
    # These are constants to the compiler, which leaves out the branches of other countings.
    individuals, rounded = counting == "individuals", counting == "rounded"

    def run(
        scenario: Scenario,
        block: Block,
        totals: census.Totals,
        first_offset: int,
        first_step: int,
        end_step: int,
    ) -> int:
        """A step is one year of one block, and the blocks follow on from replicate `first_offset`.

        Returns `COMPLETED`, or the year in which a population grew too large.
        """
        numbers, history, rates = block.numbers, block.history, scenario.rates
        first_adult = rates.first_adult
        for step in range(first_step, end_step):
            year = step % (scenario.years + 1)
            offset = first_offset + step // (scenario.years + 1) * numbers.shape[1]
            if year == 0:
                start_block(block, rates.initial, scenario.seed, scenario.first_replicate, offset)
            events.open_year(scenario, block, year, offset)
            if individuals:
                events.live_as_individuals(scenario, block, year, offset)
            else:
                events.live_by_expectation(scenario, block, year, offset, rounded)
            if not census.count_females(numbers, history):
                return year
            if scenario.count_before_removals:
                census.take_census(numbers, history, totals, year, first_adult, scenario.threshold)

            if individuals:
                events.manage_individuals(scenario, block, year, offset)
            else:
                events.manage_by_expectation(scenario, block, year, offset, rounded)
            recount = scenario.supplemented[year] or not scenario.count_before_removals
            if recount and not census.count_females(numbers, history):
                return year
            if not scenario.count_before_removals:
                census.take_census(numbers, history, totals, year, first_adult, scenario.threshold)
            if year == scenario.years:
                census.close_history(history, totals, offset)
        return COMPLETED

    return as_kernel(run, f"run_{counting}", SOURCES, cache=cache)
