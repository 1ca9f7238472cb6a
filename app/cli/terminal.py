"""The options and the printing of the commands that call a running service."""

from collections.abc import Iterable
from typing import Annotated

import typer

LOCAL_URL = "http://127.0.0.1:8000"

Key = Annotated[str, typer.Option(envvar="PRIDECAST_KEY", help="A contributor's key.")]
Url = Annotated[str, typer.Option(envvar="PRIDECAST_URL")]


def show(lines: Iterable[str], *, err: bool = False) -> None:
    for line in lines:
        # Text from a file or a record must not be able to send escape codes to the terminal.
        typer.echo("".join(letter if letter.isprintable() else " " for letter in line), err=err)
