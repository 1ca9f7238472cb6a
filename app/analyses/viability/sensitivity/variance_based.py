"""Sensitivity by Sobol indices: all inputs move at once, each over its own range."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Annotated, Literal

from app.analyses.base import Outcome, Partial, Partials, Tick
from app.analyses.figures import Estimates, Figure, column, spread
from app.analyses.forecasting.cases import Cases, Grid, grid_summaries
from app.analyses.viability.forecast import DecisionInputs
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.sensitivity.scaling import (
    assumed_factors,
    rates_by_path,
    scaled,
)
from app.analyses.wording import field_in_words, percent
from app.db import Document
from app.errors import Fault, InvalidInput, pointer_to
from app.schema import Caveat, Interval, Model
from app.secrecy import ByPath

MAX_RANGES = 20
MAX_POINTS = 100_000
_WIDE_INTERVAL = 0.4

SobolOutput = Literal["survival_probability", "final_adults_mean", "extinction_probability"]
_IN_WORDS = {
    "survival_probability": "the risk of falling to the threshold",
    "final_adults_mean": "the number of adult females left",
    "extinction_probability": "the risk of extinction",
}


class SobolEffect(Model):
    """Indices are estimates, so they can stray outside 0 to 1. Null if the output never varies."""

    parameter: str
    first_order: float | None = None
    """The share of the output's variance that knowing this input exactly would remove."""
    first_order_interval: Interval | None = None
    total_order: float | None = None
    """The share that it has a part in, alone or together with other inputs."""
    total_order_interval: Interval | None = None


class SobolRange(Model):
    path: str
    low: float
    high: float
    multiplies: bool = False
    """Whether the range is of multipliers on the baseline's rates, or of values."""

    def change(self, baseline: ViabilityInputs, value: float) -> Document:
        if self.multiplies:
            return scaled(self.path, rates_by_path(baseline)[self.path], value, keep_sd=False)
        return {self.path: value}


def assumed_ranges(baseline: ViabilityInputs) -> list[SobolRange]:
    factors = {path: assumed_factors(path, each) for path, each in rates_by_path(baseline).items()}
    ranges = [
        SobolRange(path=path, low=each[0], high=each[1], multiplies=True)
        for path, each in factors.items()
        if each and each[0] < each[1]
    ]
    if not 0 < len(ranges) <= MAX_RANGES:
        raise InvalidInput.at(
            "/ranges",
            f"ranges: this model has {len(ranges)} rates above zero. Send ranges for 1 to "
            f"{MAX_RANGES} inputs.",
        )
    return ranges


def _changes(
    ranges: Sequence[SobolRange], baseline: ViabilityInputs, point: Sequence[float]
) -> Document:
    changes: Document = {}
    for each, value in zip(ranges, point, strict=True):
        changes |= each.change(baseline, value)
    return changes


def _points_to_check(ranges: Sequence[SobolRange]) -> Iterator[list[float]]:
    """Both ends, a point within, and each pair at opposite ends, for limits that tie two inputs."""
    low = [each.low for each in ranges]
    yield low
    yield [each.high for each in ranges]
    yield [each.low + (each.high - each.low) / math.pi for each in ranges]
    for raised, lowered in permutations(range(len(ranges)), 2):
        if ranges[raised].path.split(".")[0] == ranges[lowered].path.split(".")[0]:
            yield [*low[:raised], ranges[raised].high, *low[raised + 1 :]]


