"""What the requests of several forecasts have: years, replicates, weather and recorded deaths."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, Tag

from app.db import Document
from app.errors import InvalidInput
from app.schema import NUMBER, Animals, CalendarYear, Millimetres, Model, at_most, by_shape
from app.science.viability import parameters
from app.science.viability.parameters import CONDITIONS

MAX_YEARS = 1_000
MAX_REPLICATES = 100_000_000
Condition = Literal["poor", "average", "good"]
Years = Annotated[int, Field(ge=1, le=MAX_YEARS), NUMBER]
Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES), NUMBER]
Conditions = Annotated[
    Annotated[Condition, Tag("<value>")]
    | Annotated[list[Condition], Field(min_length=1, max_length=MAX_YEARS), Tag("<list>")],
    by_shape("poor, average or good, or a list with one for each year"),
]
_Weight = Annotated[float, Field(ge=0, le=1e9), NUMBER]
_MOST_TOTALS = 1_000


class RainfallFields(Model):
    values_mm: Annotated[list[Millimetres], Field(min_length=1, max_length=_MOST_TOTALS)] | None = (
        None
    )
    """The yearly totals that are drawn from."""
    weights: Annotated[list[_Weight], at_most(_MOST_TOTALS)] | None = None
    """Their relative chances. Equal, if `values_mm` is sent without them."""
    poor_below: Annotated[float, Field(ge=0, le=1e6), NUMBER] | None = None
    """A year is poor if the two before it sum to less than this, in mm."""
    good_from: Annotated[float, Field(ge=0, le=1e6), NUMBER] | None = None
    """A year is good if the two before it sum to this or more, in mm."""
    trend_per_year: Annotated[float, Field(ge=-0.2, le=0.2), NUMBER] | None = None
    """Compound change in rainfall: -0.005 makes each year 0.5% drier than the last."""
    previous_mm: Annotated[list[Millimetres | None], Field(min_length=2, max_length=2)] | None = (
        None
    )
    """The two years before year 1, the earlier first. A null is drawn."""


class FromRecords(Model):
    """Each simulated year repeats one recorded year's deaths, drawn at random."""

    years: Annotated[
        Annotated[Annotated[int, Field(ge=1, le=300), NUMBER], Tag("<value>")]
        | Annotated[list[CalendarYear], Field(min_length=1, max_length=300), Tag("<list>")],
        by_shape("a number of years, or a list of calendar years"),
    ] = 10
    """How many years, up to the latest census or record; or a list of calendar years."""
    unreported_share: Annotated[float, Field(ge=0, le=0.99), NUMBER] = 0
    """The share of all deaths that is never recorded: 0.5 doubles the recorded numbers."""
    deaths: Annotated[list[dict[str, Animals]], Field(min_length=1, max_length=300)] | None = None
    """Recorded females by stage, an entry a year, to use in place of the population's records."""


class Weather(Model):
    values_mm: list[float]
    weights: list[float]
    poor_below: float
    good_from: float
    trend_per_year: float = 0
    previous_mm: tuple[float | None, float | None] = (None, None)


def model_weather(
    held: Conditions | None, rain: Weather, years: int
) -> parameters.Rainfall | np.typing.NDArray[np.int64]:
    if held is None:
        return parameters.Rainfall(
            values_mm=np.array(rain.values_mm),
            weights=np.array(rain.weights),
            poor_below_mm=rain.poor_below,
            good_from_mm=rain.good_from,
            trend_per_year=rain.trend_per_year,
            previous_mm=rain.previous_mm,
        )
    sequence = [held] * years if isinstance(held, str) else held[:years]
    return np.array([CONDITIONS.index(condition) for condition in sequence], dtype=np.int64)


def check_span(start: int, to_year: int | None, start_field: str = "from_year") -> None:
    if to_year is not None and to_year < start:
        raise ValueError(f"to_year must not be before {start_field}")


def check_weather(values: Document) -> None:
    """For the merged layers of a request."""
    rain, condition = values["rainfall"], values["condition"]
    if len(rain["weights"]) != len(rain["values_mm"]) or not any(rain["weights"]):
        raise InvalidInput.at(
            "/rainfall/weights",
            f"rainfall.weights: send one for each of the {len(rain['values_mm'])} values_mm, "
            "not all zero.",
        )
    if rain["good_from"] < rain["poor_below"]:
        raise InvalidInput.at(
            "/rainfall",
            f"rainfall: good_from ({rain['good_from']:g}) must not be below poor_below "
            f"({rain['poor_below']:g}). Send both.",
        )
    if isinstance(condition, list) and len(condition) < values["years"]:
        raise InvalidInput.at(
            "/condition",
            f"condition: {len(condition)} are listed for {values['years']} years. "
            "List one for each year, or send fewer years.",
        )
