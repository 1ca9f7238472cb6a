"""Scenarios: requests saved under a name, which run on the population's newest records."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator
from sqlalchemy import Connection, Select, event, inspect, select, update
from sqlalchemy.orm import Session

from app import clock
from app.analyses.base import Analysis, Request
from app.analyses.registry import ANALYSES
from app.db import Document
from app.errors import InvalidInput, NotFound
from app.jobs import changes, reach, results, submission
from app.jobs.cron import Cron, next_due
from app.jobs.tables import JobRow, ScenarioRow, Status
from app.records.tables import PopulationRow
from app.schema import Model, Probability
from app.validating import parse_large

Fit = Literal["survival", "mortality", "robust-design", "integrated"]
FITS = get_args(Fit)
THE_REFIT = "refit"
"""In `initial_from`, stands for the id of each run's own fit."""


class ScenarioRefit(Model):
    analysis: Fit
    request: results.AnalysisRequest = {}
    """That analysis's request. Occasions given as a rule, such as {"every": "year"}, extend as
    years are added."""


class ScenarioSchedule(Model):
    cron: Cron
    """Minute, hour, day, month and weekday, in the population's time zone."""


class ScenarioAlert(Model):
    risk_above: Probability = 1
    """A run whose risk (1 - survival_probability) is above this raises an alert."""
    over_limit: bool | None = None
    """Whether an assessment that finds more deaths than its limit raises one. By default it does,
    even in a scenario with no `alert`."""


class StoredAlert(ScenarioAlert):
    risk_above: Probability


class Scenario(Model):
    analysis: str
    """One of the names under /v1/analyses."""
    request: results.AnalysisRequest = {}
    """That analysis's request. The population is this one, and may be left out."""
    refit: ScenarioRefit | None = None
    """Each run first makes this fit on the newest records, and takes it as `rates_from`."""
    schedule: ScenarioSchedule | None = None
    """When it runs by itself."""
    on_change: bool = False
    """Also run soon after the population's records or settings change, once for each burst."""
    alert: ScenarioAlert | None = None
    """For a scenario of `assessment` or `viability`."""


def _as_stored(alert: Any) -> Any:
    return alert.model_dump() if isinstance(alert, ScenarioAlert) else alert


class StoredScenario(Scenario):
    alert: Annotated[StoredAlert | None, BeforeValidator(_as_stored)] = None
    name: str
    next_run_at: datetime | None
    """When a run next falls due."""
    created_at: datetime
    updated_at: datetime


