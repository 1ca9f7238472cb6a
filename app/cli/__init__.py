"""The `pridecast` command. Each command imports what it needs, so that all of them start fast."""

import os
import sqlite3
import sys

import typer
from pydantic import ValidationError

from app.cli import analyses, imports, keys, running, transfer
from app.errors import PridecastError

cli = typer.Typer(
    help="Population viability for lions and other large carnivores.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.add_typer(running.cli)
cli.add_typer(imports.cli)
cli.add_typer(analyses.cli)
cli.add_typer(transfer.cli)
cli.add_typer(keys.cli, name="keys")


def main() -> None:
    from sqlalchemy.exc import ArgumentError, DatabaseError

    # Each core already has a chunk, so the threads of NumPy's BLAS would only fight over them.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    try:
        cli()
    except PridecastError as error:
        sys.exit(error.detail)
    except ValidationError as error:
        faults = (f"PRIDECAST_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        sys.exit("\n".join(faults))
    except (ArgumentError, DatabaseError, sqlite3.Error) as error:
        cause = getattr(error, "orig", error)
        if getattr(cause, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            sys.exit(f"The database is damaged ({cause}). `pridecast restore --replace` a backup.")
        sys.exit(f"The database cannot be used. Check PRIDECAST_DATABASE_URL.\n{cause}")
