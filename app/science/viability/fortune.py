"""What a fit to a park's counts adds to the year: an unexplained loss, and yearly variation.

After ageing, every stage is multiplied by `(1 - loss) exp(fortune)`. Above 1 that is a gain, of
animals from elsewhere. Fortune is normal, and part of it persists:

    fortune' = persistence * fortune + N(0, sd^2 (1 - persistence^2))

Births have a log-normal multiplier of their own, with a mean of 1.
"""

import math
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from app.science.compiling import compiled
from app.science.streams import Floats, Keys
from app.science.viability.block import (
    BIRTHS,
    BIRTHS_SCORE,
    CHANCE,
    FIRST_YEAR,
    FORTUNE,
    FORTUNE_SCORE,
    MULTIPLIER,
    RESULT,
    SAMPLER,
    add,
    at_least,
    at_most,
    copy,
)
from app.science.viability.lookup import Table, binomials, poissons
from app.science.viability.parameters import ReplicateRates, StageModel, Variation, by_replicate

_LOSS_SLOT, _GAIN_SLOT = 1 << 16, 2 << 16
"""Of the demography stream. The stage is added to each."""


class Fortunes(NamedTuple):
    """Each has a column for each replicate, one that all share, or none without this step."""

    loss: Floats
    variation: Floats
    """A row for each field of `Variation`."""


NO_FORTUNES = Fortunes(np.empty(0), np.empty((4, 0)))


def fortunes_of(model: StageModel, varying: ReplicateRates, count: int) -> Fortunes:
    if not (model.variation or model.unexplained_loss or varying.unexplained_loss is not None):
        return NO_FORTUNES
    variation = astuple(model.variation or Variation())
    return Fortunes(
        by_replicate(varying, "unexplained_loss", count, model.unexplained_loss, ()),
        by_replicate(varying, "variation", count, variation, (len(variation),)),
    )


@compiled
def open_fortune(fortunes: Fortunes, offset: int, environment: Floats, scratch: Floats) -> None:
    """Vary the expected births, set this year's multiplier, and move on to next year's fortune."""
    loss, variation = fortunes
    for i in range(environment.shape[1]):
        own = offset + i if variation.shape[1] > 1 else 0
        sd, persistence, births_cv = variation[0, own], variation[1, own], variation[2, own]
        fortune = environment[FORTUNE, i] + environment[FIRST_YEAR, i] * variation[3, own]
        kept = 1 - loss[offset + i if len(loss) > 1 else 0]
        environment[MULTIPLIER, i] = kept * math.exp(fortune)
        fresh = sd * math.sqrt(1 - persistence**2) * environment[FORTUNE_SCORE, i]
        environment[FORTUNE, i], environment[FIRST_YEAR, i] = persistence * fortune + fresh, 0.0
        spread = math.sqrt(math.log1p(births_cv**2))
        scratch[BIRTHS, i] *= math.exp(spread * (environment[BIRTHS_SCORE, i] - spread / 2))


@compiled
def multiply(environment: Floats, numbers: Floats) -> None:
    for stage in range(len(numbers)):
        for i in range(numbers.shape[1]):
            numbers[stage, i] *= environment[MULTIPLIER, i]


@compiled
def lose_or_gain(
    table: Table, environment: Floats, numbers: Floats, scratch: Floats, keys: Keys, year: int
) -> None:
    """A loss is binomial and a gain is Poisson."""
    times, chance, work = environment[MULTIPLIER], scratch[CHANCE], scratch[SAMPLER:]
    for stage in range(len(numbers)):
        females = numbers[stage]
        for i in range(len(times)):
            chance[i] = at_most(times[i], 1.0)
        binomials(table, (keys, year, _LOSS_SLOT + stage), females, chance, scratch[RESULT], work)
        copy(scratch[RESULT], females)
        for i in range(len(times)):
            chance[i] = at_least(times[i] - 1.0, 0.0) * females[i]
        poissons(table, (keys, year, _GAIN_SLOT + stage), chance, scratch[RESULT], work)
        add(scratch[RESULT], females)
