"""The `pridecast` command. Each command imports what it needs, so that all of them start fast."""

import sys
from typing import Annotated

import typer
from pydantic import ValidationError

from app.access.roles import Role
from app.errors import PridecastError
from app.settings import Settings

cli = typer.Typer(
    help="Population viability for lions and other large carnivores.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
keys_cli = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)
cli.add_typer(keys_cli, name="keys")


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


@keys_cli.command("create")
def create_key(
    organisation: Annotated[str, typer.Option(help="Created if it is new.")],
    role: Annotated[Role, typer.Option()],
    name: Annotated[str | None, typer.Option(help="What the key is for.")] = None,
) -> None:
    """Print a new key. It cannot be shown again."""
    from app.access import keys
    from app.migrate import prepared

    if not organisation.strip():
        raise PridecastError("Give the organisation a name.")
    with prepared(Settings()) as db, db.writing() as session:
        number = keys.ensure_organisation(session, organisation.strip())
        _, secret = keys.create(session, number, role, name)
    typer.echo(secret)


@keys_cli.command("list")
def list_keys(organisation: str | None = None) -> None:
    """Print each key's id, organisation, role, state and name, separated by tabs."""
    from app.access import keys
    from app.migrate import prepared

    with prepared(Settings()) as db, db.reading() as session:
        for key, owner in keys.all_keys(session):
            if organisation in (None, owner):
                state = "revoked" if key.revoked_at else "active"
                typer.echo("\t".join([key.id, owner, key.role, state, key.name or ""]))


@keys_cli.command("revoke")
def revoke_key(key_id: Annotated[str, typer.Argument(help="From `keys list`.")]) -> None:
    """Stop a key from working."""
    from app.access import keys
    from app.migrate import prepared

    with prepared(Settings()) as db, db.writing() as session:
        keys.revoke(session, key_id)


def main() -> None:
    from sqlalchemy.exc import ArgumentError, DatabaseError

    try:
        cli()
    except PridecastError as error:
        sys.exit(error.detail)
    except ValidationError as error:
        faults = (f"PRIDECAST_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        sys.exit("\n".join(faults))
    except (ArgumentError, DatabaseError) as error:
        cause = getattr(error, "orig", error)
        sys.exit(f"The database cannot be used. Check PRIDECAST_DATABASE_URL.\n{cause}")


if __name__ == "__main__":
    main()
