"""The series of counts behind a trend: as sent, or from a population's censuses."""

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from app.analyses.surveys import Survey, survey_ending
from app.analyses.viability.census import females_in
from app.analyses.viability.resolve import age_sharing
from app.analyses.wording import listed
from app.db import Document
from app.errors import InvalidInput
from app.records.dates import year_of
from app.records.queries import RecordReader
from app.schema import NUMBER, Caveat, Model

FEWEST_COUNTS = 3
SHORTEST_GAP_YEARS = 0.08
MOST_YEARLY_FACTOR = 1_000

Counted = Literal["all", "adult_females"]


class TrendCount(Model):
    year: Annotated[int | float, Field(ge=0, le=9999), NUMBER]
    """Any origin will do, and a fraction places a count within its year."""
    count: Annotated[float, Field(ge=0, le=1e12), NUMBER]
    se: Annotated[float, Field(ge=0, le=1e12), NUMBER] | None = None
    """The standard error of the count, if it is an estimate."""


def checked(counts: list[TrendCount], pointer: str, *, indexed: bool) -> list[TrendCount]:
    """In order of time. `indexed` says that the request has each count under `pointer`."""
    if len(counts) < FEWEST_COUNTS:
        raise InvalidInput.at(
            pointer,
            f"A trend needs counts above zero from at least {FEWEST_COUNTS} years, and there are "
            f"{len(counts)}. Add more.",
        )

    def fault(index: int, field: str, detail: str) -> InvalidInput:
        return InvalidInput.at(f"{pointer}/{index}/{field}" if indexed else pointer, detail)

    for index, each in enumerate(counts):
        if each.count < 0.01:
            raise fault(
                index,
                "count",
                f"The count of {each.year:g} is {each.count:g}, and growth from or to zero has no "
                "rate. Send counts without that year.",
            )
    ordered = sorted(enumerate(counts), key=lambda entry: entry[1].year)
    for (_, earlier), (index, each) in pairwise(ordered):
        if (gap := each.year - earlier.year) < SHORTEST_GAP_YEARS:
            raise fault(
                index,
                "year",
                f"Two counts are of {each.year:g}, or within {SHORTEST_GAP_YEARS} years of it. "
                "Send counts with only one of them.",
            )
        if abs(math.log(each.count / earlier.count)) > gap * math.log(MOST_YEARLY_FACTOR):
            raise fault(
                index,
                "count",
                f"From {earlier.year:g} to {each.year:g} the count changes by more than a factor "
                f"of {MOST_YEARLY_FACTOR:,} a year. Check both, or send counts without one.",
            )
    return [each for _, each in ordered]


def from_censuses(records: RecordReader, counted: Counted) -> tuple[list[TrendCount], list[Caveat]]:
    """The last census of each year."""
    surveys, unused = _yearly_surveys(records)
    same_season = len({each.date[4:7] for each in surveys}) == 1
    sharing = age_sharing(records) if counted == "adult_females" else None
    series, warnings, groups = [], dict[str, Caveat](), set()
    for survey in surveys:
        date, counts, more = survey.date, survey.counts, survey.warnings
        total = float(sum(each["count"] for each in counts))
        if sharing:
            females = females_in(survey, sharing.stages, sharing)
            total, more = sharing.stages.adults_in(females.by_stage), more + females.warnings
        warnings |= {each.code: each for each in more}
        groups.add(frozenset(each["group"] for each in counts))
        series.append(TrendCount(year=year_of(date) if same_season else _time(date), count=total))
    notes = {}
    if crowded := sorted(set(map(year_of, unused))):
        notes["several_censuses_a_year"] = f"Only the last census of {listed(crowded)} is used."
    if len(groups) > 1:
        notes["groups_differ"] = (
            "The censuses do not all name the same groups. If some covered less ground than "
            "others, the trend shows that as growth or decline."
        )
    return series, [*warnings.values(), *Caveat.for_each(notes)]


def _yearly_surveys(records: RecordReader) -> tuple[list[Survey], set[str]]:
    """The last survey of each year, and the dates that are in none."""
    by_year: dict[int, list[Document]] = {}
    for census in records.documents("censuses"):
        by_year.setdefault(year_of(census["date"]), []).append(census)
    surveys, unused = [], {each["date"] for year in by_year.values() for each in year}
    for year in sorted(by_year, reverse=True):
        # A survey that ran over the new year has taken some of this year's censuses.
        if dates := unused.intersection(each["date"] for each in by_year[year]):
            surveys.append(survey_ending(max(dates), by_year.get(year - 1, []) + by_year[year]))
            unused.difference_update(surveys[-1].dates)
    return surveys[::-1], unused


def before_extinction(series: list[TrendCount]) -> tuple[list[TrendCount], float | None]:
    """The counts before the zeros that end a series, and the year of the first of those."""
    alive = len(series)
    while alive and not series[alive - 1].count:
        alive -= 1
    return (series[:alive], series[alive].year) if alive < len(series) else (series, None)


def _time(date: str) -> float:
    """The middle of the date's month, or of its year."""
    return round(year_of(date) + ((int(date[5:7]) - 0.5) / 12 if date[5:7] else 0.5), 3)
