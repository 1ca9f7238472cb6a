"""Estimates parameters from counts, by least squares on the logarithms."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import optimize, stats

from app.science.errors import ModelError
from app.science.intervals import Interval
from app.science.predation.parameters import Community, Floats
from app.science.predation.solver import Solver, Unsolvable, stops_for

SEARCH_FACTOR = 30.0
"""A parameter is sought within this factor of the value that it starts from."""

MAX_TRIALS = 100

_LIMIT = math.log(SEARCH_FACTOR)
_START_SPREAD = math.log(3)
_DIFFERENCE = 1e-4
_NUDGE = 0.01
# The predator's range is held by a penalty that is tightened in turn: a firm one from the outset
# walls the search into the nearest hollow. It always gives a little, so it begins 1% inside.
_RANGE_WEIGHTS = [0.3, 3.0, 30.0]
_RANGE_MARGIN = 0.01
# An interval wider than this factor either way says only that the counts cannot tell.
_UNDETERMINED = 100.0


@dataclass(frozen=True)
class Counts:
    years: Floats
    """From the start, rising."""
    animals: Floats
    """By year and species, with NaN where there was no count."""

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, years=self.years[rows], animals=self.animals[rows])

    def latest(self) -> Floats:
        """The last count of each species, or NaN."""
        return np.array([[np.nan, *each[~np.isnan(each)]][-1] for each in self.animals.T])


@dataclass(frozen=True, kw_only=True)
class Estimate:
    name: str
    start: float
    value: float
    interval: Interval | None
    at_limit: bool


@dataclass(frozen=True, kw_only=True)
class Fit:
    community: Community
    estimates: list[Estimate]
    converged: bool
    held_by_range: bool
    autocorrelation: float
    """Between successive residuals of a species. The intervals assume that it is zero."""
    axes: Floats
    """Each row is a half axis of the ellipsoid whose shadows are the log parameters' intervals."""

    def interval_of(self, quantity: Callable[[Community], float | None]) -> Interval | None:
        """95%, for a positive quantity of the model, by the delta method on its logarithm."""
        centre = quantity(self.community)
        if not centre:
            return None
        changes = []
        for axis in self.axes:
            share = _NUDGE / max(1.0, float(np.linalg.norm(axis)))
            moved = zip(self.estimates, np.exp(share * axis).tolist(), strict=True)
            values = {each.name: each.value * factor for each, factor in moved}
            if not (nearby := quantity(self.community.with_parameters(values))):
                return None
            changes.append(math.log(nearby / centre) / share)
        return _interval(centre, math.hypot(*changes))


class Problem:
    """The residuals, as a function of each parameter's log ratio to its starting value."""

    def __init__(
        self,
        community: Community,
        names: Sequence[str],
        counts: Counts,
        predator_range: Interval | None,
        solver: Solver,
    ) -> None:
        self.community, self.names, self.counts, self.solver = community, names, counts, solver
        self.predator_range = predator_range
        self.start = np.array([community.parameters()[name] for name in names])
        self.counted = ~np.isnan(counts.animals)
        # The range is held at each stop, which includes the calving peaks, and at each quarter.
        watched = stops_for(community, np.arange(0, counts.years[-1], 0.25))
        self.times = np.concatenate([counts.years, watched if predator_range else []])

    def at(self, point: Floats) -> Community:
        values = (self.start * np.exp(point)).tolist()
        return self.community.with_parameters(dict(zip(self.names, values, strict=True)))

    def residuals(self, point: Floats, weight: float) -> Floats:
        """Those of the counts, then the penalties. Infinite where there is no solution."""
        try:
            return self._residuals([point], weight)[:, 0]
        except Unsolvable:
            penalties = len(self.times) if self.predator_range else 0
            return np.full(self.counted.sum() + penalties, np.inf)

    def jacobian(self, point: Floats, weight: float) -> Floats:
        values = self._residuals([point, *(point + _DIFFERENCE * np.eye(len(point)))], weight)
        return (values[:, 1:] - values[:, :1]) / _DIFFERENCE

    def _residuals(self, points: Sequence[Floats], weight: float) -> Floats:
        animals = self.solver.solve([self.at(point) for point in points], self.times)
        logs = np.log1p(animals).transpose(0, 2, 1)  # One is added, so that a count may be zero.
        observed = np.log1p(self.counts.animals[self.counted])
        misses = logs[: len(self.counted)][self.counted] - observed[:, np.newaxis]
        if self.predator_range is None:
            return misses
        low, high = np.log1p(self.predator_range)
        margin = min(_RANGE_MARGIN, (high - low) / 4)
        outside = logs[:, -1] - np.clip(logs[:, -1], low + margin if low else 0, high - margin)
        return np.concatenate([misses, weight * outside])


