"""Commands that run and look after the service."""

from typing import Annotated

import typer

from app.errors import PridecastError
from app.settings import Settings

cli = typer.Typer()


@cli.command()
def serve(host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve the API. With no broker set, also run the worker."""
    from app.server import create_server

    create_server(Settings(), host, port).run()


@cli.command()
def demo(
    stop: Annotated[bool, typer.Option("--exit", help="Stop after the verdict.")] = False,
    port: Annotated[int, typer.Option(help="A free port is used if this one is taken.")] = 8000,
) -> None:
    """Serve, load the Kgalagadi example, and assess it."""
    from app.demo import run_demo

    run_demo(Settings(), port, keep_serving=not stop)


@cli.command()
def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Processes. By default, one for each core.")
    ] = None,
) -> None:
    """Run jobs from the broker."""
    from app.migrate import prepared
    from worker.distributed import run_worker

    settings = Settings()
    if settings.embedded:
        raise PridecastError(
            "Set PRIDECAST_BROKER_URL. Without a broker, `pridecast serve` runs its own worker."
        )
    with prepared(settings):
        settings.concurrency = concurrency or settings.concurrency
    raise typer.Exit(run_worker(settings))


@cli.command()
def migrate() -> None:
    """Bring the database to this version's schema."""
    from app.db import Database
    from app.migrate import upgrade

    if backup := upgrade(Database(Settings().resolved_database_url)):
        typer.echo(f"The database as it was is kept in {backup}")
    typer.echo("The database is up to date.")
