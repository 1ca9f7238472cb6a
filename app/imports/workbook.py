"""xlsx, xls and ods workbooks, and choosing the sheet."""

import json
import re
import subprocess
import sys

from app.errors import InvalidInput, TooLarge
from app.imports import workbook_process
from app.imports.dates import MONTHS
from app.imports.limits import (
    MAX_CELLS,
    MAX_PARTS,
    WORKBOOK_MEMORY_BYTES,
    WORKBOOK_SECONDS,
    too_large_a_table,
)
from app.imports.questions import about_option, unclear
from app.imports.report import some
from app.imports.table import Scorer, Table, find_header, tidy
from app.records.names import fold

XLS_MARK = b"\xd0\xcf\x11\xe0"


def workbook_table(content: bytes, wanted: str | None, score: Scorer) -> Table:
    return workbook_tables(content, wanted, score, by_year=False)[0]


def workbook_tables(
    content: bytes, wanted: str | None, score: Scorer, *, by_year: bool
) -> list[Table]:
    """The one sheet that holds the records; or, with `by_year`, each that is named for a year."""
    sheets = _read(content, wanted or "")
    read = {name: tidy(rows) for name, rows in sheets.items() if rows is not None}
    if wanted and not read:
        raise InvalidInput.at(
            "/sheet", f"sheet: there is no {wanted!r}. Send one of {some(list(sheets), 30)}."
        )
    headers = {name: find_header(lines, score) for name, lines in read.items() if lines}
    if not headers:
        raise InvalidInput.at("", "The sheet is empty. Send one with a header and rows.")
    enough = min(2, max(known for _, known in headers.values()))
    likely = [name for name, (_, known) in headers.items() if known >= enough]
    dates = {name: _date_in(name) for name in headers}
    yearly = [name for name in headers if dates[name]]
    if (
        by_year
        and len(set(map(dates.get, yearly))) == len(yearly) > 1
        and set(yearly) & set(likely)
    ):
        if len(likely := yearly) > MAX_PARTS:
            raise too_large_a_table()
    elif len(likely) > 1:
        raise unclear(
            "/sheet",
            f"Several sheets could hold these records: {some(likely, 30)}. "
            f"Choose one at a time, as in sheet={likely[0]}.",
            about_option("sheet", likely[:MAX_PARTS]),
        )
    tables = [
        Table(
            lines=read[name],
            header_at=headers[name][0],
            file_type="workbook",
            sheet=name,
            date=dates[name],
        )
        for name in likely
    ]
    if others := [other for other in headers if other not in likely]:
        which = f"sheet {likely[0]} was" if len(likely) == 1 else f"sheets {some(likely)} were"
        tables[0].warnings["other_sheets"] = (
            f"Only the {which} read, not {some(others)}. The option sheet chooses another."
        )
    return tables


def _date_in(name: str) -> str | None:
    """The year, and any month, in a sheet's name such as 2021, Census 2021 or Dec 2021."""
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)
    if len(years) != 1 or len(re.findall(r"\d+", name)) > 1:
        return None
    months = {MONTHS[word] for word in map(fold, re.findall(r"[^\W\d_]+", name)) if word in MONTHS}
    return f"{years[0]}-{months.pop():02}" if len(months) == 1 else years[0]


def _read(content: bytes, wanted: str) -> dict[str, list[list[str]] | None]:
    script = [sys.executable, "-P", workbook_process.__file__]
    command = [*script, wanted, str(MAX_CELLS), str(WORKBOOK_MEMORY_BYTES)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise TooLarge(
            f"The workbook was not read within the limit of {WORKBOOK_SECONDS} s. Save it as CSV."
        ) from None
    if done.returncode == workbook_process.TOO_LARGE or b"memory allocation" in done.stderr:
        raise too_large_a_table()
    if done.returncode or b"\\u0000" in done.stdout:
        # calamine reports an ods that is too large as it does a damaged one.
        raise InvalidInput.at(
            "",
            "The file is not a readable workbook: it is damaged, locked by a password, another "
            f"kind of document, or over the limit of {MAX_CELLS:,} cells. Save it as xlsx or CSV.",
        )
    sheets: dict[str, list[list[str]] | None] = json.loads(done.stdout)
    return sheets
