"""Routes for saved scenarios and their runs."""

from typing import Annotated, Any

from fastapi import Body, Response
from pydantic import model_validator
from sqlalchemy.orm import Session

from app.api.body import require_empty
from app.api.call import Called, Page, Paged, Reply
from app.api.guard import v1_router
from app.api.jobs import submit
from app.api.named import ChosenName, as_sent
from app.api.results import NOT_MODIFIED, AnyResult, IfNoneMatch, result_response
from app.jobs import lifecycle, scenarios
from app.jobs.lifecycle import Job
from app.jobs.scenarios import Scenario, StoredScenario
from app.jobs.tables import JobRow, ScenarioRow

router = v1_router("Scenarios")

_ONE = "/populations/{slug}/scenarios/{name}"
EXAMPLE = {
    "analysis": "viability",
    "request": {"years": 50},
    "schedule": {"cron": "0 6 15 1 *"},
    "alert": {"risk_above": 0.1},
}


class SentScenario(Scenario):
    """A scenario. One that was fetched may be sent back: what the service added is dropped."""

    @model_validator(mode="before")
    @classmethod
    def _drop_added_fields(cls, value: Any) -> Any:
        return as_sent(value, Scenario, StoredScenario)


@router.get("/populations/{slug}/scenarios", response_model=Page[StoredScenario])
def list_scenarios(call: Called, slug: str, wanted: Paged) -> Response:
    """The population's saved requests, with their schedules and alerts."""
    with call.reading() as session:
        query = scenarios.of(call.population(session, slug))
        return call.page(session, query, ScenarioRow.number, wanted, scenarios.described)


@router.put(
    _ONE,
    response_model=StoredScenario,
    responses={201: {"model": StoredScenario, "description": "Created"}},
)
def save_scenario(
    call: Called,
    slug: str,
    name: ChosenName,
    scenario: Annotated[SentScenario, Body(examples=[EXAMPLE])],
) -> Response:
    """Saves a request, to be run on demand, on a schedule or after a change."""
    with call.reading() as session:
        scenarios.check(session, call.population(session, slug), scenario)

    def save(session: Session) -> Reply:
        population = call.population(session, slug, lock=True)
        row, created = scenarios.save(session, population, name, scenario)
        return Reply(scenarios.described(row), 201 if created else 200)

    return call.write(save)


@router.get(_ONE, response_model=StoredScenario)
def get_scenario(call: Called, slug: str, name: str) -> Response:
    """The saved request, and when it next runs."""
    with call.reading() as session:
        row = scenarios.get(session, call.population(session, slug), name)
        return call.json(scenarios.described(row))


@router.delete(_ONE, status_code=204)
def delete_scenario(call: Called, slug: str, name: str) -> Response:
    """Its jobs and their results stay."""

    def delete(session: Session) -> Reply:
        session.delete(scenarios.get(session, call.population(session, slug, lock=True), name))
        return Reply()

    return call.write(delete)


@router.post(f"{_ONE}/runs", status_code=202, response_model=Job)
def run_scenario(call: Called, slug: str, name: str) -> Response:
    """Runs it now, on the newest records."""
    with call.reading() as session:
        population = call.population(session, slug)
        job = scenarios.draft_run(session, population, scenarios.get(session, population, name))
    require_empty(call.body, "To change the request, PUT the scenario.")
    return submit(call, job)


@router.get(f"{_ONE}/runs", response_model=Page[Job])
def list_runs(call: Called, slug: str, name: str, wanted: Paged) -> Response:
    """Newest first."""
    with call.reading() as session:
        runs = scenarios.runs(scenarios.get(session, call.population(session, slug), name))
        return call.page(
            session, runs, JobRow.number, wanted, lifecycle.described, newest_first=True
        )


@router.get(f"{_ONE}/latest", response_model=AnyResult, responses=NOT_MODIFIED)
def get_latest(call: Called, slug: str, name: str, if_none_match: IfNoneMatch = "") -> Response:
    """The result of the newest run that succeeded."""
    with call.reading() as session:
        row = scenarios.get(session, call.population(session, slug), name)
        return result_response(call, session, scenarios.latest_success(session, row), if_none_match)
