"""Routes for records. Each kind gets the same six, with its own schemas."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Body, Depends, Header, Query, Response
from pydantic import create_model
from sqlalchemy.orm import Session

from app.api import conditions
from app.api.call import Called, Page, Paged, Reply
from app.api.conditions import IfMatch
from app.api.downloads import CSV_RESPONSE, csv_file, prefers_csv
from app.api.guard import v1_router
from app.api.parameters import Instant
from app.api.problems import documented
from app.errors import PreconditionFailed
from app.records.base import Echoable, Kind, Site
from app.records.dates import PartialDate
from app.records.export import export_csv
from app.records.kinds import KINDS, AnyRecord
from app.records.queries import RecordReader, described
from app.records.selection import Filters, Selection, Sort
from app.records.store import RecordWriter
from app.records.tables import RecordRow, VersionRow
from app.schema import GENERATED, Model

router = v1_router("Records")

Format = Annotated[
    Literal["json", "csv"] | None,
    Query(description="`csv` gives every record in one file, as `Accept: text/csv` does."),
]

_STALE = documented(PreconditionFailed)
_UNCHANGED: dict[int | str, Any] = {304: {"description": "You have this version"}}


async def _filters(
    external_id: str | None = None,
    start: Annotated[
        PartialDate | None, Query(alias="from", description="Dated in or after this period.")
    ] = None,
    end: Annotated[
        PartialDate | None, Query(alias="to", description="Dated in or before this period.")
    ] = None,
    updated_since: Annotated[
        Instant | None, Query(description="Created or corrected at or after this time.")
    ] = None,
    sort: Annotated[Sort, Query(description="With a minus, the other way round.")] = "created_at",
) -> Filters:
    return Filters(
        external_id=external_id, start=start, end=end, updated_since=updated_since, sort=sort
    )


def _tagged(row: RecordRow) -> dict[str, str]:
    return {"ETag": conditions.etag(row.version), "Cache-Control": "private, no-cache"}


class EarlierVersion(Model):
    version: int
    data: AnyRecord
    """The record as it stood."""
    written_at: datetime
    written_by: str | None
    """The id of the key that wrote it."""
    change: Literal["corrected", "deleted"]
    changed_at: datetime
    changed_by: str | None
    """The id of the key that corrected or deleted it."""


def _add_collection_routes(kind: Kind) -> None:
    path = f"/populations/{{slug}}/{kind.name}"
    posted: Any = Annotated[kind.posted, Body(examples=[kind.example])]
    page: Any = Page[kind.stored]  # type: ignore[name-defined]
    updated: dict[int | str, Any] = {200: {"model": kind.stored, "description": "Corrected"}}

    @router.post(
        path,
        name=f"add_{kind.name}",
        status_code=201,
        response_model=kind.stored,
        responses=updated,
    )
    def add(call: Called, slug: str, record: posted) -> Response:
        """Stores one record. If it names one that is stored, it corrects that."""

        def save(session: Session) -> Reply:
            population = call.population(session, slug, lock=True)
            writer = RecordWriter(session, population, kind, call.caller.key_id)
            record_id, change = writer.save_one(record.document(Site(population)))
            row = RecordReader(session, population).get(kind.name, record_id)
            location = f"/v1/populations/{slug}/{kind.name}/{record_id}"
            status = 201 if change == "created" else 200
            return Reply(described(row), status, location, headers=_tagged(row))

        return call.write(save)

    @router.get(path, name=f"list_{kind.name}", response_model=page, responses=CSV_RESPONSE)
    def list_all(
        call: Called,
        slug: str,
        wanted: Paged,
        filters: Annotated[Filters, Depends(_filters)],
        format: Format = None,
        accept: Annotated[str, Header(include_in_schema=False)] = "",
    ) -> Response:
        """The current records, filtered and sorted, as JSON or CSV."""
        with call.reading() as session:
            records = Selection(session, call.population(session, slug), filters)
            if format == "csv" or (format is None and prefers_csv(accept)):
                return csv_file(f"{slug}-{kind.name}", export_csv(records, kind, call.caller))
            rows, cursor = records.page(kind.name, **vars(wanted))
            return call.json({"items": [described(row) for row in rows], "next": cursor})


def _add_record_routes(kind: Kind) -> None:
    path = f"/populations/{{slug}}/{kind.name}/{{id}}"
    name = f"Corrected{kind.posted.__name__}"
    model = create_model(name, __base__=(Echoable, kind.posted), __config__=GENERATED)
    corrected: Any = Annotated[model, Body(examples=[kind.example])]

    @router.get(path, name=f"get_{kind.name}", response_model=kind.stored, responses=_UNCHANGED)
    def get(
        call: Called,
        slug: str,
        id: str,
        if_none_match: Annotated[str, Header(description="The ETag of your copy.")] = "",
        if_match: Annotated[str | None, Header(include_in_schema=False)] = None,
    ) -> Response:
        """Its current version."""
        with call.reading() as session:
            row = RecordReader(session, call.population(session, slug)).get(kind.name, id)
            conditions.require_current(if_match, row.version)
            if conditions.names(if_none_match, row.version):
                return Response(status_code=304, headers=_tagged(row))
            return call.json(described(row), _tagged(row))

    @router.put(path, name=f"correct_{kind.name}", response_model=kind.stored, responses=_STALE)
    def correct(
        call: Called, slug: str, id: str, record: corrected, if_match: IfMatch = None
    ) -> Response:
        """Replaces the whole record. The earlier version stays in its history."""

        def replace(session: Session) -> Reply:
            population = call.population(session, slug, lock=True)
            row = RecordReader(session, population).get(kind.name, id)
            conditions.require_current(if_match, row.version)
            writer = RecordWriter(session, population, kind, call.caller.key_id)
            writer.replace(row, record.document(Site(population, row.data)))
            return Reply(described(row), headers=_tagged(row))

        return call.write(replace)

    @router.delete(path, name=f"delete_{kind.name}", status_code=204, responses=_STALE)
    def delete(call: Called, slug: str, id: str, if_match: IfMatch = None) -> Response:
        """The record stays in its history."""

        def remove(session: Session) -> Reply:
            population = call.population(session, slug, lock=True)
            row = RecordReader(session, population).get(kind.name, id)
            conditions.require_current(if_match, row.version)
            RecordWriter(session, population, kind, call.caller.key_id).delete(row)
            return Reply()

        return call.write(remove)

    @router.get(f"{path}/history", name=f"history_{kind.name}", response_model=Page[EarlierVersion])
    def history(call: Called, slug: str, id: str, wanted: Paged) -> Response:
        """The versions that were corrected or deleted, oldest first."""
        with call.reading() as session:
            records = RecordReader(session, call.population(session, slug))
            versions = records.versions(kind.name, id)
            if session.scalar(versions.limit(1)) is None:
                records.get(kind.name, id)
            return call.page(session, versions, VersionRow.number, wanted, _earlier)


def _earlier(row: VersionRow) -> EarlierVersion:
    return EarlierVersion.model_validate(row, from_attributes=True)


for _kind in KINDS.values():
    _add_collection_routes(_kind)
    _add_record_routes(_kind)
