"""What people do to the population after the year's births and deaths: removals and supplements.

A share is taken first, then the numbers by stage, then "any adult" from the adults that are left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import apart, compiled
from app.science.streams import (
    Floats,
    Keys,
    binomials,
    hypergeometric,
    poissons,
    uniforms,
)
from app.science.viability.block import (
    CHANCE,
    DRAWS,
    RESULT,
    SAMPLER,
    add,
    at_least,
    copy,
    fill,
    sum_stages,
)
from app.science.viability.histogram import Integers
from app.science.viability.parameters import ReplicateRates, StageModel, by_replicate
from app.science.viability.rounding import round_at_random

# Slots of the removals stream. The stage, or the number of the set of records, is added to each.
ROUNDING_SLOT, SHARE_SLOT, POISSON_SLOT, ANY_ADULT_SLOT, RECORDS_SLOT = range(0, 5 << 16, 1 << 16)

MOST_REMOVALS = 1e15
"""More than any population holds, and small enough that sums of removals stay finite."""


class RemovalPlan(NamedTuple):
    """Arrays by year and stage; all but `spared` have a last column for any adult."""

    spared: Floats
    """The share that the removal rates leave."""
    fixed: Floats
    poisson_mean: Floats
    in_use: NDArray[np.bool_]
    """Whether any number of animals can be taken."""
    fractional: bool
    has_rates: bool
    has_means: bool
    records: Floats
    """The recorded years of all sets of records, one below the other."""
    spans: Integers
    """For each set: the first and last year that it applies to, its first row and its length."""
    drawn: Floats
    """A row for each removal that is drawn, and a column for each replicate."""
    drawn_rates: NDArray[np.bool_]
    """By drawn removal, year and stage: whether it acts there as a rate."""
    drawn_means: NDArray[np.bool_]
    """The same for Poisson means, with a last column for any adult."""


def removal_plan_of(model: StageModel, varying: ReplicateRates, count: int) -> RemovalPlan:
    removals = model.removals
    spared = 1.0 - np.array(removals.rate[:, :-1], dtype=np.float64, order="C")
    spared[:, model.first_adult :] *= 1.0 - removals.rate[:, -1:]
    fixed, poisson_mean = _bounded(removals.fixed), _bounded(removals.poisson_mean)
    in_use = (fixed > 0) | (poisson_mean > 0)
    records, spans = np.empty((0, model.stages + 1)), []
    for each in removals.recorded:
        if len(each.deaths):
            spans.append((each.from_year, each.to_year, len(records), len(each.deaths)))
            records = _bounded(np.concatenate([records, each.deaths]))
            in_use[max(each.from_year, 0) : each.to_year + 1] |= (each.deaths > 0).any(axis=0)
    drawn_rates, drawn_means = np.zeros((2, len(removals.drawn), *fixed.shape), dtype=np.bool_)
    for index, drawn in enumerate(removals.drawn):
        acts = drawn_rates if drawn.is_rate else drawn_means
        acts[index, drawn.from_year : drawn.to_year + 1, drawn.column] = True
    drawn_rates[:, :, model.first_adult :] |= drawn_rates[:, :, -1:]
    return RemovalPlan(
        spared=spared,
        fixed=fixed,
        poisson_mean=poisson_mean,
        in_use=in_use | drawn_means.any(axis=0),
        fractional=bool((fixed != np.floor(fixed)).any() or (records != np.floor(records)).any()),
        has_rates=bool((spared < 1).any() or drawn_rates.any()),
        has_means=bool(poisson_mean.any() or drawn_means.any()),
        records=records,
        spans=np.array(spans, dtype=np.int64).reshape(-1, 4),
        drawn=by_replicate(varying, "removals", count, [], (len(removals.drawn),)),
        drawn_rates=drawn_rates,
        drawn_means=drawn_means,
    )


def _bounded(animals: Floats) -> Floats:
    return np.minimum(animals, MOST_REMOVALS, dtype=np.float64, order="C")


@compiled
def find_spared(plan: RemovalPlan, offset: int, year: int, stage: int, spared: Floats) -> bool:
    """The share of a stage that the rates leave in each replicate; False if they take nothing."""
    acting = plan.spared[year, stage] < 1.0
    if acting or len(plan.drawn):
        fill(spared, plan.spared[year, stage])
    for each in range(len(plan.drawn)):
        if plan.drawn_rates[each, year, stage]:
            acting, rates = True, plan.drawn[each][offset:]
            for i in range(len(spared)):
                spared[i] *= 1.0 - rates[i]
    return acting


@compiled
def find_mean(plan: RemovalPlan, offset: int, year: int, column: int, means: Floats) -> bool:
    """The Poisson mean of each replicate; False if there is none."""
    acting = plan.poisson_mean[year, column] > 0
    if acting or len(plan.drawn):
        fill(means, plan.poisson_mean[year, column])
    for each in range(len(plan.drawn)):
        if plan.drawn_means[each, year, column]:
            acting = True
            add(plan.drawn[each][offset:], means)
    return acting


@apart
def remove_share(
    plan: RemovalPlan, offset: int, numbers: Floats, scratch: Floats, year: int
) -> None:
    spared = scratch[CHANCE]
    for stage in range(len(numbers)):
        if find_spared(plan, offset, year, stage, spared):
            females = numbers[stage]
            for i in range(len(females)):
                females[i] *= spared[i]


@apart
def remove_share_at_random(
    plan: RemovalPlan, offset: int, numbers: Floats, scratch: Floats, keys: Keys, year: int
) -> None:
    draws, chance, left = scratch[DRAWS], scratch[CHANCE], scratch[RESULT]
    for stage in range(len(numbers)):
        if find_spared(plan, offset, year, stage, chance):
            uniforms(keys, year, SHARE_SLOT + stage, draws)
            binomials(draws, numbers[stage], chance, left, scratch[SAMPLER:])
            copy(left, numbers[stage])


@apart
def find_removals(
    plan: RemovalPlan,
    offset: int,
    wanted: Floats,
    scratch: Floats,
    keys: Keys,
    year: int,
    individuals: bool,
) -> None:
    """The fixed numbers, plus a year drawn from the records, plus the Poisson numbers."""
    draws, in_use = scratch[DRAWS], plan.in_use[year]
    rounding = individuals and plan.fractional
    for column in range(len(wanted)):
        if in_use[column] or rounding:
            fill(wanted[column], plan.fixed[year, column])
    for each in range(len(plan.spans)):
        span = plan.spans[each]
        if span[0] <= year <= span[1]:
            deaths, recorded_years = plan.records[span[2] :], span[3]
            uniforms(keys, year, RECORDS_SLOT + each, draws)
            for column in range(len(wanted)):
                if in_use[column]:
                    row = wanted[column]
                    for i in range(len(row)):
                        row[i] += deaths[np.uint32(draws[i] * recorded_years), column]
    if rounding:
        uniforms(keys, year, ROUNDING_SLOT, draws)
        round_at_random(wanted, draws)
    for column in range(len(wanted)):
        if plan.has_means and find_mean(plan, offset, year, column, scratch[CHANCE]):
            uniforms(keys, year, POISSON_SLOT + column, draws)
            poissons(draws, scratch[CHANCE], scratch[RESULT], scratch[SAMPLER:])
            add(scratch[RESULT], wanted[column])


@compiled
def take(wanted: Floats, females: Floats) -> None:
    for i in range(len(females)):
        females[i] = at_least(females[i] - wanted[i], 0.0)


@compiled
def take_fixed(wanted: Floats, numbers: Floats) -> None:
    """The same number from every replicate, by stage."""
    for stage in range(len(numbers)):
        females, number = numbers[stage], wanted[stage]
        if number > 0:
            for i in range(len(females)):
                females[i] = at_least(females[i] - number, 0.0)


@apart
def take_adults_in_proportion(
    wanted: Floats, numbers: Floats, first_adult: int, scratch: Floats
) -> None:
    adults, spared = scratch[RESULT], scratch[CHANCE]
    sum_stages(numbers, first_adult, adults)
    for i in range(len(adults)):
        spared[i] = (adults[i] - wanted[i]) / adults[i] if adults[i] > wanted[i] else 0.0
    for stage in range(first_adult, len(numbers)):
        females = numbers[stage]
        for i in range(len(females)):
            females[i] *= spared[i]


@apart
def take_adults_at_random(
    wanted: Floats, numbers: Floats, first_adult: int, scratch: Floats, keys: Keys, year: int
) -> None:
    """Every adult is as likely to be taken as any other, and none is taken twice."""
    older, draws = scratch[RESULT], scratch[DRAWS]
    sum_stages(numbers, first_adult, older)
    for stage in range(first_adult, len(numbers)):
        females = numbers[stage]
        uniforms(keys, year, ANY_ADULT_SLOT + stage, draws)
        for i in range(len(females)):
            if wanted[i] > 0:
                older[i] -= females[i]
                taken = hypergeometric(draws[i], females[i], older[i], wanted[i])
                females[i] -= taken
                wanted[i] -= taken


@apart
def supplement(
    brought_in: Floats, numbers: Floats, moving: Floats, draws: Floats, individuals: bool
) -> None:
    for stage in range(len(numbers)):
        fill(moving[stage], brought_in[stage])
    if individuals:
        round_at_random(moving[: len(numbers)], draws)
    for stage in range(len(numbers)):
        add(moving[stage], numbers[stage])
