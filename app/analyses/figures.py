"""Figures as plain descriptions. An analysis says what to show; `app.web` decides how it looks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

Numbers = Sequence[float | None]
"""None leaves a gap."""


@dataclass(frozen=True, kw_only=True)
class Line:
    x: Numbers
    y: Numbers
    label: str
    dashed: bool = False
    series: str | None = None
    """Layers of one series share a colour. By default the series is the label."""


@dataclass(frozen=True, kw_only=True)
class Band:
    x: Numbers
    lower: Numbers
    upper: Numbers
    label: str | None = None
    series: str | None = None


@dataclass(frozen=True, kw_only=True)
class Points:
    x: Numbers
    y: Numbers
    label: str
    lower: Numbers | None = None
    upper: Numbers | None = None
    series: str | None = None


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A reference line across the chart, at `y` or at `x`."""

    label: str
    y: float | None = None
    x: float | None = None


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Layers over two numeric axes. Axis labels carry the units."""

    title: str
    x_label: str
    y_label: str
    layers: Sequence[Line | Band | Points | Rule]
    y_percent: bool = False
    """The values are shares of one, shown as percentages."""
    y_from_zero: bool = True
    y_log: bool = False
    is_map: bool = False
    """x is longitude and y latitude. It is drawn to scale, with a scale bar."""


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """A row for each named value, from the top down, as dots or bars, with intervals."""

    title: str
    x_label: str
    names: Sequence[str]
    values: Numbers
    lower: Numbers | None = None
    upper: Numbers | None = None
    bars_from: float | None = None
    """Draw bars from this baseline, as in a tornado chart, in place of dots."""
    x_percent: bool = False
    lower_is_better: bool = False
    """Bars above the baseline are then the ones drawn as harm."""


@dataclass(frozen=True, kw_only=True)
class Stacks:
    """A bar for each of `x`, made of the counts of each part."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[int]
    parts: Mapping[str, Sequence[int]]


@dataclass(frozen=True, kw_only=True)
class HeatMap:
    title: str
    x_label: str
    y_label: str
    value_label: str
    columns: Sequence[str]
    rows: Sequence[str]
    values: Sequence[Numbers]
    percent: bool = False


Figure = Chart | Estimates | Stacks | HeatMap


def column(rows: Sequence[Mapping[str, Any]], name: str) -> list[Any]:
    return [row.get(name) for row in rows]


def with_risk(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The rows with `risk` and `risk_interval`, from their survival probability."""
    return [
        {
            **row,
            "risk": 1 - row["survival_probability"],
            "risk_interval": [1 - end for end in row["survival_probability_interval"][::-1]],
        }
        for row in rows
    ]


def gains_as_risk(rows: Sequence[Mapping[str, Any]]) -> "Spread":
    """A gain in survival probability is a fall in risk."""
    return Spread(
        values=[-row["gain"] for row in rows],
        lower=[-row["gain_interval"][1] for row in rows],
        upper=[-row["gain_interval"][0] for row in rows],
    )


class Spread(TypedDict):
    values: Numbers
    lower: Numbers
    upper: Numbers


def spread(rows: Sequence[Mapping[str, Any]], name: str) -> Spread:
    """A column with its limits, from `NAME_interval`, or else from `lower` and `upper`."""
    ends = [row.get(f"{name}_interval") or (row.get("lower"), row.get("upper")) for row in rows]
    return Spread(values=column(rows, name), lower=[e[0] for e in ends], upper=[e[1] for e in ends])
