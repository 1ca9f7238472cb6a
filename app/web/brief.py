"""A manager's brief on a population, for two printed pages, and the links that share it."""

from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app import clock
from app.access import shares
from app.access.roles import Caller, Role
from app.api.call import Called
from app.api.guard import v1_router
from app.jobs.verdicts import verdicts
from app.records.queries import RecordReader
from app.records.tables import PopulationRow
from app.web import reports
from app.web.assessments import status_chart
from app.web.deaths import by_cause
from app.web.pages import DocumentRoute, database, page_router
from app.web.standing import standing

router = v1_router("Populations", DocumentRoute)
public_router = page_router()

Appendix = Annotated[bool, Query(description="Add the full report of its assessment.")]
_YEARS_OF_DEATHS = 8


@router.get("/populations/{slug}/brief", response_class=HTMLResponse)
def get_brief(call: Called, request: Request, slug: str, appendix: Appendix = False) -> Response:
    """What has happened, the limit, what would help and the chief caveats, as a page to print."""
    with call.reading() as session:
        return _brief(session, request, call.population(session, slug), call.caller, appendix)


@public_router.get("/shared/{token}")
def shared_brief(request: Request, token: str, appendix: Appendix = False) -> Response:
    with database(request).reading() as session:
        population = session.get_one(PopulationRow, shares.opened(session, token).population)
        viewer = Caller(population.organisation, Role.VIEWER, None)
        return _brief(session, request, population, viewer, appendix)


def _brief(
    session: Session, request: Request, population: PopulationRow, caller: Caller, appendix: bool
) -> Response:
    read, records = verdicts(session, population, 1), RecordReader(session, population)
    found = standing(session, population, caller, read)
    result = found["result"]
    figure = status_chart(records, read) if read and not found["stale"] else None
    return reports.document(
        "brief.html",
        name=population.name,
        species=population.species,
        printed_at=clock.now(),
        status=found,
        figure=figure and reports.drawn(figure, request),
        deaths=by_cause(records, _YEARS_OF_DEATHS),
        report=reports.contents(result, request) if result and appendix else None,
    )
