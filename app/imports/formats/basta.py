"""BaSTA's census layout: one life history a row, then its covariates."""

import re

from app.db import Document
from app.imports.headings import COVARIATE, heading_key
from app.imports.row import Row
from app.imports.sheet import Format, Sheet
from app.records.dates import first_day, last_day

_HEADINGS = {
    "name": "ID",
    "birth_date": "",
    "earliest_birth": "Min.Birth.Date",
    "latest_birth": "Max.Birth.Date",
    "first_seen": "Entry.Date",
    "last_seen": "Depart.Date",
    "fate": "Depart.Type",
    "sex": "",
    "group": "pride",
    "site": "",
    "origin": "",
    "species": "",
    "notes": "note comments comment remarks",
}
# Viewers can read covariates, so a place must not become one.
_PLACE = re.compile(r"^(x|y|lat|lon|long|lng)$|latitude|longitude|easting|northing|utm|gps|coord")


def _prepare(sheet: Sheet) -> None:
    for name in ("last_seen", "fate"):
        sheet.need(name)
    for column in sheet.spare_columns():
        named = column < len(sheet.table.header) and sheet.table.header[column]
        if named and not _PLACE.search(heading_key(named)):
            sheet.taken[column] = COVARIATE


def _finish(row: Row, record: Document) -> None:
    row.required("fate", "Write D for dead or C for censored.")
    earliest, latest = row["earliest_birth"], row["latest_birth"]
    if earliest and latest and not record["birth_date"]:
        start = first_day(earliest)
        record["birth_date"] = (start + (last_day(latest) - start) / 2).isoformat()
    record["birth_date_estimated"] = earliest != latest
    if record["fate"] == "dead":
        record["death_date"] = record["last_seen"]


BASTA = Format(
    name="basta",
    marks=(frozenset({"departdate"}), frozenset({"departtype"})),
    headings={"individuals": _HEADINGS},
    prepare=_prepare,
    finish=_finish,
)
