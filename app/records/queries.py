"""Reading a population's records."""

import json
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.db import Document
from app.errors import NotFound
from app.records.tables import PopulationRow, RecordRow, TotalRow, VersionRow


class RecordReader:
    """One population's records, by the name of their kind."""

    def __init__(self, session: Session, population: PopulationRow) -> None:
        self.session, self.population = session, population

    def select(self, kind: str) -> Select[RecordRow]:
        return select(RecordRow).filter_by(population=self.population.number, kind=kind)

    def get(self, kind: str, record_id: str) -> RecordRow:
        row = self.session.scalar(self.select(kind).filter_by(id=record_id))
        if row is None:
            raise NotFound(f"There is no record with that id among this population's {kind}.")
        return row

    def documents(self, kind: str, *, date: str | None = None) -> Iterator[Document]:
        """Stored records in the order in which they were first posted."""
        query = self.select(kind) if date is None else self.select(kind).filter_by(date=date)
        data = query.with_only_columns(RecordRow.data).order_by(RecordRow.number)
        return iter(self.session.scalars(data))

    def latest(self, kind: str, *, after: str, before: str, most: int | None) -> list[Document]:
        """Records whose dates sort strictly between two others, the latest first."""
        query = self.select(kind).where(RecordRow.date > after, RecordRow.date < before)
        order = RecordRow.date.desc(), RecordRow.number.desc()
        data = query.with_only_columns(RecordRow.data).order_by(*order).limit(most)
        return list(self.session.scalars(data))

    def by_id(self, kind: str) -> dict[str, Document]:
        query = self.select(kind).with_only_columns(RecordRow.id, RecordRow.data)
        return dict(self.session.execute(query.order_by(RecordRow.number)).all())

    def date_span(self, kind: str) -> tuple[str, str] | None:
        """The earliest and latest dates; a more precise date sorts after a vaguer one."""
        first, last = (
            self.session.scalar(self.select(kind).with_only_columns(end(RecordRow.date)))
            for end in (func.min, func.max)
        )
        return None if first is None or last is None else (first, last)

    def totals(self, kind: str) -> list[tuple[list[Any], int]]:
        """The running totals that `Record.total` defines, in an order that never varies."""
        query = select(TotalRow.key, TotalRow.total).filter_by(
            population=self.population.number, kind=kind
        )
        rows = sorted(self.session.execute(query).all())
        return [(json.loads(key), total) for key, total in rows if total]

    def versions(self, kind: str, record_id: str) -> Select[VersionRow]:
        return select(VersionRow).filter_by(
            population=self.population.number, kind=kind, record_id=record_id
        )


def described(row: RecordRow) -> Document:
    """A record as clients see it."""
    stamp = {"version": row.version, "created_at": row.created_at, "updated_at": row.updated_at}
    return {"id": row.id} | row.data | stamp
