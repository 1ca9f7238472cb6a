"""Routes for dashboards: where one population stands, or all of them."""

from functools import partial
from typing import Annotated, Literal

from fastapi import Header, Query, Response
from sqlalchemy import select

from app.api.call import Called, Page, Paged
from app.api.downloads import CSV_RESPONSE, csv_file, prefers_csv
from app.api.guard import v1_router
from app.db import Document
from app.jobs import status
from app.jobs.status import PopulationStatus
from app.records.tables import PopulationRow
from app.spreadsheet import to_csv

router = v1_router("Populations")

_ESTIMATES = ("abundance", "growth_rate", "survival_probability")
_COLUMNS = (
    *("population", "name", "headline", "stale", "alerts", "status", "counted"),
    *(f"{name}{end}" for name in _ESTIMATES for end in ("", "_lower", "_upper")),
    *("limit_per_year", "recorded_deaths_per_year", "over_limit"),
    *("job_id", "analysis", "assessed_at", "changed_at"),
)


@router.get("/populations/{slug}/status", response_model=PopulationStatus)
def get_status(call: Called, slug: str) -> Response:
    """The latest assessment, whether the records have changed since, and any alerts."""
    with call.reading() as session:
        return call.json(status.of(session, call.population(session, slug)))


@router.get("/status", response_model=Page[PopulationStatus], responses=CSV_RESPONSE)
def list_statuses(
    call: Called,
    wanted: Paged,
    format: Annotated[
        Literal["json", "csv"] | None,
        Query(description="`csv` gives every population in one file, as `Accept: text/csv` does."),
    ] = None,
    accept: Annotated[str, Header(include_in_schema=False)] = "",
) -> Response:
    """The status of each population that this key may reach."""
    query = select(PopulationRow).filter_by(organisation=call.caller.organisation)
    with call.reading() as session:
        described = partial(status.of, session)
        if format == "csv" or (format is None and prefers_csv(accept)):
            rows = session.scalars(query.order_by(PopulationRow.number)).all()
            whole = (described(row).model_dump(mode="json") for row in rows)
            lines = (_flat(call.caller.visible(each, PopulationStatus)) for each in whole)
            return csv_file("status", to_csv(_COLUMNS, lines))
        return call.page(session, query, PopulationRow.number, wanted, described)


def _flat(described: Document) -> Document:
    summary = described["summary"] or {}
    alerts = (text for each in described["alerts"] for text in (each["message"], *each["doubts"]))
    line = summary | described | {"alerts": " ".join(alerts)}
    for name in _ESTIMATES:
        line[f"{name}_lower"], line[f"{name}_upper"] = summary.get(f"{name}_interval") or (
            None,
            None,
        )
    return line
