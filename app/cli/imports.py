"""`pridecast import`."""

import typer

cli = typer.Typer()
