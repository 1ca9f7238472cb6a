"""The futures of an assessment, and its model as a `Forecast`."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from app.analyses.assessment.request import AssessmentInputs, AssessmentRequest
from app.analyses.assessment.resolve import resolve
from app.analyses.assessment.results import RiskSummary, animals_in_words
from app.analyses.assessment.standing import Standing
from app.analyses.base import Partial, Resolved, Tick
from app.analyses.context import Context, FinishedJob
from app.analyses.forecasting.paths import blaming, set_at
from app.analyses.forecasting.results import ForecastSummary
from app.analyses.forecasting.work import few_replicates
from app.analyses.wording import counted, number
from app.db import Document
from app.errors import InvalidInput, pointer_to
from app.schema import Caveat, parse
from app.science.assessment.futures import BLOCK, Paths, simulate
from app.science.assessment.model import Floats
from app.science.intervals import Z_95, mean_interval, wilson_interval

_YEARS_A_CHUNK = 2_200_000
"""Replicates times years whose paths are held in memory at once."""
_STEPS_A_YEAR = 50
"""What a replicate's year costs, in steps of the stage kernel."""
_SHARED = ("seed", "replicates")


class SweepCountsCell(ForecastSummary, RiskSummary):
    """Also has a column for each path under `vary`. Adults are the animals that are counted."""

    model_config = ConfigDict(extra="allow")


def paths_of(inputs: AssessmentInputs, first: int, count: int, tick: Tick) -> Paths:
    standing = Standing(inputs)
    return simulate(
        standing.filter,
        standing.killing,
        years=inputs.years,
        seed=inputs.seed,
        first=first,
        count=count,
        log_sd=standing.log_sd,
        tick=tick,
    )


@dataclass(frozen=True)
class CountFutures:
    failures: Floats
    """By year from 1: the replicates that first fail in it."""
    sums: Floats
    """Replicates; those that fall by 30%, by 50% and to none; then the sums, and the sums of
    squares, of the last number, the lowest number and the yearly log growth."""
    survived: NDArray[np.bool_] | None = None
    last: Floats | None = None

    @classmethod
    def of(cls, true: Floats, threshold: float | None) -> "CountFutures":
        lowest, today, last = true[1:].min(axis=0), true[0], true[-1]
        failing = true[1:] <= (0.7 * today if threshold is None else threshold)
        failed = np.logical_or.accumulate(failing)
        values = np.array([last, lowest, (np.log1p(last) - np.log1p(today)) / len(failed)])
        columns = (lowest <= 0.7 * today, lowest <= 0.5 * today, last < 1, *values, *values**2)
        sums = np.array([len(last), *(each.sum() for each in columns)])
        return cls(np.diff(failed.sum(axis=1), prepend=0.0), sums, ~failed[-1], last)

    @classmethod
    def from_partial(cls, partial: Partial) -> "CountFutures":
        return cls(np.array(partial["failures"]), np.array(partial["sums"]))

    def merge(self, other: "CountFutures") -> "CountFutures":
        return CountFutures(self.failures + other.failures, self.sums + other.sums)

    def to_partial(self) -> Partial:
        lists = {"failures": self.failures.tolist(), "sums": self.sums.tolist()}
        return lists | {"replicates": int(self.sums[0])}

    def summary(self) -> Document:
        (n, by_30, by_50, none), failed = map(int, self.sums[:4]), int(self.failures.sum())
        chances = {"risk": failed, "survival_probability": n - failed}
        chances |= {"decline_30_probability": by_30, "decline_50_probability": by_50}
        chances |= {"extinction_probability": none}
        summary: Document = {name: k / n for name, k in chances.items()}
        summary |= {f"{name}_interval": wilson_interval(k, n) for name, k in chances.items()}
        years = np.arange(1, len(self.failures) + 1)
        last, lowest, growth = self.sums[4:].reshape(2, 3).T.tolist()
        means: dict[str, tuple[Any, ...]] = {
            "final_adults_mean": (*last, n),
            "expected_minimum_adults": (*lowest, n),
            "mean_years_to_threshold": (self.failures @ years, self.failures @ years**2, failed),
        }
        for name, (total, squares, count) in means.items():
            summary[name] = float(total / count) if count else None
            summary[f"{name}_interval"] = mean_interval(total, squares, count) if count else None
        half = years[self.failures.cumsum() >= n / 2]
        margin = np.sqrt(max(growth[1] / n - (growth[0] / n) ** 2, 0) / n) * Z_95
        slowest, rate, fastest = np.exp(growth[0] / n + margin * np.array([-1, 0, 1])).tolist()
        return summary | {
            "median_years_to_threshold": int(half[0]) if len(half) else None,
            "stochastic_growth_rate": rate,
            "stochastic_growth_rate_interval": (slowest, fastest),
        }

    def outcomes(self) -> tuple[NDArray[np.bool_], Floats]:
        return np.asarray(self.survived), np.asarray(self.last)


