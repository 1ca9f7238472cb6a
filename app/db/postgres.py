"""An engine for a PostgreSQL that may restart, freeze, or sit behind a link that drops.

Nothing here outlives a transaction: behind PgBouncer, the next one may be on another backend.
"""

from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext

from app.db.documents import as_text

PING_SECONDS = 2.0
CONNECT_SECONDS = 3
POOL_SECONDS = 10
GRACE_SECONDS = 2.0
"""How long past its own timeout the server gets to say that it has cancelled a statement."""


class _Impatient(psycopg.Connection[Any]):
    """The server's own statement_timeout is no help when it is the server that has stopped."""

    patience: float | None = None
    is_new = True

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        try:
            return super().wait(gen, interval, self.patience if timeout is None else timeout)
        except psycopg.errors._WaitTimeout:
            self.close()
            raise psycopg.OperationalError(f"No answer within {self.patience} s") from None


def postgres_engine(url: URL, timeout_seconds: float | None) -> Engine:
    patience = timeout_seconds and timeout_seconds + GRACE_SECONDS
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        # No overflow: those connections are closed after each use, and each new one is a fork.
        pool_size=20,
        max_overflow=0,
        pool_timeout=POOL_SECONDS,
        hide_parameters=True,
        json_serializer=as_text,
        connect_args={"connect_timeout": CONNECT_SECONDS, "prepare_threshold": None},
    )

    @event.listens_for(engine, "do_connect")
    def connect(_: Any, __: Any, arguments: Any, options: Any) -> _Impatient:
        connection = _Impatient.connect(*arguments, **options)
        connection.patience = POOL_SECONDS
        return connection

    @event.listens_for(engine, "checkout")
    def ping(connection: _Impatient, *_: Any) -> None:
        # A pooler lets a client in by itself, and only then has it wait for a backend.
        is_new, connection.is_new = connection.is_new, False
        connection.patience = POOL_SECONDS if is_new else PING_SECONDS
        try:
            engine.dialect.do_ping(connection)  # type: ignore[arg-type]
        except psycopg.Error as error:
            if is_new:
                raise exc.OperationalError(None, None, error) from None
            raise exc.InvalidatePoolError from error
        finally:
            connection.patience = patience

    @event.listens_for(engine, "begin")
    def limit(connection: Connection) -> None:
        # A backend that waits for a lock does not notice that its client has hung up. And a
        # worker that freezes inside a transaction would keep its job locked for ever.
        ms = min(round(1000 * (timeout_seconds or 0)), 2**31 - 1)
        limits = ["idle_in_transaction_session_timeout", *(["statement_timeout"] if ms else [])]
        connection.exec_driver_sql("; ".join(f"SET LOCAL {name} = {ms}" for name in limits))

    @event.listens_for(engine, "handle_error")
    def name_a_lost_connection(context: ExceptionContext) -> None:
        # Callers take an OperationalError to mean "try again", whatever ended the session.
        if context.is_disconnect and isinstance(context.original_exception, psycopg.Error):
            raise exc.OperationalError(None, None, context.original_exception)

    return engine


def shares_backends(engine: Engine) -> bool:
    """Whether a pooler in transaction mode is in the way: it lends one client's backend to the
    next, or gives one client a different backend each time."""

    def backend(connection: Connection) -> int:
        with connection.begin():
            return int(connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one())

    with engine.connect() as one, engine.connect() as other:
        ours, theirs = zip(*((backend(one), backend(other)) for _ in range(3)), strict=True)
    return len(set(ours)) > 1 or bool(set(ours) & set(theirs))
