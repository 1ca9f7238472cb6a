"""What clients rely on. `python -m tests.promises.surface` records it at a release."""

import json
import tempfile
from pathlib import Path

import typer

from app import __version__
from app.cli import cli
from app.main import create_app
from app.settings import Settings

FOLDER = Path(__file__).parent
APIS, COMMANDS = FOLDER / "apis", FOLDER / "commands.txt"
_PROSE = ("description", "summary", "title", "examples")


def commands(command=None, name="pridecast"):
    """Each command, flag and setting, as a user types it."""
    if command is None:
        command = typer.main.get_command(cli)
        yield from (f"PRIDECAST_{field.upper()}" for field in Settings.model_fields)
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts)
    for child, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {child}")


def _without_prose(value, *, names=False):
    if isinstance(value, list):
        return [_without_prose(item) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: item
        if key == "default" and not names
        else _without_prose(item, names=key == "properties" and not names)
        for key, item in value.items()
        if names or key not in _PROSE
    }


def _one_a_line(entries):
    return ",\n".join(f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        document = _without_prose(create_app(Settings(data_dir=folder)).openapi())
    paths, schemas = _one_a_line(document["paths"]), _one_a_line(document["components"]["schemas"])
    (APIS / f"{__version__}.json").write_text(
        f'{{"paths": {{\n{paths}\n}}, "components": {{"schemas": {{\n{schemas}\n}}}}}}\n'
    )
    COMMANDS.write_text("".join(f"{line}\n" for line in sorted(commands())))
