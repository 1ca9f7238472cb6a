"""Pages for populations: their risk, their records, uploads and what-ifs."""

from fastapi import Response
from sqlalchemy import func, select

from app.db import Document, paging
from app.imports.mappings import MappingRow
from app.jobs import status
from app.jobs.verdicts import verdicts
from app.records import populations
from app.records.ages import LION_STAGES, age_labels
from app.records.kinds import KINDS
from app.records.queries import RecordReader
from app.records.tables import PopulationRow, RecordRow
from app.web.assessments import Assessment, assessments, risk_chart, status_chart
from app.web.pages import Visit, Visiting, page_router
from app.web.reports import svg_response
from app.web.standing import at_a_glance, standing

router = page_router()

MOST_ASSESSMENTS = 50
_VERDICTS_SHOWN = {"overview": MOST_ASSESSMENTS, "what-if": 1}


@router.get("/")
def populations_page(visit: Visiting, cursor: str | None = None) -> Response:
    query = select(PopulationRow).filter_by(organisation=visit.caller.organisation)
    with visit.db.reading() as session:
        rows, more = paging.page(session, query, PopulationRow.number, limit=30, cursor=cursor)
        cards = [
            populations.described(row)
            | {"status": at_a_glance(session, row, visit.caller, verdicts(session, row, 1))}
            for row in rows
        ]
    return visit.page("populations.html", section="populations", populations=cards, more=more)


def tab_page(
    visit: Visit, slug: str, tab: str, more: Document | None = None, template: str | None = None
) -> Response:
    """A tab of a population, with what every tab shows."""
    with visit.db.reading() as session:
        row = populations.get(session, visit.caller.organisation, slug)
        by_kind = select(RecordRow.kind, func.count()).filter_by(population=row.number)
        counts = dict.fromkeys(KINDS, 0) | dict(
            session.execute(by_kind.group_by(RecordRow.kind)).all()
        )
        read = verdicts(session, row, _VERDICTS_SHOWN[tab]) if tab in _VERDICTS_SHOWN else []
        past = list(map(Assessment.of, read))
        stages = row.settings.get("stages") or LION_STAGES
        return visit.page(
            f"{template or tab}.html",
            section="populations",
            tab=tab,
            population=populations.described(row),
            counts=counts,
            assessments=[each.described() for each in past],
            assessed_years=len({each.at.year for each in past}),
            stages=stages,
            ages=list(age_labels(row.settings)),
            status=standing(session, row, visit.caller, read) if tab == "overview" else None,
            **more or {},
        )


@router.get("/populations/{slug}")
def overview_page(visit: Visiting, slug: str) -> Response:
    return tab_page(visit, slug, "overview")


@router.get("/populations/{slug}/upload")
def upload_page(visit: Visiting, slug: str) -> Response:
    with visit.db.reading() as session:
        row = populations.get(session, visit.caller.organisation, slug)
        kinds = select(MappingRow.kind).filter_by(population=row.number).order_by(MappingRow.kind)
        remembered = list(session.scalars(kinds))
    return tab_page(visit, slug, "upload", {"remembered": remembered})


@router.get("/populations/{slug}/what-if")
def what_if_page(visit: Visiting, slug: str) -> Response:
    return tab_page(visit, slug, "what-if")


@router.get("/populations/{slug}/history.svg")
def history_figure(visit: Visiting, slug: str, narrow: bool = False) -> Response:
    with visit.db.reading() as session:
        row = populations.get(session, visit.caller.organisation, slug)
        read = verdicts(session, row, MOST_ASSESSMENTS)
        is_current = bool(read) and not status.is_stale(session, row, read[0].job)
        chart = status_chart(RecordReader(session, row), read if is_current else [])
    return svg_response(chart, narrow=narrow)


@router.get("/populations/{slug}/risk.svg")
def risk_figure(visit: Visiting, slug: str, narrow: bool = False) -> Response:
    with visit.db.reading() as session:
        row = populations.get(session, visit.caller.organisation, slug)
        chart = risk_chart(assessments(session, row, MOST_ASSESSMENTS))
    return svg_response(chart, narrow=narrow)
