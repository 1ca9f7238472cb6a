"""Scenarios: requests saved under a name, which run on the population's newest records."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Select, event, inspect, select, update
from sqlalchemy.orm import Session

from app import clock
from app.analyses.base import Analysis, Request
from app.analyses.registry import ANALYSES
from app.db import Document
from app.errors import InvalidInput, NotFound
from app.jobs import changes, results, submission
from app.jobs.cron import Cron, next_due
from app.jobs.tables import JobRow, ScenarioRow, Status
from app.records.tables import PopulationRow
from app.schema import Model, Probability, parse


class ScenarioSchedule(Model):
    cron: Cron
    """Minute, hour, day, month and weekday, in the population's time zone."""


class ScenarioAlert(Model):
    risk_above: Probability
    """A run whose risk (1 - survival_probability) is above this raises an alert."""


class Scenario(Model):
    analysis: str
    """One of the names under /v1/analyses."""
    request: Document = {}
    """That analysis's request. The population is this one, and may be left out."""
    schedule: ScenarioSchedule | None = None
    """When it runs by itself."""
    alert: ScenarioAlert | None = None
    """For a viability scenario only."""


class StoredScenario(Scenario):
    name: str
    next_run_at: datetime | None
    """When the schedule next falls due."""
    created_at: datetime
    updated_at: datetime


def described(row: ScenarioRow) -> StoredScenario:
    return StoredScenario(
        name=row.name,
        analysis=row.analysis,
        request=row.request,
        schedule=None if row.cron is None else ScenarioSchedule.model_construct(cron=row.cron),
        alert=None if row.risk_above is None else ScenarioAlert(risk_above=row.risk_above),
        next_run_at=row.next_run_at,
        created_at=row.created_at,
        updated_at=row.updated_at,
    )


def of(population: PopulationRow) -> Select[ScenarioRow]:
    return select(ScenarioRow).filter_by(population=population.number)


def get(session: Session, population: PopulationRow, name: str) -> ScenarioRow:
    row = session.scalar(of(population).filter_by(name=name))
    if row is None:
        raise NotFound(f"{population.slug} has no scenario {name!r:.70}. PUT one to create it.")
    return row


def save(
    session: Session, population: PopulationRow, name: str, scenario: Scenario
) -> tuple[ScenarioRow, bool]:
    """The stored scenario, and whether it is new. Records are not needed until it runs."""
    _request_of(scenario.analysis, scenario.request, population)
    if scenario.alert and scenario.analysis != changes.COMPARED_ANALYSIS:
        raise InvalidInput.at("/alert", "alert: only a viability run has a risk. Leave it out.")
    row = session.scalar(of(population).filter_by(name=name))
    created = row is None
    if row is None:
        row = ScenarioRow(population=population.number, name=name, created_at=clock.now())
        session.add(row)
    row.analysis, row.request, row.updated_at = scenario.analysis, scenario.request, clock.now()
    row.risk_above = scenario.alert.risk_above if scenario.alert else None
    cron = scenario.schedule.cron if scenario.schedule else None
    # An unchanged schedule keeps its due time, so saving it again loses no run that is owed.
    if cron != row.cron:
        row.cron = cron
        row.next_run_at = next_due(cron, population.timezone, clock.now()) if cron else None
    return row, created


@event.listens_for(PopulationRow, "after_update")
def _follow_timezone(_: Any, connection: Connection, population: PopulationRow) -> None:
    """Move due times when the zone changes, by any route. A run that is already owed stays so."""
    if not inspect(population).attrs.timezone.history.has_changes():
        return
    now = clock.now()
    ahead = of(population).where(ScenarioRow.next_run_at > now).with_for_update(key_share=True)
    for row in connection.execute(ahead).all():
        due = next_due(row.cron, population.timezone, now)
        connection.execute(update(ScenarioRow).filter_by(number=row.number).values(next_run_at=due))


def draft_run(session: Session, population: PopulationRow, row: ScenarioRow) -> submission.Draft:
    """Every run of a scenario starts here, whether it was asked for or fell due."""
    analysis, request = _request_of(row.analysis, row.request, population)
    job = submission.draft(session, population.organisation, analysis, request)
    frozen = job.frozen | {"risk_above": row.risk_above}
    return replace(job, frozen=frozen, scenario=row.number, scenario_name=row.name)


def reviewed(session: Session, job: JobRow, frozen: Document, result: Document) -> Document:
    """A job's result, with its changes and alert if it is the run of a viability scenario."""
    if job.scenario_name is None or job.analysis != changes.COMPARED_ANALYSIS:
        return result
    earlier = select(JobRow).filter_by(
        scenario=job.scenario, analysis=job.analysis, status=Status.SUCCEEDED
    )
    last = earlier.where(JobRow.number < job.number).order_by(JobRow.number.desc()).limit(1)
    row = None if job.scenario is None else session.scalar(last)
    previous = None if row is None else json.loads(results.stored(session, row).body)
    return changes.reviewed(result, previous, frozen.get("risk_above"))


def runs(row: ScenarioRow) -> Select[JobRow]:
    return select(JobRow).filter_by(scenario=row.number)


def latest_success(session: Session, row: ScenarioRow) -> JobRow:
    succeeded = runs(row).filter_by(status=Status.SUCCEEDED)
    job = session.scalar(succeeded.order_by(JobRow.number.desc()).limit(1))
    if job is None:
        raise NotFound(f"No run of {row.name} has succeeded yet. POST to its /runs to start one.")
    return job


def _request_of(
    name: str, document: Document, population: PopulationRow
) -> tuple[Analysis[Any, Any], Request]:
    if name not in ANALYSES:
        raise InvalidInput.at("/analysis", f"analysis: use one of {', '.join(ANALYSES)}.")
    if document.get("population") not in (None, population.slug):
        raise InvalidInput.at(
            "/request/population",
            f"request.population: a scenario runs on {population.slug}. Leave the field out.",
        )
    try:
        request = parse(ANALYSES[name].request_type, document | {"population": population.slug})
    except InvalidInput as error:
        raise error.under("/request") from None
    return ANALYSES[name], request
