"""Pages for jobs."""

from fastapi import Response
from sqlalchemy import select

from app.analyses.registry import ANALYSES
from app.api.results import seen_by
from app.db import paging
from app.jobs import lifecycle
from app.jobs.tables import JobRow, Status
from app.records.tables import PopulationRow
from app.web.numbers import findings
from app.web.pages import Visiting, page_router
from app.web.reports import about_population

router = page_router()

_TITLES = {name: analysis.title for name, analysis in ANALYSES.items()}
_FEEDS = {
    **dict.fromkeys(("survival", "known-fate", "mortality", "integrated"), "rates_from"),
    **dict.fromkeys(("abundance", "robust-design", "spatial-density"), "initial_from"),
}
"""The field by which a forecast takes an analysis's estimate."""


@router.get("/jobs")
def jobs_page(visit: Visiting, cursor: str | None = None) -> Response:
    query = select(JobRow).filter_by(organisation=visit.caller.organisation)
    with visit.db.reading() as session:
        rows, more = paging.page(
            session, query, JobRow.number, limit=25, cursor=cursor, newest_first=True
        )
        jobs = [lifecycle.described(row) for row in rows]
        numbers = PopulationRow.number.in_({row.population for row in rows})
        names = {
            row.slug: row.name for row in session.scalars(select(PopulationRow).where(numbers))
        }
    return visit.page(
        "jobs.html", section="jobs", jobs=jobs, more=more, titles=_TITLES, names=list(names.items())
    )


@router.get("/jobs/{id}")
def job_page(visit: Visiting, id: str) -> Response:
    with visit.db.reading() as session:
        row = lifecycle.get(session, visit.caller.organisation, id)
        job, done = lifecycle.described(row), row.status == Status.SUCCEEDED
        about = about_population(session, row)
        result = seen_by(visit.caller, session, row) if done else None
    figures = ANALYSES[job.analysis].figures(result) if result else {}
    return visit.page(
        "job.html",
        section="jobs",
        job=job,
        title=_TITLES[job.analysis],
        about=about,
        feeds=_FEEDS.get(job.analysis),
        result=result and result | {"provenance": None},
        findings=result and findings(result),
        figures={name: figure.title for name, figure in figures.items()},
    )