@dataclass(frozen=True)
class CountForecast:
    inputs: AssessmentInputs
    deterministic = False

    @property
    def replicates(self) -> int:
        return self.inputs.replicates

    @property
    def steps(self) -> int:
        return _STEPS_A_YEAR * self.inputs.years

    @property
    def replicates_a_chunk(self) -> int:
        return _YEARS_A_CHUNK // (self.inputs.years + 1) // BLOCK * BLOCK

    @property
    def fall(self) -> str:
        inputs = self.inputs
        level = "70% of today's numbers"
        if inputs.threshold is not None:
            level = f"{number(inputs.threshold)} {animals_in_words(inputs)}"
        return f"falling to {level} within {counted(inputs.years, 'year')}"

    def caveats(self) -> list[Caveat]:
        return Caveat.for_each(few_replicates(self.replicates))

    def changed(self, changes: Document) -> "CountForecast":
        if not changes:
            return self
        fields = self.inputs.model_dump(mode="json", exclude_none=True)
        if any(path.startswith("deaths_per_year.") for path in changes) and not isinstance(
            fields.get("deaths_per_year"), dict
        ):
            fields["deaths_per_year"] = {}
        if {"counts", "deaths"} & changes.keys():
            del fields["limit_year"], fields["deaths_since_count"]
        if "species" in changes:
            del fields["max_growth_rate"]
        with blaming(changes):
            for path in sorted(changes, key=lambda path: path.count(".")):
                set_at(fields, path.split("."), deepcopy(changes[path]))
            alone = Context(seed=self.inputs.seed, records=None, finished_job=_no_job)
            return CountForecast(resolve(parse(AssessmentRequest, fields), alone).inputs)

    def run(self, first: int, count: int, tick: Tick, *, outcomes: bool = False) -> CountFutures:
        size, threshold = self.replicates_a_chunk, self.inputs.threshold
        parts = [
            CountFutures.of(
                paths_of(self.inputs, n, min(size, first + count - n), tick).true, threshold
            )
            for n in range(first, first + count, size)
        ]
        survived, last = map(np.concatenate, zip(*(each.outcomes() for each in parts), strict=True))
        return replace(reduce(CountFutures.merge, parts), survived=survived, last=last)

    def futures_from(self, partial: Partial) -> CountFutures:
        return CountFutures.from_partial(partial)


def _no_job(job_id: str, pointer: str) -> FinishedJob:
    raise AssertionError("An assessment reads no earlier job.")


def pinned(
    baseline: Resolved[AssessmentInputs], changes: Document, context: Context
) -> tuple[Document, list[Caveat]]:
    for field in (*_SHARED, "population", "counted"):
        if field in changes and changes[field] != getattr(baseline.inputs, field, None):
            raise InvalidInput.at(
                pointer_to(field), f"All cases share one {field}. Set it for the whole request."
            )
    return changes, []