class Sobol(Model):
    ranges: list[SobolRange]
    implied: Annotated[Document, ByPath(lambda: ViabilityInputs)]
    """Changes that the ranges bring with them, at every point."""
    samples: int
    output: SobolOutput | None
    grid: Grid

    @classmethod
    def of(
        cls, ranges: list[SobolRange], samples: int, output: SobolOutput | None, cases: Cases
    ) -> "Sobol":
        samples = 1 << (samples - 1).bit_length()
        points = samples * (len(ranges) + 2)
        if points > MAX_POINTS:
            raise InvalidInput.at(
                "/samples",
                f"samples: {samples:,} for {len(ranges)} inputs need {points:,} forecasts, and a "
                f"job may have {MAX_POINTS:,}. Send fewer samples or ranges.",
            )
        baseline = cases.baseline.resolved.inputs
        implied: Document = {}
        try:
            for each in ranges:
                change = each.change(baseline, each.low)
                implied |= {k: v for k, v in cases.pin(change).items() if k not in change}
                if "from_records.years" in each.path:
                    raise InvalidInput.at(pointer_to(each.path), "Years cannot have a range.")
            for point in _points_to_check(ranges):
                cases.check(implied | _changes(ranges, baseline, point))
        except InvalidInput as error:
            cure = " Every value within a range, whole or not, must be one that the field takes."
            faults = [Fault("/ranges" + f.pointer, f.detail + cure) for f in error.faults]
            raise InvalidInput(faults) from None
        return cls(
            ranges=ranges, implied=implied, samples=samples, output=output, grid=cases.grid(points)
        )

    @property
    def chunks(self) -> int:
        return self.grid.chunks

    @property
    def _bounds(self) -> tuple[tuple[float, float], ...]:
        return tuple((each.low, each.high) for each in self.ranges)

    def run_chunk(self, inputs: DecisionInputs, index: int, tick: Tick) -> Partial:
        from app.science.sobol import design  # Loads SALib and pandas.

        baseline = inputs.baseline
        points = design(self._bounds, self.samples, baseline.seed)
        return self.grid.run_chunk(
            lambda n: inputs.forecast.changed(
                self.implied | _changes(self.ranges, baseline, points[n].tolist())
            ),
            index,
            tick,
        )

    def conclude(self, inputs: DecisionInputs, partials: Partials, tick: Tick) -> Outcome:
        from app.science.sobol import indices

        summaries = grid_summaries(inputs.forecast, partials, tick)
        for output in [self.output] if self.output else list(_IN_WORDS)[:2]:
            if found := indices(self._bounds, column(summaries, output), inputs.baseline.seed):
                break
        rows = [
            SobolEffect(parameter=each.path, **(vars(found[position]) if found else {}))
            for position, each in enumerate(self.ranges)
        ]
        rows.sort(key=lambda row: -(row.total_order or 0))
        ranking = [row.parameter for row in rows if row.total_order]
        return Outcome(
            headline=_headline(rows[0], output),
            summary={
                "method": "sobol",
                "output": output,
                "most_worth_measuring": ranking[0] if ranking else None,
                "ranking": ranking,
            },
            tables={"effects": rows},
            warnings=_caveats(rows),
        )


def _headline(top: SobolEffect, output: str) -> str:
    if not top.total_order:
        return f"Over these ranges, {_IN_WORDS[output]} does not change."
    return (
        f"Over these ranges, {_IN_WORDS[output]} depends most on "
        f"{field_in_words(top.parameter)}, so that is most worth measuring: it has a part in "
        f"{percent(top.total_order)} of the variation."
    )


def _caveats(rows: list[SobolEffect]) -> list[Caveat]:
    intervals = [row.total_order_interval for row in rows if row.total_order_interval]
    if not intervals:
        message = "The output is the same everywhere, so it has no indices. Send wider ranges."
        return [Caveat(code="constant_output", message=message)]
    if any(upper - lower > _WIDE_INTERVAL for lower, upper in intervals):
        message = "Some indices have wide intervals. Send more samples."
        return [Caveat(code="imprecise_indices", message=message)]
    return []


def figure(rows: list[Document], output: str) -> Figure:
    return Estimates(
        title=f"What drives {_IN_WORDS[output]}",
        x_label="Share of the variance that it has a part in",
        names=[field_in_words(row["parameter"]) for row in rows],
        **spread(rows, "total_order"),
        bars_from=0,
        x_percent=True,
    )
