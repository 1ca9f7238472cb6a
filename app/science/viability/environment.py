"""The kind of year that each replicate has: its rainfall condition and its catastrophes."""

import math
from typing import NamedTuple

import numpy as np

from app.science.compiling import apart, compiled
from app.science.streams import Floats, Keys, uniforms
from app.science.viability.block import (
    BIRTHS_SCORE,
    CONDITION,
    EVEN_YEAR_RAIN,
    FECUNDITY_MULTIPLIER,
    FIRST_YEAR,
    FORTUNE,
    FORTUNE_SCORE,
    ODD_YEAR_RAIN,
    SURVIVAL_MULTIPLIER,
    fill,
)
from app.science.viability.parameters import Rainfall, ReplicateRates, StageModel, by_replicate

POOR, AVERAGE, GOOD = 0.0, 1.0, 2.0
VALUES_PER_PASS = 8


class Weather(NamedTuple):
    conditions: Floats
    """For years 1 on; empty if they follow from rainfall."""
    values_mm: Floats
    """Ascending, and padded to a multiple of `VALUES_PER_PASS`."""
    chance_of_less: Floats
    trend: Floats
    """The multiplier on rain, for years -1 on."""
    earlier_mm: float
    later_mm: float
    """Rain on record for the two years before year 1; NaN if it is to be drawn."""
    poor_below_mm: float
    good_from_mm: float
    varies: bool = False
    """Whether the model has a `Variation`, whose scores are drawn with the weather."""


def weather_of(model: StageModel) -> Weather:
    rain, none, varies = model.weather, np.empty(0), model.variation is not None
    if not isinstance(rain, Rainfall):
        conditions = np.array(rain, dtype=np.float64)
        return Weather(conditions, none, none, none, 0.0, 0.0, 0.0, 0.0, varies)
    # In ascending order, one draw means a dry year in every scenario that shares the seed.
    order = np.argsort(rain.values_mm, kind="stable")
    cumulative = np.cumsum(np.asarray(rain.weights, dtype=np.float64)[order])
    values_mm, chance_of_less = np.ones((2, len(order) + -len(order) % VALUES_PER_PASS))
    values_mm[: len(order)] = np.asarray(rain.values_mm)[order]
    chance_of_less[0] = 0.0
    chance_of_less[1 : len(order)] = cumulative[:-1] / cumulative[-1]
    with np.errstate(over="ignore"):
        trend = (1.0 + rain.trend_per_year) ** np.maximum(np.arange(-1, model.years + 1), 0)
    earlier_mm, later_mm = (np.nan if mm is None else float(mm) for mm in rain.previous_mm)
    return Weather(
        conditions=none,
        values_mm=values_mm,
        chance_of_less=chance_of_less,
        trend=np.minimum(trend, np.finfo(np.float64).max),
        earlier_mm=earlier_mm,
        later_mm=later_mm,
        poor_below_mm=float(rain.poor_below_mm),
        good_from_mm=float(rain.good_from_mm),
        varies=varies,
    )


class Catastrophes(NamedTuple):
    """A row for each kind."""

    probability: Floats
    """With a column for each replicate, or one that all share."""
    multipliers: Floats
    """On survival, and on fecundity."""


def catastrophes_of(model: StageModel, varying: ReplicateRates, count: int) -> Catastrophes:
    kinds = model.catastrophes
    shared = [each.probability for each in kinds]
    multipliers = [(each.survival_multiplier, each.fecundity_multiplier) for each in kinds]
    return Catastrophes(
        by_replicate(varying, "catastrophe_probability", count, shared, (len(kinds),)),
        np.array(multipliers, dtype=np.float64).reshape(-1, 2),
    )


@compiled
def draw_rain(weather: Weather, keys: Keys, year: int, draws: Floats, rain_mm: Floats) -> None:
    """The rain of `year`, which may be -1 or 0: the highest value that the draw reaches."""
    uniforms(keys, year + 1, 0, draws)
    trend = weather.trend[year + 1]
    for start in range(0, len(weather.values_mm), VALUES_PER_PASS):
        values_mm, chance_of_less = weather.values_mm[start:], weather.chance_of_less[start:]
        for i in range(len(rain_mm)):
            mm = rain_mm[i]
            for k in range(VALUES_PER_PASS):
                value_mm = values_mm[k] * trend
                mm = value_mm if draws[i] >= chance_of_less[k] else mm
            rain_mm[i] = mm


@compiled
def draw_scores(keys: Keys, year: int, first: Floats, second: Floats) -> None:
    """Two independent standard normal draws (Box and Muller)."""
    uniforms(keys, year, 1 << 16, first)
    uniforms(keys, year, 2 << 16, second)
    for i in range(len(first)):
        radius, angle = math.sqrt(-2 * math.log(first[i])), 2 * math.pi * second[i]
        first[i], second[i] = radius * math.cos(angle), radius * math.sin(angle)


@apart
def start_environment(weather: Weather, keys: Keys, environment: Floats, draws: Floats) -> None:
    fill(environment[SURVIVAL_MULTIPLIER], 1.0)
    fill(environment[FECUNDITY_MULTIPLIER], 1.0)
    fill(environment[FORTUNE], 0.0)
    fill(environment[FIRST_YEAR], 1.0)
    if len(weather.conditions) == 0:
        if np.isnan(weather.earlier_mm):
            draw_rain(weather, keys, -1, draws, environment[ODD_YEAR_RAIN])
        else:
            fill(environment[ODD_YEAR_RAIN], weather.earlier_mm)


@apart
def set_condition(
    weather: Weather, keys: Keys, year: int, environment: Floats, draws: Floats
) -> None:
    """A year is poor, average or good by the rain of the two years before it."""
    condition = environment[CONDITION]
    if weather.varies:
        draw_scores(keys, year, environment[FORTUNE_SCORE], environment[BIRTHS_SCORE])
    if len(weather.conditions):
        fill(condition, weather.conditions[year - 1])
        return
    # The two rows take turns: last year's rain overwrites the oldest.
    newest_mm = environment[EVEN_YEAR_RAIN if year % 2 else ODD_YEAR_RAIN]
    if year == 1 and not np.isnan(weather.later_mm):
        fill(newest_mm, weather.later_mm)
    else:
        draw_rain(weather, keys, year - 1, draws, newest_mm)
    for i in range(len(condition)):
        rain_mm = environment[EVEN_YEAR_RAIN, i] + environment[ODD_YEAR_RAIN, i]
        not_poor = GOOD if rain_mm >= weather.good_from_mm else AVERAGE
        condition[i] = POOR if rain_mm < weather.poor_below_mm else not_poor


@apart
def strike(
    catastrophes: Catastrophes,
    offset: int,
    keys: Keys,
    year: int,
    environment: Floats,
    draws: Floats,
) -> None:
    """Set this year's multipliers on survival and fecundity."""
    survival, fecundity = environment[SURVIVAL_MULTIPLIER], environment[FECUNDITY_MULTIPLIER]
    fill(survival, 1.0)
    fill(fecundity, 1.0)
    for kind in range(len(catastrophes.multipliers)):
        probability, multipliers = catastrophes.probability[kind], catastrophes.multipliers[kind]
        shared, on_survival, on_fecundity = len(probability) == 1, multipliers[0], multipliers[1]
        uniforms(keys, year, kind, draws)
        for i in range(len(draws)):
            struck = draws[i] < probability[0 if shared else offset + i]
            survival[i] *= on_survival if struck else 1.0
            fecundity[i] *= on_fecundity if struck else 1.0
