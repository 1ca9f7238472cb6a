"""Where a population stands: its latest verdict, whether that is out of date, and what is amiss."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.analyses.wording import doubts
from app.jobs import changes, lifecycle, results, scenarios
from app.jobs.results import AnalysisSummary
from app.jobs.sources import saved
from app.jobs.sources.saved import SourceHealth
from app.jobs.sources.tables import SourceRow
from app.jobs.tables import JobInputsRow, JobRow, ScenarioRow, Status
from app.jobs.verdicts import Verdict, verdicts
from app.records.tables import PopulationRow
from app.schema import Caveat, Model


class StatusAlert(Model):
    code: Literal["scenario_alert", "run_failed", "pull_failed"]
    message: str
    scenario: str | None = None
    job_id: str | None = None
    source: str | None = None
    doubts: list[str] = []
    """The first sentence of each critical warning of the run. Show them with the message."""


class PopulationStatus(Model):
    """Until there is an assessment, what comes from one is null."""

    population: str
    name: str
    job_id: str | None = None
    """Of the latest `assessment` on the population's own records; if none, `viability`."""
    analysis: str | None = None
    assessed_at: datetime | None = None
    """When that job took the records."""
    headline: str | None = None
    summary: AnalysisSummary = None
    warnings: list[Caveat] = []
    stale: bool = False
    """Whether the records, or the population's species or settings, have changed since."""
    changed_at: datetime | None
    """When they last did."""
    alerts: list[StatusAlert]
    """From the latest run of each scenario, and the latest pull of each source."""
    sources: list[SourceHealth]


def of(session: Session, population: PopulationRow) -> PopulationStatus:
    return given(session, population, verdicts(session, population, 1))


def given(session: Session, population: PopulationRow, read: Sequence[Verdict]) -> PopulationStatus:
    """For a caller that has already `read` its verdicts, the newest first."""
    rows = session.scalars(saved.of(population).order_by(SourceRow.number))
    sources = [saved.health(row) for row in rows]
    failures = [
        StatusAlert(
            code="pull_failed",
            message=f"Deaths may be missing: the last pull from {each.name} failed. {each.error}",
            source=each.name,
        )
        for each in sources
        if each.error
    ]
    status = PopulationStatus(
        population=population.slug,
        name=population.name,
        changed_at=population.changed_at,
        alerts=[*_scenario_alerts(session, population), *failures],
        sources=sources,
    )
    for verdict in read[:1]:
        job, result = verdict.job, verdict.result
        status.job_id, status.analysis, status.assessed_at = job.id, job.analysis, job.created_at
        status.headline, status.summary = result["headline"], result["summary"]
        status.warnings = [Caveat.model_validate(each) for each in result["warnings"]]
        status.stale = is_stale(session, population, job)
    return status


def is_stale(session: Session, population: PopulationRow, job: JobRow) -> bool:
    """Whether its records have changed since, or those of another site that it read."""
    frozen = JobInputsRow.frozen
    seen = select(frozen["revision"].as_integer(), frozen["other_revisions"])
    revision, others = session.execute(seen.filter_by(job=job.number)).one()
    if others:
        now = select(PopulationRow.slug, PopulationRow.revision).where(
            PopulationRow.organisation == job.organisation, PopulationRow.slug.in_(others)
        )
        if dict(session.execute(now).all()) != others:
            return True
    if revision is not None:
        return bool(revision != population.revision)
    # A job of 0.1.0 has only its time.
    return population.changed_at is not None and population.changed_at > job.created_at


def _scenario_alerts(session: Session, population: PopulationRow) -> Iterator[StatusAlert]:
    """An alert stands until a later run succeeds without one, and a failure until any succeeds."""
    for scenario in session.scalars(scenarios.of(population).order_by(ScenarioRow.number)).all():
        good, failed = (_newest(session, scenario, s) for s in (Status.SUCCEEDED, Status.FAILED))
        if good and (fired := _alert_of(session, good)):
            yield fired
        if failed and (good is None or failed.number > good.number):
            message = f"The last run of {scenario.name} failed. {lifecycle.error_of(failed)}"
            yield StatusAlert(
                code="run_failed", message=message, scenario=scenario.name, job_id=failed.id
            )


def _newest(session: Session, scenario: ScenarioRow, status: Status) -> JobRow | None:
    runs = scenarios.runs(scenario).filter_by(status=status)
    return session.scalar(runs.order_by(JobRow.number.desc()).limit(1))


def _alert_of(session: Session, run: JobRow) -> StatusAlert | None:
    if run.analysis not in changes.REVIEWED:
        return None
    result = json.loads(results.stored(session, run).body)
    if not result.get("alert"):
        return None
    return StatusAlert(
        code="scenario_alert",
        message=result["alert"]["message"],
        scenario=run.scenario_name,
        job_id=run.id,
        doubts=doubts(result["warnings"]),
    )
