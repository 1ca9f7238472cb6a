"""Yearly deaths at human hands, from a population's persecution records."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from app.analyses.context import Context
from app.analyses.evidence.counts import FEMALE_WEIGHT, sharing_caveats
from app.analyses.evidence.stages import ANY_ADULT, AgeSharing, Stages
from app.analyses.wording import counted, listed
from app.errors import InvalidInput
from app.records.ages import Span
from app.records.dates import today_in, year_of
from app.records.persecutions import Persecution
from app.records.queries import RecordReader
from app.schema import Caveat

FEW_YEARS = 3
_MOST_RECORDS_READ = 100
_MANY_KILLED = 0.2


@dataclass(frozen=True)
class DeathRecords:
    totals: list[tuple[list[Any], int]]
    """Animals by [year, sex, from age, to age]."""
    first_year: int
    """Where monitoring starts: `monitored_since`, or failing that the earliest record."""
    start_is_assumed: bool
    latest_year: int
    """The year of the latest census or death."""
    current_year: int

    def killed_in(self, years: range) -> int:
        return sum(count for key, count in self.totals if key[0] in years)


def read_deaths(records: RecordReader) -> DeathRecords:
    population = records.population
    current_year = today_in(population.timezone).year
    spans = [records.date_span(kind) for kind in ("censuses", "persecutions")]
    years = [year_of(date) for span in spans if span for date in span] or [current_year]
    return DeathRecords(
        totals=records.totals("persecutions"),
        first_year=population.monitored_since or min(years),
        start_is_assumed=population.monitored_since is None,
        latest_year=max(years),
        current_year=current_year,
    )


def asked_for(context: Context, pointer: str) -> DeathRecords:
    """The deaths for the `from_records` at `pointer`."""
    if context.records is None:
        raise InvalidInput.at(
            pointer, "from_records: name the population whose records to use, or send deaths."
        )
    return context.read(read_deaths)


def years_to_draw(records: DeathRecords, wanted: int | list[int], pointer: str) -> list[int]:
    """Monitored years that have ended. There may be none."""
    if isinstance(wanted, int):
        last = min(records.latest_year, records.current_year - 1)
        return list(range(max(last - wanted + 1, records.first_year), last + 1))
    for year in wanted:
        if not records.first_year <= year < records.current_year:
            raise InvalidInput.at(
                pointer,
                f"{year} is not a whole monitored year. Use years from {records.first_year} "
                f"(monitored_since) to {records.current_year - 1}.",
            )
    return sorted(set(wanted))


def females_killed(
    records: DeathRecords, years: list[int], stages: Stages, sharing: AgeSharing
) -> tuple[list[dict[str, float]], list[Caveat]]:
    """Females by stage for each of `years`. A year without a record is a year of no deaths."""
    by_year: dict[int, dict[str, float]] = {year: {} for year in years}
    by_sex: Counter[str] = Counter()
    shared = 0
    for (year, sex, start, end), count in records.totals:
        if year not in by_year:
            continue
        by_sex[sex] += count
        if females := count * FEMALE_WEIGHT[sex]:
            shares = _shares((start, end), stages, sharing)
            shared += count * (len(shares) > 1)
            for stage, share in shares.items():
                by_year[year][stage] = round(by_year[year].get(stage, 0) + females * share, 9)
    warnings = coverage_caveats(records, years) + sharing_caveats(
        "the recorded deaths", by_sex, shared
    )
    return list(by_year.values()), warnings


def killed_since(
    date: str, deaths: DeathRecords, records: RecordReader, most: int | None = None
) -> list[tuple[list[Any], int]]:
    """As `DeathRecords.totals`, for the deaths that a census of that date cannot allow for.

    `most` limits the records that are read of the census's own year.
    """
    year = year_of(date)
    # Day 99 sorts after every date that lies within the census's own month or year.
    that_year = records.latest("persecutions", after=f"{date}-99", before=str(year + 1), most=most)
    return [*map(Persecution.total, that_year), *(t for t in deaths.totals if t[0][0] > year)]


def since_census(
    date: str, deaths: DeathRecords, records: RecordReader, counted_then: float = math.inf
) -> list[Caveat]:
    """Warns of those deaths, in the headline if they are a large share of the census."""
    since = killed_since(date, deaths, records, _MOST_RECORDS_READ)
    if not (killed := sum(count for _, count in since)):
        return []
    at_least = "at least " * (
        sum(key[0] == year_of(date) for key, _ in since) == _MOST_RECORDS_READ
    )
    message = (
        f"The starting numbers do not allow for {at_least}{counted(killed, 'death')} recorded "
        f"after the census of {date}. Post a newer census."
    )
    many = killed >= _MANY_KILLED * counted_then
    return Caveat.for_each({"deaths_since_census": message}, "critical" if many else None)


def _shares(span: Span, stages: Stages, sharing: AgeSharing) -> dict[str, float]:
    shares = sharing.shares(span)
    if len(stages.adult_names) > 1 and all(name in shares for name in stages.adult_names):
        # Tied to one age, a death would be skipped whenever that age happened to be empty.
        adults = sum(shares.pop(name) for name in stages.adult_names)
        shares[ANY_ADULT] = adults
    return shares


def coverage_caveats(records: DeathRecords, years: list[int]) -> list[Caveat]:
    notes = {}
    if not years:
        notes["no_monitored_years"] = (
            f"No monitored year up to the latest record ({records.latest_year}) has ended, "
            "so the forecast has no deaths at human hands. Check the population's monitored_since, "
            "post a newer census, or send removals."
        )
    elif not any(key[0] in years for key, _ in records.totals):
        notes["no_recorded_deaths"] = (
            f"No deaths are recorded for {listed(years)}, so the forecast has none at human hands. "
            "If some went unrecorded, send removals."
        )
    elif len(years) < FEW_YEARS:
        notes["few_monitored_years"] = (
            f"Deaths are drawn from only {counted(len(years), 'year')} of records."
        )
    if years and records.start_is_assumed:
        notes["monitoring_start_assumed"] = (
            f"Monitoring is taken to start with the earliest record, in {records.first_year}. "
            "Set the population's monitored_since."
        )
    if killed := records.killed_in(range(records.first_year)):
        notes["deaths_before_monitoring"] = (
            f"Left out: {counted(killed, 'death')} before monitored_since ({records.first_year})."
        )
    if killed := records.killed_in(range(records.current_year, records.current_year + 1)):
        notes["year_in_progress"] = (
            f"Left out: {counted(killed, 'death')} in {records.current_year}, which has not ended."
        )
    return Caveat.for_each(notes)
