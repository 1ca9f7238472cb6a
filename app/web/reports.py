"""A job's figures and its report."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Annotated, Any

from fastapi import Query, Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import Markup
from sqlalchemy.orm import Session

from app.analyses.figures import Figure
from app.analyses.registry import ANALYSES
from app.analyses.wording import doubts
from app.api.call import Called
from app.api.guard import v1_router
from app.api.results import seen_by, visible_result
from app.db import Document
from app.errors import NotFound
from app.jobs import lifecycle, status
from app.jobs.tables import JobRow
from app.records.queries import RecordReader
from app.records.tables import PopulationRow, RecordRow
from app.web.formatting import number
from app.web.numbers import excerpts, findings
from app.web.pages import DocumentRoute, templates

router = v1_router("Results", DocumentRoute)

_MOST_CENSUSES = 8
_STYLES = ("text.css", "report.css")
Narrow = Annotated[bool, Query(description="Lay the figure out for a phone.")]
Bare = Annotated[bool, Query(description="Leave out the warnings, for a page that shows them.")]

# Matplotlib styles its SVG inline. Nothing here may run a script or load anything.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}
_SVG: dict[int | str, dict[str, Any]] = {
    200: {"content": {"image/svg+xml": {"schema": {"type": "string"}}}}
}


def _svg(figure: Figure, *, narrow: bool = False, note: str = "") -> str:
    from app.web.drawing import svg  # Loads Matplotlib, which the API need not start with.

    return svg(figure, narrow=narrow, note=note)


def svg_response(figure: Figure, *, narrow: bool, note: str = "") -> Response:
    return Response(
        _svg(figure, narrow=narrow, note=note), headers=_HEADERS, media_type="image/svg+xml"
    )


@router.get("/jobs/{id}/figures/{name}.svg", response_class=Response, responses=_SVG)
def get_figure(
    call: Called, id: str, name: str, narrow: Narrow = False, bare: Bare = False
) -> Response:
    """One of the result's `figures`, with its critical warnings at the foot."""
    result = visible_result(call, id)
    figures = ANALYSES[result["analysis"]].figures(result)
    if name not in figures:
        names = ", ".join(figures) or "none"
        raise NotFound(f"The result has no figure {name!r:.60}. It has: {names}.")
    note = "" if bare else " ".join(doubts(result["warnings"]))
    return svg_response(figures[name], narrow=narrow, note=note)


@router.get("/jobs/{id}/report", response_class=HTMLResponse)
def get_report(call: Called, request: Request, id: str) -> Response:
    """One page that needs nothing else, to print or to file."""
    with call.reading() as session:
        row = lifecycle.get(session, call.caller.organisation, id)
        result = seen_by(call.caller, session, row)
        values = {"job": lifecycle.described(row), **about_population(session, row)}
        values["censuses"] = "" if values["stale"] else _latest_censuses(session, row)
    return document("report.html", report=contents(result, request), **values)


def about_population(session: Session, job: JobRow) -> Document:
    """Its `name`, and whether the job's result is `stale`."""
    population = session.get(PopulationRow, job.population) if job.population else None
    if population is None:
        return {"name": job.population_slug, "stale": False}
    return {"name": population.name, "stale": status.is_stale(session, population, job)}


def _latest_censuses(session: Session, job: JobRow) -> str:
    if not job.population:
        return ""
    population = session.get_one(PopulationRow, job.population)
    latest = RecordReader(session, population).select("censuses").order_by(RecordRow.date.desc())
    return ", ".join(
        f"{number(sum(line['count'] for line in row.data['counts']))} in {row.date}"
        for row in reversed(session.scalars(latest.limit(_MOST_CENSUSES)).all())
    )


def document(template: str, **values: Any) -> HTMLResponse:
    style = "".join(files("app.web").joinpath("static", name).read_text() for name in _STYLES)
    page = templates.get_template(template).render(style=Markup(style), **values)
    return HTMLResponse(page, headers=_HEADERS)


def drawn(figure: Figure, request: Request) -> Markup:
    return Markup(_svg(figure, narrow="Mobi" in request.headers.get("user-agent", "")))


def contents(result: Document, request: Request) -> Document:
    """What report-parts.html needs."""
    analysis = ANALYSES[result["analysis"]]
    return {
        "analysis": analysis,
        "result": result,
        "findings": findings(result),
        "figures": [drawn(figure, request) for figure in analysis.figures(result).values()],
        "tables": excerpts(result),
        "inputs": list(_inputs(result["provenance"])),
        "base_url": str(request.base_url).rstrip("/"),
    }


def _inputs(provenance: Document) -> Iterator[tuple[str, Any, str]]:
    """Each input with its source. A scenario nested in the inputs is listed field by field."""
    sources = provenance["sources"]
    for name, value in provenance["inputs"].items():
        nested = isinstance(value, dict) and "seed" in value
        for field, item in value.items() if nested else [(name, value)]:
            if item is not None or field in sources:
                yield field, _rounded(item), sources.get(field, sources.get(name, ""))


def _rounded(value: Any) -> Any:
    """Fractions to four significant figures. The result's JSON has them whole."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.4g}") if isinstance(value, float) and abs(value) < 10 else value
