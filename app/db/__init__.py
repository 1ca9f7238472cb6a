"""Engines, transactions and the base of every table, for SQLite and PostgreSQL alike."""

import re
import threading
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    URL,
    BigInteger,
    Connection,
    DateTime,
    Dialect,
    Engine,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    create_engine,
    event,
    exc,
    make_url,
)
from sqlalchemy.orm import DeclarativeBase, Session

from app.db.documents import as_text
from app.errors import PridecastError

Document = dict[str, Any]

UNANSWERED = (exc.OperationalError, exc.TimeoutError)
"""The database is down, frozen or overloaded. What failed may be tried again."""


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, so times are stored in UTC and come back marked as such."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        # SQLite numbers rows by itself only in a column declared INTEGER.
        int: BigInteger().with_variant(Integer(), "sqlite"),
        str: Text(),
        datetime: UtcDateTime(),
        Document: JSON(none_as_null=True),
    }


ID_PATTERN = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
"""Of what `new_id` gives."""


def new_id() -> str:
    """An id that may be shown to clients."""
    return str(uuid.uuid4())


class Database:
    """One process's connections. A forked process must make its own."""

    def __init__(self, url: str, timeout_seconds: float | None = None) -> None:
        """With a timeout, a PostgreSQL that does not answer is an error and not a hang."""
        self.url = make_url(url)
        if self.url.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
            raise PridecastError("Start PRIDECAST_DATABASE_URL with postgresql:// or sqlite:///.")
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = self._reader = _sqlite_engine(self.url)
        else:
            from app.db.postgres import (
                postgres_engine,  # An embedded service need not load psycopg.
            )

            self.engine = postgres_engine(self.url, timeout_seconds)
            # One snapshot, as in SQLite, so that a job's inputs never see half of a change.
            self._reader = self.engine.execution_options(isolation_level="REPEATABLE READ")
        self._writer = self.engine.execution_options(writing=True)
        # SQLite has one writer and makes the others sleep and retry; a lock hands over at once.
        self._turn: AbstractContextManager[Any] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that commits whole or not at all. Do not nest two."""
        with self._turn, Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session

    def close(self) -> None:
        self.engine.dispose()


def prefer_index_order(session: Session) -> None:
    """For this transaction. Until PostgreSQL has counted a new import's rows, it takes them to be
    few, and would sort them all to find the first page."""
    if session.get_bind().dialect.name == "postgresql":
        session.connection().exec_driver_sql("SET LOCAL enable_sort = off")


def _sqlite_engine(url: URL) -> Engine:
    if not url.database or url.database == ":memory:":
        raise PridecastError("Name a file in PRIDECAST_DATABASE_URL, as in sqlite:///pridecast.db.")
    folder = Path(url.database).parent
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise PridecastError(
            f"The folder {folder} cannot be made: {error.strerror}. "
            "Check PRIDECAST_DATA_DIR or PRIDECAST_DATABASE_URL."
        ) from None
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=-1,
        hide_parameters=True,
        json_serializer=as_text,
        connect_args={"timeout": 30},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.isolation_level = None
        # FULL, because in WAL mode anything less can lose the last commits to a power cut.
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that reads first and asks for the write lock later fails without waiting.
        writing = connection.get_execution_options().get("writing")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")

    return engine
