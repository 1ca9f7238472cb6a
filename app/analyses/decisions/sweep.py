"""`sweep`: the forecast for every combination of some values."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partial, Partials, Resolved, Tick
from app.analyses.citations import HERRMANN_2004
from app.analyses.context import Context
from app.analyses.decisions import models
from app.analyses.figures import (
    Chart,
    Estimates,
    Figure,
    HeatMap,
    Line,
    Points,
    column,
    spread,
    with_risk,
)
from app.analyses.forecasting.cases import Cases, Grid, grid_summaries
from app.analyses.wording import counted, field_in_words, listed, risk
from app.db import Document
from app.errors import Fault, InvalidInput, pointer_to
from app.schema import Model, Name
from app.secrecy import ByPath, Shaped, at_path

MAX_CELLS = 5_000
MAX_PATHS = 12
_MOST_LABELS = 40


class _Varied(Model):
    vary: Annotated[
        dict[Name, Annotated[list[Any], Field(min_length=1)]],
        ByPath(lambda: models.FORECAST_FIELDS),
    ] = Field(min_length=1, max_length=MAX_PATHS)
    """By field or dotted path, such as `removals.per_year.adult`, the values to try. Every
    combination is a cell."""


REQUESTS = models.requests_with(_Varied, "Sweep")


class SweepRequest(models.EitherRequest):
    root: models.on_one_of(REQUESTS)  # type: ignore[valid-type]


class SweepAxis(Model):
    path: str
    values: Annotated[
        list[Any], Shaped(lambda axis, *_: at_path(models.FORECAST_FIELDS, axis["path"]))
    ]
    changes: list[models.Changes]
    """What each value does to the baseline."""


class SweepInputs(models.EitherInputs):
    axes: list[SweepAxis]
    grid: Grid


class SweepSummary(Model):
    cells: int
    lowest_survival_probability: float
    highest_survival_probability: float


class SweepTables(Model):
    cells: models.rows_of(model.cell_type for model in models.MODELS)  # type: ignore[valid-type]


def _positions(axes: Sequence[SweepAxis], cell: int) -> list[tuple[SweepAxis, int]]:
    indexes = np.unravel_index(cell, [len(axis.values) for axis in axes])
    return list(zip(axes, map(int, indexes), strict=True))


def _changes(axes: Sequence[SweepAxis], cell: int) -> Document:
    # What a value only implies, as a preset does, gives way to a field that is varied itself.
    implied: Document = {}
    varied: Document = {}
    for axis, index in _positions(axes, cell):
        for key, value in axis.changes[index].items():
            (varied if key == axis.path else implied)[key] = value
    return implied | varied


def _label(value: Any, index: int) -> str:
    if isinstance(value, dict | list):
        return f"no. {index + 1}"
    return f"{value:g}" if isinstance(value, float) else "none" if value is None else str(value)


def _cell_in_words(axes: Sequence[SweepAxis], cell: int) -> str:
    return listed(
        f"{field_in_words(axis.path)} at {_label(axis.values[i], i)}"
        for axis, i in _positions(axes, cell)
    )


def _at_value(error: InvalidInput, chosen: dict[str, int]) -> InvalidInput:
    """Points from a cell's changes to the values under `vary` that they came from."""

    def moved(fault: Fault) -> Fault:
        for path, index in chosen.items():
            if f"{fault.pointer}/".startswith(pointer_to(path) + "/"):
                within = fault.pointer.removeprefix(pointer_to(path))
                return Fault(pointer_to("vary", path, index) + within, fault.detail)
        entries = listed(f"{path}[{index}]" for path, index in chosen.items())
        return Fault("/vary", f"With {entries}: {fault.detail}")

    return InvalidInput([moved(fault) for fault in error.faults])


def _axis(path: str, values: list[Any], cases: Cases) -> SweepAxis:
    changes = []
    for index, value in enumerate(values):
        try:
            changes.append(cases.pin({path: value}))
        except InvalidInput as error:
            raise _at_value(error, {path: index}) from None
    return SweepAxis(path=path, values=values, changes=changes)


