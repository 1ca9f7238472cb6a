"""A study: encounter histories, and the variables on which each parameter may depend.

The three designs are one layout of occasions within seasons. A closed study has one season, and a
Cormack-Jolly-Seber study has one occasion in each season.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Value = bool | float | str
Kind = Literal["closed", "cjs", "robust"]

SEEN, MISSED, NOT_SAMPLED = 1, 0, -1
SURVIVAL, LEAVE, STAY_AWAY = "survival", "gamma_double_prime", "gamma_prime"
BETWEEN_SEASONS = (SURVIVAL, LEAVE, STAY_AWAY)
BUILT_IN = ("time", "Time", "age_class", "session", "mixture", "c")
UNKNOWN = "unknown"

MAX_VALUES_REPORTED = 12
"""A numeric covariate of the animal with more values than this is reported at its mean."""


@dataclass(frozen=True)
class Variable:
    values: Array
    """Numbers, or for a factor the index of each value's level."""
    levels: tuple[Any, ...] | None

    @classmethod
    def of(cls, values: Sequence[Value]) -> "Variable":
        if not any(isinstance(value, str | bool) for value in values):
            return cls(np.array(values, dtype=float), None)
        levels = tuple(sorted(set(values), key=str))
        index = {level: number for number, level in enumerate(levels)}
        return cls(np.array([index[value] for value in values], dtype=float), levels)


@dataclass(frozen=True)
class Cells:
    """The distinct combinations of some variables among the places where a parameter acts."""

    names: tuple[str, ...]
    rows: Array
    """A row for each combination and a column for each name."""
    index: Array
    """The row for each history, occasion (or interval) and mixture class; -1 where unused."""


