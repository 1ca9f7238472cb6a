"""The series of counts behind a trend: as sent, or from a population's censuses."""

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from app.analyses.viability.census import LatestCensus, combined, females_in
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
            f"A trend needs counts from at least {FEWEST_COUNTS} years, and there are "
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
    by_date: dict[str, list[list[Document]]] = {}
    for census in records.documents("censuses"):
        by_date.setdefault(census["date"], []).append(census["counts"])
    dates = list({year_of(date): date for date in sorted(by_date)}.values())
    same_season = len({date[4:7] for date in dates}) == 1
    sharing = age_sharing(records) if counted == "adult_females" else None
    series, warnings, groups = [], dict[str, Caveat](), set()
    for date in dates:
        counts, more = combined(by_date[date], date)
        total = float(sum(each["count"] for each in counts))
        if sharing:
            females = females_in(LatestCensus(date, counts, []), sharing.stages, sharing)
            total, more = sharing.stages.adults_in(females.by_stage), more + females.warnings
        warnings |= {each.code: each for each in more}
        groups.add(frozenset(each["group"] for each in counts))
        series.append(TrendCount(year=year_of(date) if same_season else _time(date), count=total))
    notes = {}
    if crowded := sorted({year_of(date) for date in by_date.keys() - dates}):
        notes["several_censuses_a_year"] = f"Only the last census of {listed(crowded)} is used."
    if len(groups) > 1:
        notes["groups_differ"] = (
            "The censuses do not all name the same groups. If some covered less ground than "
            "others, the trend shows that as growth or decline."
        )
    return series, [*warnings.values(), *(Caveat(code=c, message=m) for c, m in notes.items())]


def _time(date: str) -> float:
    """The middle of the date's month, or of its year."""
    return round(year_of(date) + ((int(date[5:7]) - 0.5) / 12 if date[5:7] else 0.5), 3)
