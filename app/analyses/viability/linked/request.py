"""The fields of a `linked` request."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from app.analyses.base import Request
from app.analyses.forecasting.fields import check_span
from app.analyses.viability.request import (
    SpanYear,
    StageName,
    ViabilityRequest,
    ViabilitySettings,
)
from app.schema import NUMBER, UNSTATED_DEFAULT, Animals, Count, Model, Name, Probability

MAX_SITES = 100
MAX_DISPERSAL_LINKS = 10_000
MAX_TRANSLOCATIONS = 2_000


def _refuse_too_many(sites: object) -> object:
    if isinstance(sites, dict) and len(sites) > MAX_SITES:
        raise ValueError(
            f"There are {len(sites):,} sites, and the limit is {MAX_SITES}. Join neighbours "
            "with free movement into one site, or run unconnected groups as separate jobs"
        )
    return sites


def _refuse_impossible(correlation: object) -> object:
    if isinstance(correlation, int | float) and abs(correlation) > 1:
        raise ValueError(
            "A correlation lies between -1 and 1. Send 0 for independent years, and 1 for the same"
        )
    return correlation


class Link(Model):
    source: Name = Field(alias="from")
    to: Name
    survival: Annotated[Probability, UNSTATED_DEFAULT] = 1
    """The chance that a female who leaves arrives. If left out it is 1, with a warning."""
    to_year: SpanYear | None = None
    """The last simulated year in which this applies; null for no end."""


class DispersalLink(Link):
    """Females who leave by themselves, after each year's births and deaths."""

    stage: StageName | None = None
    """The stage that they have just entered. By default, the last before adulthood."""
    rate: Probability | None = None
    """The share of that stage that leaves for `to` each year."""
    turned_away: Probability | None = None
    """In place of `rate`: the share of the maturing females that crowding turns away who try `to`.
    They settle only as far as there is room there."""
    from_year: SpanYear = 1

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.rate is None) == (self.turned_away is None):
            raise ValueError(
                "Send either rate, a share of the stage, or turned_away, a share of the females "
                "that crowding turns away"
            )
        check_span(self.from_year, self.to_year)
        return self

    @property
    def share(self) -> float:
        return self.rate or self.turned_away or 0.0


class SiteTranslocation(Link):
    """Females moved by people, at the end of a year. It takes only what the source has."""

    stage: StageName
    count: Count
    year: SpanYear = 1
    """The first simulated year in which it is due."""
    every_years: SpanYear | None = None
    """Null for once only."""
    if_source_above: Animals | None = None
    """It is made only if the source has more adult females than this."""
    if_destination_below: Animals | None = None
    """It is made only if the destination has fewer adult females than this."""

    @model_validator(mode="after")
    def _span_runs_forward(self) -> Self:
        check_span(self.year, self.to_year, "year")
        return self


class ConditionChances(Model):
    poor: Probability = 0
    average: Probability = 0
    good: Probability = 0

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        if abs((total := self.poor + self.average + self.good) - 1) > 0.011:
            raise ValueError(f"The chances add up to {total:g}. Make them add up to 1")
        return self


class Linking(Model):
    """What joins the sites."""

    dispersal: list[DispersalLink] = Field(default=[], max_length=MAX_DISPERSAL_LINKS)
    translocations: list[SiteTranslocation] = Field(default=[], max_length=MAX_TRANSLOCATIONS)
    """Where a source has too few for all of them, the earlier ones are served first."""
    weather_correlation: Annotated[
        float, Field(ge=-1, le=1), NUMBER, BeforeValidator(_refuse_impossible), UNSTATED_DEFAULT
    ] = 0
    """The correlation between two sites in whether a year is poor. If left out it is 0, with a
    warning."""
    condition_chances: ConditionChances | None = None
    """In place of rainfall, at every site that holds no `condition`: the chance of each kind of
    year, whatever the last was."""
    shared_catastrophes: bool = False
    """Whether a catastrophe strikes all the sites that have it in the same years."""
    judge_by: Name | None = None
    """The site whose survival a decision goes by. By default, that of all sites together."""


class LinkedRequest(Linking, ViabilitySettings, Request):
    """A field of `viability` that is sent here holds at every site that does not send its own."""

    sites: Annotated[
        dict[Name, ViabilityRequest],
        Field(min_length=1, max_length=MAX_SITES),
        BeforeValidator(_refuse_too_many),
    ]
    """By name, the fields of a `viability` request."""
    threshold: Animals | None = None
    """For the adult females of all sites together. By default, the sum of the sites' thresholds."""


class OnSites(LinkedRequest):
    model: Literal["linked"] | None = None
    """It is the default where `sites` is sent."""
