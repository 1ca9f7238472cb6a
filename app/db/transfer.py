"""Carrying an organisation, or everything, between databases of either kind.

An export is a zip of `manifest.json` and one JSON Lines file for each table. The tables come from
the metadata, so the caller must have imported all of them. A column whose `info` has
`exported: False` is written as null.
"""

import base64
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    DateTime,
    Float,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    exc,
    false,
    func,
    insert,
    select,
    true,
)

from app import __version__, clock
from app.db import Base, Database, Document, UtcDateTime, migrate
from app.errors import PridecastError

FORMAT = "pridecast-export-1"
_MANIFEST = "manifest.json"
_OWNERS = "organisations"
_ROWS_AT_ONCE = 1_000
_BYTES_AT_ONCE = 16 * 2**20


def owned_by(table: Table, organisation: int) -> ColumnElement[bool] | None:
    """Picks an organisation's rows by way of required foreign keys. None if there is no way."""
    if table.name == _OWNERS:
        return table.c.number == organisation
    for key in sorted(table.foreign_keys, key=lambda key: key.parent.name):
        if key.parent.nullable or key.column.table is table:
            continue
        if (owned := owned_by(key.column.table, organisation)) is not None:
            return key.parent.in_(select(key.column).where(owned))
    return None


def export(db: Database, target: Path, organisation: str | None = None) -> Document:
    """From one snapshot. The file appears whole or not at all, and only its owner can read it."""
    if target.exists():
        raise PridecastError(f"{target} exists already. Name a new file.")
    manifest: Document = {
        "format": FORMAT,
        "version": __version__,
        "schema": migrate.current_revision(db),
        "exported_at": clock.now().isoformat(),
    }
    with db.reading() as session, tempfile.TemporaryDirectory(dir=target.parent) as folder:
        connection, owners = session.connection(), Base.metadata.tables[_OWNERS]
        numbers = dict(connection.execute(select(owners.c.name, owners.c.number)).all())
        if organisation is not None and organisation not in numbers:
            known = ", ".join(sorted(numbers)) or "none"
            raise PridecastError(f"There is no organisation {organisation!r}. There are: {known}.")
        if not numbers:
            raise PridecastError(
                "There is nothing to export. Check PRIDECAST_DATA_DIR or PRIDECAST_DATABASE_URL."
            )
        manifest["organisations"] = sorted(numbers) if organisation is None else [organisation]
        draft = Path(folder, target.name)
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            manifest["rows"] = {
                table.name: _write(archive, connection, table, numbers.get(organisation))
                for table in Base.metadata.sorted_tables
            }
            archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.rename(target)
    return manifest


def load(db: Database, source: Path) -> Document:
    """Add the export's organisations to those that are there, in one transaction."""
    with _opened(source) as (archive, manifest):
        if manifest["schema"] != migrate.current_revision(db):
            return _load_an_older(db, archive, manifest)
        _copy(db, Base.metadata, archive, manifest)
        return manifest


def _write(
    archive: zipfile.ZipFile, connection: Connection, table: Table, owner: int | None
) -> int:
    wanted = owned_by(table, owner or 0)
    if wanted is None:
        wanted = false()  # It describes this installation, such as its running workers.
    elif owner is None:
        wanted = true()
    withheld = {column.name: None for column in table.c if not column.info.get("exported", True)}
    query = select(*(column for column in table.c if column.name not in withheld)).where(wanted)
    rows = connection.execute(query.order_by(*table.primary_key).execution_options(yield_per=100))
    count = 0
    with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as file:
        for row in rows.mappings():
            file.write(json.dumps({**row, **withheld}, default=_as_text).encode() + b"\n")
            count += 1
    return count


def _as_text(value: datetime | bytes) -> str:
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()


