"""Deaths at human hands by cause and year, and on a map."""

from dataclasses import dataclass

from fastapi import Request, Response
from sqlalchemy import Select, func, select

from app.access.roles import Role
from app.analyses.figures import Chart, Points, Stacks
from app.db import Document
from app.errors import NotFound
from app.records import populations
from app.records.queries import RecordReader
from app.records.tables import RecordRow
from app.web.formatting import label
from app.web.pages import Visiting, page_router
from app.web.reports import svg_response

router = page_router()

MOST_PLACES = 5_000


@dataclass(frozen=True)
class ByCause:
    years: list[int]
    causes: dict[str, list[int]]

    @property
    def totals(self) -> list[int]:
        return [sum(year) for year in zip(*self.causes.values(), strict=True)]


def by_cause(records: RecordReader, most_years: int) -> ByCause | None:
    """Up to the year of the latest death, with the commonest cause first."""
    deaths = (
        records.select("persecutions")
        .with_only_columns(
            func.substr(RecordRow.date, 1, 4).label("year"),
            RecordRow.data["cause"].as_string().label("cause"),
            RecordRow.data["count"].as_integer().label("animals"),
        )
        .subquery()
    )
    sums = select(deaths.c.year, deaths.c.cause, func.sum(deaths.c.animals))
    rows = records.session.execute(sums.group_by(deaths.c.year, deaths.c.cause))
    if not (totals := {(int(year), cause): int(count) for year, cause, count in rows}):
        return None
    years = [*range(min(totals)[0], max(totals)[0] + 1)][-most_years:]
    causes = {cause: [totals.get((year, cause), 0) for year in years] for _, cause in totals}
    ranked = sorted(causes, key=lambda cause: (-sum(causes[cause]), cause))
    return ByCause(years, {label(cause): causes[cause] for cause in ranked if any(causes[cause])})


def _charted(records: RecordReader, narrow: bool) -> ByCause | None:
    return by_cause(records, 6 if narrow else 12)


def has_places(records: RecordReader) -> bool:
    return records.session.scalar(_placed(records).limit(1)) is not None


def _placed(records: RecordReader) -> Select[Document]:
    query = records.select("persecutions").with_only_columns(RecordRow.data)
    return query.where(RecordRow.data["latitude"].as_float().is_not(None))


@router.get("/populations/{slug}/deaths.svg")
def deaths_figure(visit: Visiting, slug: str, narrow: bool = False) -> Response:
    with visit.db.reading() as session:
        records = RecordReader(session, populations.get(session, visit.caller.organisation, slug))
        found = _charted(records, narrow)
    if not (found and found.causes):
        raise NotFound("No deaths are recorded.")
    figure = Stacks(
        title="Deaths at human hands, by cause and year",
        x_label="Year",
        y_label="Animals",
        x=found.years,
        parts=found.causes,
    )
    return svg_response(figure, narrow=narrow)


@router.get("/populations/{slug}/map.svg")
def map_figure(visit: Visiting, request: Request, slug: str, narrow: bool = False) -> Response:
    with visit.db.reading() as session:
        records = RecordReader(session, populations.get(session, visit.caller.organisation, slug))
        visit.caller.require(Role.CONTRIBUTOR)
        newest = _placed(records).order_by(RecordRow.date.desc()).limit(MOST_PLACES)
        deaths, charted = session.scalars(newest).all(), _charted(records, narrow)
    request.state.shows_places = True
    placed = sorted({label(each["cause"]) for each in deaths})
    # In the order of the chart beside it, so that a cause has one colour in both.
    layers = [
        Points(
            x=[each["longitude"] for each in deaths if label(each["cause"]) == cause],
            y=[each["latitude"] for each in deaths if label(each["cause"]) == cause],
            label=cause,
        )
        for cause in dict.fromkeys([*(charted.causes if charted else ()), *placed])
    ]
    figure = Chart(
        title="Where they died" + f" (the latest {MOST_PLACES:,})" * (len(deaths) == MOST_PLACES),
        x_label="Longitude",
        y_label="Latitude",
        layers=layers,
        y_from_zero=False,
        is_map=True,
    )
    return svg_response(figure, narrow=narrow)