@dataclass(frozen=True, kw_only=True)
class Study:
    kind: Kind
    histories: Array
    """SEEN, MISSED or NOT_SAMPLED, with a row for each distinct history."""
    counts: Array
    lost: Array
    """Whether the animals were not released after their last capture."""
    season_sizes: Sequence[int]
    intervals: Array
    """Years between seasons."""
    animal: Mapping[str, Variable]
    occasion: Mapping[str, Variable]
    """Each has a value for every occasion, every season or every interval."""
    first_ages: Array
    """Years of age in the season of first capture; NaN if unknown."""
    age_classes: Sequence[float]
    """The age at which each class starts."""
    age_groupings: Mapping[str, Sequence[float]]
    """Coarser sets of classes, by the name of their term."""

    @cached_property
    def age_terms(self) -> dict[str, Sequence[float]]:
        return {"age_class": self.age_classes, **self.age_groupings}

    @cached_property
    def starts(self) -> Array:
        """The first occasion of each season, and then the number of occasions."""
        return np.cumsum([0, *self.season_sizes])

    @cached_property
    def season_of(self) -> Array:
        return np.repeat(np.arange(len(self.season_sizes)), self.season_sizes)

    @cached_property
    def seasons(self) -> Array:
        """The histories with each season collapsed into one occasion."""
        return np.maximum.reduceat(self.histories, self.starts[:-1], axis=1)

    @cached_property
    def first_season(self) -> Array:
        return np.argmax(self.seasons == SEEN, axis=1)

    @cached_property
    def last_occasion(self) -> Array:
        """The last occasion on which each history could have been seen."""
        since_seen = np.argmax(self.histories[:, ::-1] == SEEN, axis=1)
        return self.histories.shape[1] - 1 - since_seen * self.lost

    @cached_property
    def ages(self) -> Array:
        years = np.cumsum([0.0, *self.intervals])
        return (self.first_ages - years[self.first_season])[:, None] + years

    @cached_property
    def sample_size(self) -> float:
        """The n of AICc: trials if closed, releases for survival, captures for a robust design."""
        if self.kind == "closed":
            return float(self.counts @ (self.histories != NOT_SAMPLED).sum(axis=1))
        seen = self.histories == SEEN
        if self.kind == "cjs":
            return float(self.counts @ (seen[:, :-1].sum(axis=1) - (self.lost & ~seen[:, -1])))
        return float(self.counts @ seen.sum(axis=1))

    def _class_of(self, ages: Array, starts: Sequence[float]) -> Array:
        """Animals of unknown age form one more class, after the oldest."""
        # Intervals such as thirds of a year add up to just short of a birthday.
        found = np.searchsorted(starts, ages + 1e-6, side="right") - 1
        return np.where(np.isnan(ages), len(starts), np.maximum(found, 0))

    def levels(self, name: str) -> tuple[Any, ...] | None:
        """A factor's levels, or None for a number."""
        if starts := self.age_terms.get(name):
            ends = [f"-{age:g}" for age in starts[1:]] + ["+"]
            return (
                *(f"{a:g}{end}" for a, end in zip(starts, ends, strict=True)),
                UNKNOWN,
            )
        if name in ("time", "session", "mixture"):
            return tuple(range(1, self.histories.shape[1] + 2))
        return None if name in BUILT_IN else {**self.animal, **self.occasion}[name].levels

    def describe(self, names: Sequence[str], row: Array) -> dict[str, Any]:
        return {
            name: value if (levels := self.levels(name)) is None else levels[int(value)]
            for name, value in zip(names, row.tolist(), strict=True)
        }

    def terms_for(self, parameter: str) -> list[str]:
        """The names that a formula for this parameter may use."""
        if parameter == "pi":
            return [*self.age_terms, *self.animal]
        between, seasons = parameter in BETWEEN_SEASONS, len(self.season_sizes)
        sizes = {self.histories.shape[1], seasons}
        if between or self.kind == "cjs":
            sizes = {seasons, seasons - 1}
        names = ["time", "Time", *self.age_terms, *self.animal]
        names += [name for name, each in self.occasion.items() if len(each.values) in sizes]
        names += ["session"] * (self.kind == "robust")
        return names + ["c"] * (parameter == "p" and self.kind != "cjs")

    def cells(self, parameter: str, names: Sequence[str], *, report: bool = False) -> Cells:
        """With `report`, continuous covariates of the animal stand at their means."""
        used = self._places(parameter)
        used = np.repeat(used[:, :, None], 2 if "mixture" in names else 1, axis=2)
        animal, step, mixture = np.nonzero(used)
        table = np.empty((len(animal), len(names)), order="F")
        for column, name in enumerate(names):
            if name == "mixture":
                table[:, column] = mixture
            elif report and self.is_continuous(name):
                table[:, column] = np.average(self.animal[name].values, weights=self.counts)
            else:
                table[:, column] = self._values(name, parameter, animal, step)
        index = np.full(used.shape, -1)
        rows, index[used] = distinct_rows(table)
        return Cells(tuple(names), rows, index)

    def is_continuous(self, name: str) -> bool:
        variable = self.animal.get(name)
        if variable is None or variable.levels is not None:
            return False
        return len(np.unique(variable.values)) > MAX_VALUES_REPORTED

    def _places(self, parameter: str) -> Array:
        """Where the parameter enters the likelihood, by history and occasion or interval."""
        first, last = self.first_season[:, None], self.season_of[self.last_occasion][:, None]
        if parameter == "pi":
            return np.ones_like(first, dtype=bool)
        if parameter in BETWEEN_SEASONS:
            interval = np.arange(len(self.intervals))
            # An animal cannot already be away in the interval after its first capture.
            return (interval >= first + (parameter == STAY_AWAY)) & (interval < last)
        sampled = self.histories != NOT_SAMPLED
        if parameter == "p":
            since = first + (self.kind == "cjs")
            return sampled & (self.season_of >= since) & (self.season_of <= last)
        seen = self.histories == SEEN
        before = np.cumsum(seen, axis=1) - seen
        this_season = before > before[:, self.starts[self.season_of]]
        return sampled & this_season & (np.arange(seen.shape[1]) <= self.last_occasion[:, None])

    def _values(self, name: str, parameter: str, animal: Array, step: Array) -> Array:
        between = parameter in BETWEEN_SEASONS
        season = step if between else self.season_of[step]
        if name in self.animal:
            return self.animal[name].values[animal]
        if name in self.occasion:
            values = self.occasion[name].values
            if between or len(values) == self.histories.shape[1]:
                return values[step]
            return values[season - (len(values) == len(self.intervals))]
        if name in self.age_terms:
            return self._class_of(self.ages[animal, season], self.age_terms[name])
        if name == "session":
            return season
        if name == "c":
            return np.full(len(step), parameter == "c")
        if self.kind == "robust" and not between:
            return step - self.starts[season]  # As in RMark, time restarts in each session.
        return step - (name == "Time" and self.kind == "cjs" and not between)


def distinct_rows(table: Array) -> tuple[Array, Array]:
    """The sorted distinct rows, and the number of each original row among them."""
    key = np.zeros(len(table), dtype=np.int64)
    for column in table.T:
        codes = _ranks(column)
        key = _ranks(key * (codes.max(initial=0) + 1) + codes)
    examples = np.zeros(key.max(initial=-1) + 1, dtype=np.int64)
    examples[key] = np.arange(len(key))
    return table[examples], key


def _ranks(values: Array) -> Array:
    """Each value's place among the distinct ones. The levels of a factor need no sort."""
    if len(values) and values.min() >= 0 and values.max() <= 4 * len(values):
        whole = values.astype(np.int64)
        if (whole == values).all():
            return (np.cumsum(np.bincount(whole) > 0) - 1)[whole]
    return np.unique(values, return_inverse=True)[1]