@contextmanager
def _opened(source: Path) -> Iterator[tuple[zipfile.ZipFile, Document]]:
    unreadable = zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError
    misshapen = KeyError, TypeError, ValueError, AttributeError, OverflowError, OSError
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != FORMAT or not isinstance(manifest["schema"], str):
                raise ValueError
            migrate.require_known(manifest["schema"])
            yield archive, manifest
    except exc.OperationalError:
        raise
    except (*unreadable, *misshapen, exc.StatementError):
        raise PridecastError(
            f"{source} is damaged, or is not from `pridecast export`. Nothing was loaded. "
            "A file from `pridecast backup` needs `pridecast restore`."
        ) from None


def _load_an_older(db: Database, archive: zipfile.ZipFile, manifest: Document) -> Document:
    """By way of a scratch database of its own schema, which the migrations bring up to date."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(f"sqlite:///{folder}/scratch.db")) as scratch,
    ):
        migrate.upgrade(scratch, manifest["schema"])
        tables = MetaData()
        tables.reflect(scratch.engine, only=lambda name, _: name != "alembic_version")
        _copy(scratch, tables, archive, manifest)
        migrate.upgrade(scratch)
        export(scratch, Path(folder, "export.zip"))
        return load(db, Path(folder, "export.zip"))


def _copy(db: Database, tables: MetaData, archive: zipfile.ZipFile, manifest: Document) -> None:
    with db.writing() as session:
        connection, owners = session.connection(), tables.tables[_OWNERS]
        if not db.is_sqlite:
            names = ", ".join(f'"{table.name}"' for table in tables.sorted_tables)
            connection.exec_driver_sql(f"LOCK TABLE {names} IN SHARE ROW EXCLUSIVE MODE")
        same = select(owners.c.name).where(owners.c.name.in_(manifest["organisations"]))
        if taken := connection.scalars(same).all():
            raise PridecastError(
                f"The database already has the organisation {', '.join(taken)}. Nothing was "
                "loaded. Load into a database that does not."
            )
        # Row numbers move up past those that are taken, and so does each reference to one.
        shifts = {
            counter: connection.scalar(select(func.max(counter))) or 0
            for table in tables.sorted_tables
            if (counter := table.autoincrement_column) is not None
        }
        for table in tables.sorted_tables:
            if _insert(connection, table, archive, shifts) != manifest["rows"][table.name]:
                raise ValueError
        for counter in shifts if not db.is_sqlite else ():
            sequence = func.pg_get_serial_sequence(counter.table.name, counter.name)
            highest = func.greatest(func.max(counter), func.nextval(sequence))
            connection.execute(select(func.setval(sequence, highest)))


def _insert(
    connection: Connection, table: Table, archive: zipfile.ZipFile, shifts: dict[Column[Any], int]
) -> int:
    moves = {column.name: _shift_of(column, shifts) for column in table.c}
    count = 0
    with archive.open(f"{table.name}.jsonl") as file:
        while lines := _some_lines(file):
            rows = [
                {c.name: _revived(c, row[c.name], moves[c.name]) for c in table.c}
                for row in map(json.loads, lines)
            ]
            connection.execute(insert(table), rows)
            count += len(rows)
    return count


def _some_lines(file: Iterator[bytes]) -> list[bytes]:
    lines, size = [], 0
    for line in islice(file, _ROWS_AT_ONCE):
        lines.append(line)
        if (size := size + len(line)) > _BYTES_AT_ONCE:
            break
    return lines


def _shift_of(column: Column[Any], shifts: dict[Column[Any], int]) -> int:
    key = next(iter(column.foreign_keys), None)
    return shifts.get(column, 0) if key is None else _shift_of(key.column, shifts)


def _revived(column: Column[Any], value: Any, shift: int) -> Any:
    if value is None:
        return None
    if isinstance(column.type, DateTime | UtcDateTime):
        time = datetime.fromisoformat(value)
        return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
    if isinstance(column.type, LargeBinary):
        return base64.b64decode(value, validate=True)
    if isinstance(column.type, Integer | Float) and isinstance(value, str):
        raise ValueError  # SQLite would store it, and fail whoever reads it.
    if shift and value < 1:
        raise ValueError  # It would name a row of an organisation that was there before.
    return value + shift if shift else value
