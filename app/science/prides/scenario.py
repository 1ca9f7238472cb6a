"""A `PrideModel` in the types that compiled code can read."""

import math
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter
from statistics import NormalDist
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from app.science.prides.parameters import (
    AVERAGE,
    EITHER,
    MALE,
    MOST_LIONS,
    NONE,
    Founder,
    Move,
    PrideModel,
    Rules,
)
from app.science.prides.world import Records, World, new_world
from app.science.streams import Floats, Keys
from app.science.viability.block import new_block
from app.science.viability.environment import Catastrophes, Weather, catastrophes_of, weather_of
from app.science.viability.parameters import ReplicateRates, StageModel


class Sky(NamedTuple):
    """The stage model's weather, for a block of one replicate."""

    weather: Weather
    keys: Keys
    """For the weather, and for catastrophes."""
    rows: Floats
    draws: Floats
    catastrophes: Catastrophes = Catastrophes(np.empty((0, 1)), np.empty((0, 2)))


class Scenario(NamedTuple):
    """Tables by age are by sex and month of age, unless they say otherwise."""

    seed: int
    survival: Floats
    """The chance of living a month, by draw, condition, sex and year of age."""
    relief: Floats
    """Multiplies survival, to give back the deaths that takeovers will cause."""
    spared: Floats
    """The chance that a lion at the edge escapes the conflict rate for a month."""
    lived: Floats
    strength: Floats
    passes_for_old: Floats
    founders: Records
    moves: Records
    quota: Floats
    conflict_classes: NDArray[np.int64]
    conflict_deaths: Floats
    sky: Sky
    # The rest is working space.
    monthly: Floats
    conflict: NDArray[np.int64]
    copies: NDArray[np.int32]
    rules: Records = None
    """One row, of which `World.rules` is a view."""
    drawn_rules: Records = None
    """A row for each replicate of a block, or none if they do not differ."""


def prepare(model: PrideModel, seed: int) -> tuple[Scenario, World]:
    months = model.survival.shape[-1] * 12
    founders, moves = _records(model.founders, Founder), _records(model.moves, Move)
    for aged in (founders, moves):
        aged["from_age"] = np.minimum(aged["from_age"], months - 1)
        aged["to_age"] = np.clip(aged["to_age"], aged["from_age"] + 1, months + 1)
    _check(model, founders, moves)
    survival = np.ascontiguousarray(model.survival ** (1 / 12), dtype=np.float64)
    ages = np.arange(months + 1)
    spared = np.ones((2, months + 1))
    for (sex, start, end), rate in zip(model.conflict.classes, model.conflict.rate, strict=True):
        spared[slice(None) if sex == EITHER else sex, start:end] *= (1 - rate) ** (1 / 12)
    rules = _records([model.rules], Rules)
    passing = max([model.rules.passing_coalitions, *model.ranges.get("passing_coalitions", ())])
    immigrants = math.ceil(passing) * 12 * model.years * model.rules.immigrant_males
    alleles = 2 * (len(founders) + moves["count"][moves["arriving"]].sum() + immigrants)
    scenario = Scenario(
        seed=int(seed),
        survival=survival,
        relief=np.ones((2, months)) if model.relief is None else model.relief,
        spared=spared,
        lived=_lived(survival),
        strength=np.asarray(model.strength, float)[np.minimum(ages // 12, len(model.strength) - 1)],
        passes_for_old=_passes_for_old(model.rules, ages),
        founders=founders,
        moves=moves,
        quota=np.array(model.quota, dtype=np.float64),
        conflict_classes=np.array(model.conflict.classes, dtype=np.int64),
        conflict_deaths=np.array(model.conflict.deaths, dtype=np.float64, order="C"),
        sky=Sky(
            # These read only the weather, years and catastrophes, which the two models share.
            weather_of(cast(StageModel, model)),
            keys=np.zeros(2, np.uint64),
            rows=new_block(2, 1).environment,
            draws=np.zeros(1),
            catastrophes=catastrophes_of(cast(StageModel, model), ReplicateRates(), 1),
        ),
        monthly=np.zeros((2, months + 1)),  # The last age stays 0: no one outlives the table.
        conflict=np.zeros((len(model.conflict.classes), 2), np.int64),
        copies=np.zeros(alleles * model.loci, np.uint16),
        rules=rules,
        drawn_rules=rules[:0],
    )
    return scenario, new_world(rules[0], model.at_edge, model.loci, months)


def _records(items: Sequence[Any], kind: type) -> Records:
    dtype = np.dtype([(field.name, field.type) for field in fields(kind)], align=True)
    values = attrgetter(*(field.name for field in fields(kind)))
    return np.array([values(item) for item in items], dtype)


def _passes_for_old(rules: Rules, ages: NDArray[np.int64]) -> Floats:
    """P(age + error >= minimum age), with a normal error. A dependent cub never passes."""
    chances = (ages >= rules.trophy_age).astype(np.float64)
    if rules.ageing_error_sd:
        error = NormalDist(0, rules.ageing_error_sd)
        chances[:] = [error.cdf(age - rules.trophy_age) for age in ages.tolist()]
    chances[: rules.independence_age] = 0
    return chances


def _lived(monthly_survival: Floats) -> Floats:
    """By sex, the months that a newborn can expect to live before each age, in average years."""
    by_month = np.repeat(monthly_survival[:, AVERAGE].mean(axis=0), 12, axis=1)
    alive = np.cumprod(np.hstack([np.ones((2, 1)), by_month]), axis=1)
    return np.hstack([np.zeros((2, 1)), np.cumsum(alive, axis=1)])


def _check(model: PrideModel, founders: Records, moves: Records) -> None:
    """Compiled code does not check its indices."""
    territories, order = len(model.at_edge), np.arange(len(founders))
    conflict, rules = model.conflict, model.rules
    needs = {
        "survival of shape (draws, 3, 2, ages)": model.survival.shape[1:3] == (3, 2),
        "a quota for years 0 to the last": len(model.quota) == model.years + 1,
        "1 to 64 loci": 1 <= model.loci <= 64,
        "a territory": territories > 0,
        "room in its groups": min(rules.max_pride_females, rules.max_coalition_males) > 0,
        "males in a coalition of immigrants": rules.immigrant_males > 0,
        f"at most {MOST_LIONS} founders": len(founders) <= MOST_LIONS,
        "parents before their young": (founders["mother"] < order).all()
        and (founders["father"] < order).all(),
        "prides that have a territory": (founders["pride"] < territories).all()
        and (moves["pride"] < territories).all(),
        "a pride for each female": (founders["sex"][founders["pride"] == NONE] == MALE).all(),
        "a coalition number for each founder": (founders["coalition"] >= 0).all()
        and (founders["coalition"] < MOST_LIONS).all(),
        "conflict deaths for each class": conflict.deaths.shape[1:] == (len(conflict.classes),)
        and len(conflict.deaths) > 0,
        "a condition for each year": not isinstance(model.weather, np.ndarray)
        or len(model.weather) >= model.years,
    }
    if unmet := [need for need, met in needs.items() if not met]:
        raise ValueError(f"The model needs {unmet[0]}.")
