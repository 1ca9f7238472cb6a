"""xlsx, xls and ods workbooks, and choosing the sheet."""

import json
import subprocess
import sys

from app.errors import InvalidInput, TooLarge
from app.imports import workbook_process
from app.imports.limits import (
    MAX_CELLS,
    WORKBOOK_MEMORY_BYTES,
    WORKBOOK_SECONDS,
    too_large_a_table,
)
from app.imports.report import some
from app.imports.table import Scorer, Table, find_header, tidy

XLS_MARK = b"\xd0\xcf\x11\xe0"


def workbook_table(content: bytes, wanted: str | None, score: Scorer) -> Table:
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
    if len(likely) > 1:
        raise InvalidInput.at(
            "/sheet",
            f"Several sheets could hold these records: {some(likely, 30)}. "
            f"Choose one at a time, as in sheet={likely[0]}.",
        )
    [name] = likely
    table = Table(lines=read[name], header_at=headers[name][0], file_type="workbook", sheet=name)
    if others := [other for other in headers if other != name]:
        table.warnings["other_sheets"] = (
            f"Only the sheet {name} was read, not {some(others)}. The option sheet chooses another."
        )
    return table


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