def described(row: ScenarioRow) -> StoredScenario:
    return StoredScenario(
        name=row.name,
        analysis=row.analysis,
        request=row.request,
        refit=row.refit,
        on_change=bool(row.on_change),
        schedule=None if row.cron is None else ScenarioSchedule.model_construct(cron=row.cron),
        alert=None
        if row.risk_above is None
        else StoredAlert(risk_above=row.risk_above, over_limit=row.alerts_over_limit),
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


def check(session: Session, population: PopulationRow, scenario: Scenario) -> None:
    """Refuse now what would otherwise fail when it falls due. Records are not needed until then."""
    if scenario.refit:
        _check_refit(session, population, scenario, scenario.refit)
    else:
        _check_request(session, population, scenario.analysis, scenario.request)
    # Its runs are made by the service, which has no key and so no limit.
    reach.require_within(session, scenario.model_dump(include={"request", "refit"}))
    if scenario.alert and scenario.analysis not in changes.REVIEWED:
        cure = "alert: only an assessment or a viability run has a risk. Leave it out."
        raise InvalidInput.at("/alert", cure)
    if scenario.alert and scenario.alert.over_limit and scenario.analysis != changes.ASSESSMENT:
        cure = "alert.over_limit: only an assessment has a limit. Leave it out."
        raise InvalidInput.at("/alert/over_limit", cure)


def save(
    session: Session, population: PopulationRow, name: str, scenario: Scenario
) -> tuple[ScenarioRow, bool]:
    """Store a scenario that has passed `check`. Returns its row, and whether it is new."""
    row = session.scalar(of(population).filter_by(name=name))
    created = row is None
    if row is None:
        row = ScenarioRow(population=population.number, name=name, created_at=clock.now())
        session.add(row)
    row.analysis, row.request, row.updated_at = scenario.analysis, scenario.request, clock.now()
    row.refit = scenario.refit.model_dump() if scenario.refit else None
    row.risk_above = scenario.alert.risk_above if scenario.alert else None
    row.alerts_over_limit = scenario.alert.over_limit if scenario.alert else None
    row.on_change = scenario.on_change
    cron = scenario.schedule.cron if scenario.schedule else None
    # An unchanged schedule keeps its due time, so saving it again loses no run that is owed.
    if cron != row.cron:
        row.cron = cron
        row.next_run_at = next_due(cron, population.timezone, clock.now()) if cron else None
    return row, created


def _check_request(
    session: Session, population: PopulationRow, name: str, sent: Document, *, refit: bool = False
) -> None:
    analysis, request = _request_of(name, on_fit(sent, THE_REFIT) if refit else sent, population)
    # A field that was not sent may yet come from the records, or from the fit.
    own = {field for field, value in sent.items() if value not in (None, THE_REFIT)}
    faults = submission.rehearse(session, population.organisation, analysis, request)
    if faults := [fault for fault in faults if fault.pointer[1:].partition("/")[0] in own]:
        raise InvalidInput(faults).under("/request")


def _check_refit(
    session: Session, population: PopulationRow, scenario: Scenario, refit: ScenarioRefit
) -> None:
    if scenario.request.get("rates_from") is not None:
        raise InvalidInput.at(
            "/request/rates_from", "request.rates_from: refit supplies it. Leave it out."
        )
    if scenario.request.get("initial_from") == THE_REFIT and refit.analysis != "robust-design":
        raise InvalidInput.at(
            "/request/initial_from",
            "request.initial_from: only a robust-design refit estimates abundance. Leave it out.",
        )
    if refit.analysis == "integrated" and "prides" in (
        scenario.analysis,
        scenario.request.get("model"),
    ):
        cure = "refit: integrated fits the stage model, not prides. Refit survival or mortality."
        raise InvalidInput.at("/refit/analysis", cure)
    try:
        _check_request(session, population, scenario.analysis, scenario.request, refit=True)
    except InvalidInput as error:
        if any(fault.pointer == "/request/rates_from" for fault in error.faults):
            cure = f"refit: {scenario.analysis} does not use estimated survival. Leave it out."
            raise InvalidInput.at("/refit", cure) from None
        raise
    with _blaming_the_refit():
        _check_request(session, population, refit.analysis, refit.request)


@contextmanager
def _blaming_the_refit(pointer: str = "/refit") -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        raise error.under(pointer) from None


def on_fit(request: Document, fit_id: str) -> Document:
    """A scenario's request, as it is run once that fit has succeeded."""
    start = {"initial_from": fit_id} if request.get("initial_from") == THE_REFIT else {}
    return request | start | {"rates_from": fit_id}


@event.listens_for(PopulationRow, "after_update")
def _follow_timezone(_: Any, connection: Connection, population: PopulationRow) -> None:
    """Move due times when the zone changes, by any route. A run that is already owed stays so."""
    if not inspect(population).attrs.timezone.history.has_changes():
        return
    now = clock.now()
    ahead = of(population).where(ScenarioRow.next_run_at > now, ScenarioRow.cron.is_not(None))
    for row in connection.execute(ahead.with_for_update(key_share=True)).all():
        due = next_due(row.cron, population.timezone, now)
        connection.execute(update(ScenarioRow).filter_by(number=row.number).values(next_run_at=due))


def draft_run(session: Session, population: PopulationRow, row: ScenarioRow) -> submission.Draft:
    """Every run of a scenario starts here, whether it was asked for or fell due."""
    if row.refit:
        job = _after_a_fit(session, population, row, ScenarioRefit(**row.refit))
    else:
        analysis, request = _request_of(row.analysis, row.request, population)
        job = submission.draft(session, population.organisation, analysis, request)
    frozen = job.frozen | {"risk_above": row.risk_above, "over_limit": row.alerts_over_limit}
    return replace(job, frozen=frozen, scenario=row.number, scenario_name=row.name)


def _after_a_fit(
    session: Session, population: PopulationRow, row: ScenarioRow, refit: ScenarioRefit
) -> submission.Draft:
    # One seed for every run, so that the rates move only when the records do.
    with _blaming_the_refit():
        analysis, request = _request_of(refit.analysis, {"seed": 0} | refit.request, population)
    with _blaming_the_refit("/refit/request"):
        fit = submission.draft(session, population.organisation, analysis, request)
    request_later = row.request | {"population": population.slug}
    frozen = {"request": request_later, "revision": population.revision}
    return replace(fit, analysis=row.analysis, frozen=frozen, chunks=0, refit=fit)


def reviewed(session: Session, job: JobRow, frozen: Document, result: Document) -> Document:
    """A job's result, with its changes and alert if it is a scenario's verdict."""
    if job.scenario_name is None or job.analysis not in changes.REVIEWED:
        return result
    earlier = select(JobRow).filter_by(
        scenario=job.scenario, analysis=job.analysis, status=Status.SUCCEEDED
    )
    last = earlier.where(JobRow.number < job.number).order_by(JobRow.number.desc()).limit(1)
    row = None if job.scenario is None else session.scalar(last)
    previous = None if row is None else json.loads(results.stored(session, row).body)
    over_limit = frozen.get("over_limit") is not False
    return changes.reviewed(result, previous, frozen.get("risk_above"), over_limit=over_limit)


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
        request = parse_large(
            ANALYSES[name].request_type, document | {"population": population.slug}
        )
    except InvalidInput as error:
        raise error.under("/request") from None
    return ANALYSES[name], request
