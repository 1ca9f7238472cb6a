"""Scenarios: requests saved under a name, which run on the population's newest records."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app import clock
from app.analyses.base import Analysis, Request
from app.analyses.registry import ANALYSES
from app.db import Document
from app.errors import InvalidInput, NotFound
from app.jobs import submission
from app.jobs.tables import JobRow, ScenarioRow, Status
from app.records.tables import PopulationRow
from app.schema import Model, parse


class Scenario(Model):
    analysis: str
    """One of the names under /v1/analyses."""
    request: Document = {}
    """That analysis's request. The population is this one, and may be left out."""


class StoredScenario(Scenario):
    name: str
    created_at: datetime
    updated_at: datetime


def described(row: ScenarioRow) -> StoredScenario:
    return StoredScenario.model_validate(row, from_attributes=True)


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
    row = session.scalar(of(population).filter_by(name=name))
    created = row is None
    if row is None:
        row = ScenarioRow(population=population.number, name=name, created_at=clock.now())
        session.add(row)
    row.analysis, row.request, row.updated_at = scenario.analysis, scenario.request, clock.now()
    return row, created


def draft_run(session: Session, population: PopulationRow, row: ScenarioRow) -> submission.Draft:
    analysis, request = _request_of(row.analysis, row.request, population)
    job = submission.draft(session, population.organisation, analysis, request)
    return replace(job, scenario=row.number, scenario_name=row.name)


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
