"""The public data sets with known answers. They belong to others, so they are read in place."""

import csv
import json
import os
from pathlib import Path

import pytest

FOLDER = Path(
    os.environ.get("PRIDECAST_REFERENCE_DIR") or Path(__file__).parents[3] / "shared" / "reference"
)


def path(name):
    if not FOLDER.is_dir():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("The reference data sets are absent. Set PRIDECAST_REFERENCE_DIR.")
    return FOLDER / name


def rows(name):
    with path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def expected(data_set):
    return json.loads(path(f"{data_set}/expected.json").read_text(encoding="utf-8"))