class Sweep(Analysis[Any, SweepInputs]):
    name = "sweep"
    title = "Sweep"
    description = "How the risk changes over a grid of values."
    method = (
        "The forecast is run for every combination of the given values. All cells meet "
        "the same futures, so the differences between them are due to the values and not to luck."
    )
    citations = (HERRMANN_2004,)
    example = {
        "preset": "kgalagadi-2001",
        "vary": {"fecundity": [0.47, 0.67, 0.87], "removals.per_year.adult": [0, 1, 2]},
        "replicates": 2_000,
        "seed": 1,
    }
    request_type = SweepRequest
    summary_type = SweepSummary
    tables_type = SweepTables

    def resolve(self, request: SweepRequest, context: Context) -> Resolved[SweepInputs]:
        cells = math.prod(map(len, request.root.vary.values()))
        if cells > MAX_CELLS:
            raise InvalidInput.at(
                "/vary",
                f"vary: this grid has {cells:,} cells, and a sweep may have {MAX_CELLS:,}. "
                "Send fewer values.",
            )
        cases = Cases(models.resolve_baseline(request.root, context))
        axes = [_axis(path, values, cases) for path, values in request.root.vary.items()]
        for cell in range(cells):
            try:
                cases.check(_changes(axes, cell))
            except InvalidInput as error:
                chosen = {axis.path: index for axis, index in _positions(axes, cell)}
                raise _at_value(error, chosen) from None
        baseline = cases.baseline.resolved.inputs
        return cases.resolved(SweepInputs(baseline=baseline, axes=axes, grid=cases.grid(cells)))

    def count_chunks(self, inputs: SweepInputs) -> int:
        return inputs.grid.chunks

    def run_chunk(self, inputs: SweepInputs, index: int, tick: Tick) -> Partial:
        return inputs.grid.run_chunk(
            lambda cell: inputs.forecast.changed(_changes(inputs.axes, cell)), index, tick
        )

    def conclude(self, inputs: SweepInputs, partials: Partials, tick: Tick) -> Outcome:
        rows = [
            {axis.path: axis.values[i] for axis, i in _positions(inputs.axes, cell)} | summary
            for cell, summary in enumerate(grid_summaries(inputs.forecast, partials, tick))
        ]
        chances = column(rows, "survival_probability")
        doubtful = (i for i, row in enumerate(rows) if inputs.model.reservation(row))
        return Outcome(
            headline=_headline(inputs, chances),
            summary=SweepSummary(
                cells=len(rows),
                lowest_survival_probability=min(chances),
                highest_survival_probability=max(chances),
            ),
            tables={"cells": rows},
            warnings=inputs.model.reservations(
                {_cell_in_words(inputs.axes, i): rows[i] for i in doubtful}
            ),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        axes = [SweepAxis(**axis) for axis in result["provenance"]["inputs"]["axes"]]
        varied = [axis for axis in axes if len(axis.values) > 1] or axes[-1:]
        return {"survival": _figure(varied, result["tables"]["cells"])}


def _headline(inputs: SweepInputs, chances: list[float]) -> str:
    worst, best = int(np.argmin(chances)), int(np.argmax(chances))
    falls = {inputs.forecast.changed(_changes(inputs.axes, c)).fall for c in (0, worst, best)}
    varies = len(falls) > 1 or any(
        axis.path in ("threshold", "male_threshold", "years") for axis in inputs.axes
    )
    fall = "falling to the threshold" if varies else falls.pop()
    lead = f"Over {counted(len(chances), 'case')}, the risk of {fall}"
    if risk(chances[worst]) == risk(chances[best]):
        return f"{lead} is {risk(chances[best])}."
    lowest, highest = (
        f"{risk(chances[cell])} (with {_cell_in_words(inputs.axes, cell)})"
        for cell in (best, worst)
    )
    return f"{lead} runs from {lowest} to {highest}."


def _figure(axes: list[SweepAxis], rows: list[Document]) -> Figure:
    title = "The risk of falling to the threshold"
    *others, last = axes
    rows = with_risk(rows)
    risks, width, varied = column(rows, "risk"), len(last.values), field_in_words(last.path)
    labels = [_label(value, index) for index, value in enumerate(last.values)]
    if others:
        lines = range(min(len(rows) // width, _MOST_LABELS))
        return HeatMap(
            title=title if len(lines) * width == len(rows) else f"{title} (the first rows)",
            x_label=varied,
            y_label=", ".join(field_in_words(axis.path) for axis in others),
            value_label="Risk",
            columns=labels,
            rows=[
                ", ".join(_label(axis.values[i], i) for axis, i in _positions(others, line))
                for line in lines
            ],
            values=[risks[line * width : (line + 1) * width] for line in lines],
            percent=True,
        )
    if all(isinstance(value, int | float) for value in last.values):
        rows = sorted(rows, key=lambda row: row[last.path])
        x, y = column(rows, last.path), column(rows, "risk")
        lower, upper = zip(*column(rows, "risk_interval"), strict=True)
        points = Points(x=x, y=y, lower=lower, upper=upper, label="95% interval", series="Risk")
        layers: list[Line | Points] = [Line(x=x, y=y, label="Risk"), points]
        return Chart(title=title, x_label=varied, y_label="Risk", y_percent=True, layers=layers)
    return Estimates(
        title=f"{title}, by {varied}",
        x_label="Risk",
        names=labels[:_MOST_LABELS],
        **spread(rows[:_MOST_LABELS], "risk"),
        x_percent=True,
    )


ANALYSIS = Sweep()
