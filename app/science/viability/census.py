"""Counting a block of replicates each year, and adding what was counted to the run's totals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import apart, compiled, inlined
from app.science.streams import Floats
from app.science.viability import tally
from app.science.viability.block import (
    ADULTS,
    BLOCK_REPLICATES,
    FAILURE_YEAR,
    FEMALES,
    FEWEST_ADULTS,
    LOG_GROWTH,
    PREVIOUS_FEMALES,
    RECENT_GROWTH,
    YEARS_EXTANT,
    aligned_zeros,
    at_most,
    fill,
    stored,
    sum_stages,
)
from app.science.viability.histogram import BIN_OFFSET, BINS, DROPPED_BITS, Histograms, Integers
from app.science.viability.parameters import StageModel
from app.science.viability.tally import Tally, Trajectories

MOST_FEMALES = 1e12

# Yearly growth is multiplied up, because a logarithm a year would cost as much as the model does.
# Under `MOST_FEMALES`, the product of this many years cannot leave the range of a float.
YEARS_PER_LOGARITHM = 64

# A row is summed in this many slices side by side: in vectors, yet in one order on any machine.
SLICES = 16
_FULL_WIDTH = BLOCK_REPLICATES // SLICES


class Totals(NamedTuple):
    """Arrays that were not asked for have no rows."""

    failures: Integers
    extinctions: Integers
    sums: Floats
    """With a column for each place in a block."""
    stage_sums: Floats
    """By year and stage, with a last axis of partial sums."""
    adult_range: Integers
    """The bits of the fewest and most adults by year; they sort as the floats do."""
    histograms: NDArray[np.uint32]
    failure_year: Integers
    final_adults: Floats
    ever_extinct: bool


def new_totals(
    model: StageModel, count: int, *, trajectories: bool, outcomes: bool, ever_extinct: bool
) -> Totals:
    rows = model.years + 1 if trajectories else 0
    stage_sums = aligned_zeros(rows * model.stages, _FULL_WIDTH)
    return Totals(
        failures=np.zeros(model.years + 1, dtype=np.int64),
        extinctions=np.zeros(model.years + 1, dtype=np.int64),
        sums=aligned_zeros(tally.SUMS, BLOCK_REPLICATES),
        stage_sums=stage_sums.reshape(rows, model.stages, _FULL_WIDTH),
        adult_range=np.full((rows, 2), (np.inf, 0.0)).view(np.int64),
        histograms=np.zeros((rows, BINS), dtype=np.uint32),
        failure_year=np.zeros(count if outcomes else 0, dtype=np.int64),
        final_adults=np.zeros(count if outcomes else 0),
        ever_extinct=ever_extinct,
    )


def tally_of(totals: Totals, model: StageModel, count: int) -> Tally:
    trajectories = None
    if len(totals.histograms):
        fewest_adults, most_adults = totals.adult_range.view(np.float64).T
        stage_sums = totals.stage_sums.sum(axis=2)
        trajectories = Trajectories(
            stage_sums=stage_sums,
            adult_sums=stage_sums[:, model.first_adult :].sum(axis=1),
            fewest_adults=fewest_adults,
            most_adults=most_adults,
            adults=Histograms.from_dense(totals.histograms, most_adults.max()),
            whole_animals=model.counting != "expected",
        )
    outcomes = len(totals.failure_year) > 0
    return Tally(
        replicates=count,
        failures=totals.failures,
        extinctions=totals.extinctions,
        sums=totals.sums.sum(axis=1),
        trajectories=trajectories,
        failure_year=totals.failure_year if outcomes else None,
        final_adults=totals.final_adults if outcomes else None,
    )


@compiled
def start_history(history: Floats) -> None:
    for row in range(len(history)):
        fill(history[row], 0.0)
    fill(history[FEWEST_ADULTS], np.inf)
    fill(history[RECENT_GROWTH], 1.0)


@apart
def count_females(numbers: Floats, history: Floats) -> bool:
    """Add up the stages, and say whether every replicate is within `MOST_FEMALES`."""
    females, within = history[FEMALES], 0
    sum_stages(numbers, 0, females)
    for i in range(len(females)):
        within += females[i] <= MOST_FEMALES
    return within == len(females)


@compiled
def note_adults(history: Floats, year: int, threshold: float) -> None:
    """A replicate fails in the first year from 1 on with adults at or below the threshold."""
    adults, fewest, failure_year = history[ADULTS], history[FEWEST_ADULTS], history[FAILURE_YEAR]
    for i in range(len(adults)):
        fewest[i] = stored(at_most(adults[i], fewest[i]))
        fails = (adults[i] <= threshold) & (failure_year[i] == 0.0)
        failure_year[i] += year if fails else 0.0


@compiled
def note_growth(history: Floats) -> int:
    """Follow growth while there is at least one female. Returns how many replicates have none."""
    females, previous = history[FEMALES], history[PREVIOUS_FEMALES]
    growth, years_extant = history[RECENT_GROWTH], history[YEARS_EXTANT]
    extinct = 0
    for i in range(len(females)):
        now, before = females[i], previous[i]
        extant = at_most(now, before) >= 1.0
        growth[i] = stored(growth[i] * (now / before if extant else 1.0))
        years_extant[i] += 1.0 if extant else 0.0
        previous[i] = now
        extinct += now < 1.0
    return extinct


@compiled
def count_below(row: Floats, limit: int) -> int:
    count = 0
    for i in range(len(row)):
        count += row[i] < limit
    return count


@compiled
def take_logarithms(history: Floats) -> None:
    for i in range(history.shape[1]):
        history[LOG_GROWTH, i] += math.log(history[RECENT_GROWTH, i])
        history[RECENT_GROWTH, i] = 1.0


@inlined
def _add_slices(row: Floats, width: int, partial_sums: Floats) -> None:
    for i in range(width):
        total = 0.0
        for part in range(SLICES):
            total += row[np.uint64(part * width + i)]
        partial_sums[i] += total


@compiled
def add_to_partial_sums(row: Floats, partial_sums: Floats) -> None:
    width = len(row) // SLICES
    if width == _FULL_WIDTH:  # The same, but the compiler knows where each slice starts.
        _add_slices(row, _FULL_WIDTH, partial_sums)
    else:
        _add_slices(row, width, partial_sums)
    for i in range(width * SLICES, len(row)):
        partial_sums[0] += row[i]


@compiled
def add_to_histogram(adults: Floats, counts: NDArray[np.uint32], adult_range: Integers) -> None:
    fewest, most = adult_range[0], adult_range[1]
    for i in range(len(adults)):
        bits = np.float64(adults[i]).view(np.int64)
        fewest = bits if bits < fewest else fewest
        most = bits if bits > most else most
    adult_range[0], adult_range[1] = fewest, most
    for i in range(len(adults)):
        index = (np.float64(adults[i]).view(np.int64) >> DROPPED_BITS) - BIN_OFFSET
        counts[np.uint64(index if index > 0 else 0)] += 1


@apart
def take_census(
    numbers: Floats, history: Floats, totals: Totals, year: int, first_adult: int, threshold: float
) -> None:
    """Record a year whose females `count_females` has added up."""
    if len(totals.histograms):  # First, while the stages are still in the nearest cache.
        for stage in range(len(numbers)):
            add_to_partial_sums(numbers[stage], totals.stage_sums[year, stage])
    sum_stages(numbers, first_adult, history[ADULTS])
    note_adults(history, year, threshold)
    extinct = note_growth(history)
    if totals.ever_extinct and year > 0:
        extinct = count_below(history[YEARS_EXTANT], year)
    totals.extinctions[year] += extinct
    if year == len(totals.failures) - 1 or (year + 1) % YEARS_PER_LOGARITHM == 0:
        take_logarithms(history)
    if len(totals.histograms):
        add_to_histogram(history[ADULTS], totals.histograms[year], totals.adult_range[year])


@compiled
def _add_moments(values: Floats, sums: Floats, squares: Floats) -> None:
    for i in range(len(values)):
        sums[i] += values[i]
        squares[i] += values[i] * values[i]


@compiled
def close_history(history: Floats, totals: Totals, offset: int) -> None:
    """Add the finished replicates of the block that starts at replicate `offset`."""
    sums, final, fewest = totals.sums, history[ADULTS], history[FEWEST_ADULTS]
    growth, years = history[LOG_GROWTH], history[YEARS_EXTANT]
    _add_moments(final, sums[tally.FINAL_ADULTS], sums[tally.FINAL_ADULTS_SQUARED])
    _add_moments(fewest, sums[tally.MINIMUM_ADULTS], sums[tally.MINIMUM_ADULTS_SQUARED])
    _add_moments(growth, sums[tally.GROWTH], sums[tally.GROWTH_SQUARED])
    _add_moments(years, sums[tally.EXTANT_YEARS], sums[tally.EXTANT_YEARS_SQUARED])
    for i in range(len(final)):
        sums[tally.GROWTH_TIMES_YEARS, i] += growth[i] * years[i]
        failure_year = int(history[FAILURE_YEAR, i])
        totals.failures[failure_year] += failure_year > 0
        if len(totals.failure_year):
            totals.failure_year[offset + i] = failure_year
            totals.final_adults[offset + i] = final[i]
