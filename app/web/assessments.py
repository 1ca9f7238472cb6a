"""A population's assessments, and how they compare with its censuses over the years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from sqlalchemy.orm import Session

from app.analyses.assessment.results import named
from app.analyses.evidence.counts import from_censuses
from app.analyses.evidence.series import read_censuses
from app.analyses.figures import Band, Chart, Figure, Line, Points, Rule, column
from app.analyses.registry import ANALYSES
from app.analyses.wording import doubts, number
from app.db import Document
from app.jobs.changes import ASSESSMENT, census_date
from app.jobs.verdicts import Verdict, verdicts
from app.records.dates import year_of
from app.records.queries import RecordReader
from app.records.tables import PopulationRow

MOST_FORECASTS = 3
YEARS_AHEAD = 10
"""The furthest that an older forecast is drawn."""


@dataclass(frozen=True)
class Assessment:
    job_id: str
    scenario: str | None
    at: datetime
    result: Document

    @classmethod
    def of(cls, verdict: Verdict) -> Self:
        job = verdict.job
        return cls(job.id, job.scenario_name, job.created_at, verdict.result)

    @property
    def doubts(self) -> list[str]:
        return doubts(self.result["warnings"])

    @property
    def risk(self) -> float:
        return float(1 - self.result["summary"]["survival_probability"])

    @property
    def census(self) -> str | None:
        if self.is_from_counts:
            return str(self.result["summary"]["last_count_year"])
        return census_date(self.result)

    @property
    def is_from_counts(self) -> bool:
        return bool(self.result["analysis"] == ASSESSMENT)

    def described(self) -> Document:
        inputs = self.result["provenance"]["inputs"]
        return {
            "job_id": self.job_id,
            "scenario": self.scenario,
            "at": self.at,
            "risk": self.risk,
            "doubts": self.doubts,
            "census": self.census,
            "summary": self.result["summary"] if self.is_from_counts else None,
            "years": inputs["years"],
            "threshold": inputs["threshold"],
            **{key: self.result.get(key) for key in ("headline", "warnings", "changes")},
        }


def assessments(session: Session, population: PopulationRow, limit: int) -> list[Assessment]:
    """Its verdicts, the newest first."""
    return list(map(Assessment.of, verdicts(session, population, limit)))


def status_chart(records: RecordReader, read: Sequence[Verdict]) -> Figure:
    """The counts, with the forecast of the newest verdicts if there are any."""
    past = list(map(Assessment.of, read))
    if past and past[0].is_from_counts:
        return ANALYSES[ASSESSMENT].figures(past[0].result)["trajectory"]
    if past:
        series, _ = from_censuses(records, "adult_females")
        return history_chart({int(each.year): each.count for each in series}, past)
    censuses = read_censuses(records)
    unit = censuses.best_unit()
    chart = history_chart({e.year: e.total(unit) for e in censuses.years if e.tells(unit)}, [])
    return replace(chart, y_label=named(records.population.species, unit).capitalize())


def history_chart(counted: dict[int, float], past: list[Assessment]) -> Chart:
    """Censuses over the bands that were forecast from the latest few of them."""
    past = [each for each in past if not each.is_from_counts]
    by_year = {year_of(each.census): each for each in reversed(past) if each.census}
    layers: list[Line | Band | Points | Rule] = []
    for start in sorted(by_year, reverse=True)[:MOST_FORECASTS]:
        # An older forecast is drawn only as far as there are censuses to hold it against.
        rows = by_year[start].result["tables"]["years"]
        if start < max(by_year):
            rows = rows[: min(max([start, *counted]) - start, YEARS_AHEAD) + 1]
        years, name = [start + row["year"] for row in rows], f"Forecast from {start}"
        low, high = column(rows, "adults_q05"), column(rows, "adults_q95")
        layers += [
            Band(x=years, lower=low, upper=high, series=name),
            Line(x=years, y=column(rows, "adults_q50"), label=name),
        ]
    layers.append(Points(x=list(counted), y=list(counted.values()), label="Census"))
    if past:
        threshold = past[0].result["provenance"]["inputs"]["threshold"]
        layers.append(Rule(y=threshold, label=f"Threshold ({number(threshold)})"))
    title = "Censuses against forecasts (median and 90% band)" if by_year else "Censuses"
    return Chart(title=title, x_label="Year", y_label="Adult females", layers=layers)


def risk_chart(past: list[Assessment]) -> Chart:
    """Each scenario's newest assessment in each calendar year. Those in doubt join no line."""
    by_scenario: dict[str, dict[int, Assessment]] = {}
    for each in reversed(past):
        by_scenario.setdefault(each.scenario or "On demand", {})[each.at.year] = each
    layers: list[Line | Points] = []
    for name, runs in by_scenario.items():
        risks = [None if each.doubts else each.risk for each in runs.values()]
        layers += [shape(x=list(runs), y=risks, label=name) for shape in (Line, Points)]
    if doubted := [each for runs in by_scenario.values() for each in runs.values() if each.doubts]:
        years, risks = [each.at.year for each in doubted], [each.risk for each in doubted]
        layers.append(Points(x=years, y=risks, label="In doubt: see its warning"))
    return Chart(
        title="Risk at each reassessment",
        x_label="Year of assessment",
        y_label="Risk",
        y_percent=True,
        layers=layers,
    )
