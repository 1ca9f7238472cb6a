"""Commands that run and look after the service."""

import errno
import gc
import os
import signal
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from app import logs
from app.errors import PridecastError
from app.settings import Settings
from app.stopping import exit_now

cli = typer.Typer()


@cli.command()
def serve(
    host: str = "127.0.0.1", port: Annotated[int, typer.Option(min=0, max=65_535)] = 8000
) -> None:
    """Serve the API. With no broker set, also run the worker and the scheduler."""
    _require_free(host, port)
    with _loading():
        from app.cli.server import create_server

    create_server(Settings(), host, port).run_until_signalled()


def _require_free(host: str, port: int) -> None:
    """uvicorn binds last, when the database is migrated and the worker has started."""
    try:
        with socket.socket() as probe:
            if os.name == "posix":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cure = "Pridecast may be running already; if not, choose another with --port."
            raise PridecastError(f"Port {port} is in use. {cure}") from None


@cli.command()
def demo(
    stop: Annotated[bool, typer.Option("--exit", help="Stop after the verdict.")] = False,
    port: Annotated[int, typer.Option(help="A free port is used if this one is taken.")] = 8000,
) -> None:
    """Serve, load two published examples, and assess them."""
    with _loading():
        from app.cli.demo import run_demo

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        run_demo(Settings(), port, keep_serving=not stop)
    exit_now()


@cli.command()
def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Processes. By default, one for each core.")
    ] = None,
) -> None:
    """Run jobs from the broker."""
    settings = _distributed("worker")
    with _loading():
        from worker.distributed import run_worker

    settings.concurrency = concurrency or settings.concurrency
    raise typer.Exit(run_worker(settings))


@cli.command()
def scheduler() -> None:
    """Start scheduled scenarios when they fall due. It is safe to run several."""
    settings = _distributed("scheduler")
    from worker.beat import run_scheduler

    run_scheduler(settings)


@cli.command("compile")
def compile_now() -> None:
    """Compile every model now, as for an image. Otherwise a worker does so as it starts."""
    from worker.warming import compile_models

    for name in compile_models():
        typer.echo(f"Compiled {name}")


@contextmanager
def _loading() -> Iterator[None]:
    """Modules and schemas live for ever, so the collector need not search them, now or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _distributed(part: str) -> Settings:
    from app.db.migrate import prepared

    settings = Settings()
    if settings.embedded:
        raise PridecastError(
            f"Set PRIDECAST_BROKER_URL. Without a broker, `pridecast serve` runs its own {part}."
        )
    with prepared(settings):
        logs.configure(settings.log_level)
    return settings


@cli.command()
def migrate() -> None:
    """Bring the database to this version's schema."""
    from app.db import Database
    from app.db.migrate import upgrade

    if backup := upgrade(Database(Settings().resolved_database_url)):
        typer.echo(f"The database as it was is kept in {backup}")
    typer.echo("The database is up to date.")


@cli.command()
def backup(file: Annotated[Path, typer.Argument(help="A new file.")]) -> None:
    """Copy the database to a file. The service may keep running."""
    from app.db import Database
    from app.db.backup import back_up

    if not file.parent.is_dir():
        raise PridecastError(f"There is no folder {file.parent}. Create it first.")
    with closing(Database(Settings().resolved_database_url)) as db:
        back_up(db, file)
    typer.echo(f"Backed up to {file}")


@cli.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="From `backup`.")],
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite existing data.")] = False,
) -> None:
    """Fill the database from a backup. Stop the service first."""
    from app.db import Database
    from app.db.backup import restore

    with closing(Database(Settings().resolved_database_url)) as db:
        if damaged := restore(db, file, replace=replace):
            typer.echo(f"The database was damaged, and is kept in {damaged}")
    typer.echo(f"Restored from {file}")