def fit(problem: Problem, starts: int = 4) -> Fit:
    """The best of several searches: one from the given values, and the rest from around them."""
    size = len(problem.names)
    around = _START_SPREAD * (2 * stats.qmc.Halton(size, rng=0).random(starts - 1) - 1)
    searches = []
    for start in [np.zeros(size), *around]:
        with suppress(Unsolvable):
            searches.append(_search(problem, start))
    if not searches:
        raise ModelError(
            "The fit could not start, because the numbers blow up or turn stiff at and around "
            "the given values. Run the request without fit, and mend those values first."
        )
    best = min(searches, key=lambda search: search.cost)

    n = int(problem.counted.sum())
    values = (problem.start * np.exp(best.x)).tolist()
    axes = _axes(best.jac[:n], best.fun[:n])
    spreads = np.linalg.norm(axes, axis=0).tolist()
    estimates = []
    for index, name in enumerate(problem.names):
        value, spread = values[index], spreads[index]
        at_limit = bool(abs(best.x[index]) > _LIMIT - 0.01)
        interval = None if at_limit else _interval(value, spread)
        start = float(problem.start[index])
        estimates.append(
            Estimate(name=name, start=start, value=value, interval=interval, at_limit=at_limit)
        )
    by_year = np.zeros(problem.counted.shape)
    by_year[problem.counted] = best.fun[:n]
    series = [column[seen] for column, seen in zip(by_year.T, problem.counted.T, strict=True)]
    lagged = sum(each[1:] @ each[:-1] for each in series)
    return Fit(
        community=problem.at(best.x),
        estimates=estimates,
        converged=bool(best.success),
        held_by_range=bool(best.fun[n:].any()),
        autocorrelation=float(lagged / max(np.sum(by_year**2), 1e-3)),
        axes=axes,
    )


def _search(problem: Problem, point: Floats) -> optimize.OptimizeResult:
    problem.solver.solve([problem.at(point)], problem.times)  # Raises if it cannot start here.
    for weight in _RANGE_WEIGHTS if problem.predator_range else [0.0]:
        search = optimize.least_squares(
            problem.residuals,
            point,
            problem.jacobian,
            bounds=(-_LIMIT, _LIMIT),
            ftol=1e-4,
            max_nfev=MAX_TRIALS,
            args=(weight,),
        )
        point = search.x
    return search


def _axes(jacobian: Floats, residuals: Floats) -> Floats:
    """For 95% Wald intervals, from the counts alone: the penalty is an assumption, not data."""
    freedom = len(residuals) - jacobian.shape[1]
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    # The floors keep a direction that the counts cannot see wide, even when the fit is exact.
    sd = max(math.sqrt(residuals @ residuals / freedom), 1e-3)
    lengths = stats.t.ppf(0.975, freedom) * sd / np.maximum(singular, 1e-12)
    return np.asarray(directions * lengths[:, np.newaxis])


def _interval(value: float, log_spread: float) -> Interval | None:
    if log_spread > math.log(_UNDETERMINED):
        return None
    return value * math.exp(-log_spread), value * math.exp(log_spread)


def mean_error(predicted: Floats, counted: Floats) -> float | None:
    """The mean of |predicted - counted| / counted, over the counts of one or more."""
    usable = (counted >= 1) & ~np.isnan(predicted)
    if not usable.any():
        return None
    return float(np.mean(np.abs(predicted[usable] / counted[usable] - 1)))
