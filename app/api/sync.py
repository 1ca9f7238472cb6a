"""Routes that keep another system in step: batches in, and the feed of changes out."""

from typing import Annotated, Any, Literal

from fastapi import Body, Response
from pydantic import Field, create_model
from sqlalchemy.orm import Session

from app.api.call import Called, Paged, Reply
from app.api.guard import v1_router
from app.db import Document
from app.errors import Fault, InvalidInput
from app.records import feed
from app.records.base import Kind, Record, Site
from app.records.kinds import KINDS, AnyRecord
from app.records.store import Change, RecordWriter
from app.schema import GENERATED, Model

router = v1_router("Records")

MAX_BATCH = 10_000


class SavedRecord(Model):
    id: str
    external_id: str | None
    version: int
    change: Change


class SavedBatch(Model):
    items: list[SavedRecord]
    """One for each record that was sent, in the same order."""


class RecordChange(Model):
    kind: str
    id: str
    external_id: str | None
    version: int
    """For a deletion, the version that was deleted."""
    change: Literal["created", "updated", "deleted"]
    record: AnyRecord | None
    """The record as this change left it. Null for a deletion."""


class ChangeFeed(Model):
    items: list[RecordChange]
    next: str
    """Never null. Keep it, and send it as `cursor`, now or at any later time."""
    more: bool
    """Whether further changes are waiting."""


@router.get("/populations/{slug}/changes", response_model=ChangeFeed)
def list_changes(call: Called, slug: str, wanted: Paged) -> Response:
    """Every change to the records, in the order of commit. With no cursor, from the beginning."""
    with call.reading() as session:
        return call.json(feed.page(session, call.population(session, slug), **vars(wanted)))


def _documents(records: list[Record], site: Site) -> list[Document]:
    documents, faults = list[Document](), list[Fault]()
    for place, record in enumerate(records):
        try:
            documents.append(record.document(site))
        except InvalidInput as error:
            faults += [
                Fault(f"/{place}{fault.pointer}", f"Record {place}: {fault.detail}")
                for fault in error.faults
            ]
    if faults:
        raise InvalidInput(faults)
    return documents


def _add_batch_route(kind: Kind) -> None:
    records: Any = list[kind.posted]  # type: ignore[name-defined]
    model = create_model(
        f"{kind.posted.__name__}Batch",
        __base__=Model,
        __config__=GENERATED,
        records=(records, Field(max_length=MAX_BATCH)),
    )
    posted: Any = Annotated[model, Body(examples=[{"records": [kind.example]}])]

    @router.post(
        f"/populations/{{slug}}/{kind.name}/batch",
        name=f"batch_{kind.name}",
        response_model=SavedBatch,
    )
    def add_batch(call: Called, slug: str, batch: posted) -> Response:
        """Adds each record, or corrects the one that it names. All are stored, or none."""

        def save(session: Session) -> Reply:
            population = call.population(session, slug, lock=True)
            writer = RecordWriter(session, population, kind, call.caller.key_id)
            try:
                saved = writer.save_all(_documents(batch.records, Site(population)))
            except InvalidInput as error:
                raise error.under("/records") from None
            return Reply({"items": [each._asdict() for each in saved]})

        return call.write(save)


for _kind in KINDS.values():
    _add_batch_route(_kind)
