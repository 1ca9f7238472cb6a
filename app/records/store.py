"""Writing records. Every change keeps the version that it replaces.

Writers must hold the population's lock: `populations.get(..., lock=True)`.
"""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from app import clock
from app.db import Document, new_id
from app.errors import Conflict, Fault, InvalidInput
from app.records.base import Kind
from app.records.queries import RecordReader
from app.records.tables import PopulationRow, RecordRow, TotalRow, VersionRow

Change = Literal["created", "updated", "unchanged"]

_BATCH = 2_000
"""Values in an IN clause, or rows in an INSERT; well under each database's limit."""


class Saved(NamedTuple):
    id: str
    external_id: str | None
    version: int
    change: Change


def tally(session: Session) -> Counter[str]:
    """How many records this transaction has `created`, `updated` and `deleted`."""
    counts: Counter[str] = session.info.setdefault("records", Counter())
    return counts


class RecordWriter:
    """Changes one kind of record in one population, within the caller's transaction."""

    def __init__(
        self, session: Session, population: PopulationRow, kind: Kind, key_id: str | None
    ) -> None:
        self._session, self._kind, self._key_id = session, kind, key_id
        self._scope = {"population": population.number, "kind": kind.name}
        self._now = clock.now()
        self._totals: Counter[str] = Counter()
        self._population = population
        self._changes: list[str] = []

    def save(self, documents: Sequence[Document]) -> list[tuple[str, Change]]:
        """Add each document, or correct the record with its external id or natural key.

        Returns each one's record id and what was done. No two may be the same record.
        """
        return [(each.id, each.change) for each in self.save_all(documents)]

    def save_one(self, data: Document) -> tuple[str, Change]:
        """The same, for a record that was posted by itself."""
        records = RecordReader(self._session, self._population)
        if row := self._kind.posted.corrected_alone(data, records):
            kept = {"external_id": data["external_id"] or row.external_id}
            return row.id, self.replace(row, data | kept)
        return self.save([data])[0]

    def save_all(self, documents: Sequence[Document]) -> list[Saved]:
        """The same, with each record as it now stands. Faults point at a document's place."""
        keys = self._keys(documents)
        by_id = self._existing("external_id", [data["external_id"] for data in documents])
        by_key = self._existing("natural_key", keys)
        rows = [
            by_id.get(data["external_id"]) or by_key.get(key)
            for data, key in zip(documents, keys, strict=True)
        ]
        self._refuse_twins(documents, rows)
        results = []
        fresh = []
        # In order, so that a large batch fills the index of ids page by page.
        ids = iter(sorted(new_id() for _ in documents))
        for data, row in zip(documents, rows, strict=True):
            if row is None:
                fresh.append(self._new(next(ids), data))
                results.append(Saved(fresh[-1]["id"], data["external_id"], 1, "created"))
            else:
                kept = {"external_id": data["external_id"] or row.external_id}
                change = self._correct(row, data | kept)
                results.append(Saved(row.id, row.external_id, row.version, change))
        self._session.flush()
        for start in range(0, len(fresh), _BATCH):
            self._session.connection().execute(insert(RecordRow), fresh[start : start + _BATCH])
        self._finish()
        return results

    def replace(self, row: RecordRow, data: Document) -> Change:
        change = self._correct(row, data)
        self._finish()
        return change

    def revise(self, changes: Mapping[str, Document | None]) -> None:
        """Replace many records by their ids, or with None delete them."""
        rows = self._existing("id", list(changes))
        for record_id, data in changes.items():
            if data is None:
                self._retire(rows[record_id], "deleted")
                self._session.delete(rows[record_id])
            else:
                self._correct(rows[record_id], data)
        self._finish()

    def delete(self, row: RecordRow) -> None:
        self._retire(row, "deleted")
        self._session.delete(row)
        self._finish()

    def _keys(self, documents: Sequence[Document]) -> list[str | None]:
        """The natural key under which each document's record is stored, or will be."""
        model = self._kind.posted
        keys = [model.natural_key(data) for data in documents]
        if field := model.shared_field:
            query = select(RecordRow.natural_key, RecordRow.data).filter_by(**self._scope)
            if len(shared := {data[field] for data in documents}) <= _BATCH:
                query = query.where(RecordRow.data[field].as_string().in_(shared))
            stored = {key: data for key, data in self._session.execute(query) if key}
            for place, key in model.counterparts(documents, stored).items():
                keys[place] = key
        return keys

    def _refuse_twins(self, documents: Sequence[Document], rows: list[RecordRow | None]) -> None:
        first: dict[tuple[int, str], int] = {}
        faults = []
        for place, (data, row) in enumerate(zip(documents, rows, strict=True)):
            names = data["external_id"], self._kind.posted.natural_key(data), row and row.id
            for sort, name in enumerate(names):
                if name and (twin := first.setdefault((sort, name), place)) != place:
                    detail = f"Records {twin} and {place} are both for {name!r}. Keep one of them."
                    faults.append(Fault(f"/{place}", detail))
                    break
        if faults:
            raise InvalidInput(faults)

    def _next_revision(self, change: str) -> int:
        self._changes.append(change)
        return self._population.revision + len(self._changes)

    def _existing(self, column: str, values: Sequence[str | None]) -> dict[str | None, RecordRow]:
        wanted = [value for value in values if value is not None]
        found: dict[str | None, RecordRow] = {}
        for start in range(0, len(wanted), _BATCH):
            among = getattr(RecordRow, column).in_(wanted[start : start + _BATCH])
            rows = self._session.scalars(select(RecordRow).filter_by(**self._scope).where(among))
            found |= {getattr(row, column): row for row in rows}
        return found

    def _columns(self, data: Document) -> Document:
        return {
            "external_id": data["external_id"],
            "natural_key": self._kind.posted.natural_key(data),
            "date": self._kind.posted.date_of(data),
            "data": data,
            "updated_at": self._now,
            "updated_by": self._key_id,
        }

    def _new(self, record_id: str, data: Document) -> Document:
        self._count(data, +1)
        revision = self._next_revision("created")
        stamp = {"id": record_id, "version": 1, "created_at": self._now, "revision": revision}
        return self._scope | stamp | self._columns(data)

    def _correct(self, row: RecordRow, data: Document) -> Change:
        if data == row.data:
            return "unchanged"
        columns = self._columns(data)
        for column in ("external_id", "natural_key"):
            value = columns[column]
            if value != getattr(row, column) and (taken := self._existing(column, [value])):
                raise Conflict(
                    f"Record {taken[value].id} is already the one for {value!r}. "
                    "Correct or delete that record instead."
                )
        self._retire(row, "corrected")
        self._count(data, +1)
        row.version += 1
        row.revision = self._next_revision("updated")
        for column, value in columns.items():
            setattr(row, column, value)
        return "updated"

    def _retire(self, row: RecordRow, change: str) -> None:
        self._count(row.data, -1)
        self._session.add(
            VersionRow(
                **self._scope,
                record_id=row.id,
                version=row.version,
                data=row.data,
                written_at=row.updated_at,
                written_by=row.updated_by,
                change=change,
                changed_at=self._now,
                changed_by=self._key_id,
                revision=row.revision,
                deleted_revision=self._next_revision(change) if change == "deleted" else None,
            )
        )

    def _count(self, data: Document, sign: int) -> None:
        if total := self._kind.posted.total(data):
            self._totals[json.dumps(total[0])] += sign * total[1]

    def _finish(self) -> None:
        if self._changes:
            self._population.advance(self._population.revision + len(self._changes), self._now)
            tally(self._session).update(self._changes)
            self._changes.clear()
        if self._totals:
            self._store_totals()
        self._session.flush()

    def _store_totals(self) -> None:
        query = select(TotalRow).filter_by(**self._scope)
        if len(self._totals) <= _BATCH:
            query = query.where(TotalRow.key.in_(self._totals))
        rows = {row.key: row for row in self._session.scalars(query)}
        for key, change in self._totals.items():
            if (row := rows.get(key)) is None:
                self._session.add(TotalRow(**self._scope, key=key, total=change))
            else:
                row.total += change
        self._totals.clear()
