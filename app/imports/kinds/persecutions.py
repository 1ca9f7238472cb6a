"""Persecutions: each row is one or more animals that people killed."""

import re
from contextlib import suppress

from app.db import Document
from app.imports import words
from app.imports.headings import heading_key
from app.imports.kinds import classes
from app.imports.kinds.contents import take_by_content
from app.imports.report import Batch, Disqualified, Skip
from app.imports.row import Row
from app.imports.sheet import Sheet

_MAY_COUNT = re.compile(r"number|count|kill|dead|death|total|lions|animals|qty|^no(of|$)")
_MAY_BE_CAUSE = re.compile(r"cause|mortality|death|type|categor|incident|outcome|fate|status")
_COUNT_UNKNOWN = 'mapping={"values": {"cause": {"unknown": "other"}}}'


def read_persecutions(sheet: Sheet) -> Batch:
    sheet.need_date()
    take_by_content(sheet)
    wide = classes.class_columns(sheet)
    if not sheet.format.mixed:
        _check_columns(sheet, wide)
    all_deaths = sheet.format.mixed or _lists_other_deaths(sheet)

    def read(row: Row) -> list[Document]:
        if row["vitality"] == "alive":
            raise Disqualified("A live animal is not a persecution.")
        cause = _cause(row, all_deaths)
        common = {"date": row.date(), "cause": cause, "notes": row["notes"], **row.place()}
        counts = classes.animals(row, wide)
        if not counts and not row.faults:
            raise Skip("It counts no deaths.")
        if (external_id := row["external_id"]) and wide:
            ids = [f"{external_id}:{sheet.table.headings[column]}" for column, _ in counts]
        else:
            ids = [external_id] * len(counts)
        return [common | c | {"external_id": id} for (_, c), id in zip(counts, ids, strict=True)]

    drafts = [
        draft
        for row, deaths in sheet.each(read)
        for death in deaths
        for draft in sheet.draft(row.number, death)
    ]
    return sheet.batch(drafts, *(("count", "sex", "age_class") if wide else ()))


def _lists_other_deaths(sheet: Sheet) -> bool:
    causes = (sheet.parse("cause", text) for text in sheet.values("cause"))
    return any(
        isinstance(cause, Skip) and not isinstance(cause, words.UnknownCause) for cause in causes
    )


def _cause(row: Row, all_deaths: bool) -> str | None:
    """In a list of all deaths, one without a cause cannot be assumed to be at human hands."""
    sheet = row.sheet
    with suppress(words.UnknownCause):
        cause: str | None = row["cause"]
        if cause or row.faults or not all_deaths:
            return cause
    # The mapping may say what an unknown cause stands for, however the row puts it.
    meaning = sheet.parse("cause", "unknown")
    if isinstance(meaning, str):
        return meaning
    if isinstance(meaning, words.UnknownCause):
        if not all_deaths:
            row.fault(
                sheet.heading("cause"),
                f"an unknown cause may or may not be at human hands. Send {_COUNT_UNKNOWN} to "
                'count such deaths, or null in place of "other" to skip them.',
            )
            return None
        sheet.findings.warn(
            "unknown_causes",
            "Deaths of unknown cause were skipped, so the toll at human hands may be higher. "
            f"To count them, give each a cause, or send {_COUNT_UNKNOWN}.",
        )
    raise words.UnknownCause


def _check_columns(sheet: Sheet, wide: classes.Wide) -> None:
    """Refuse to go on without a column that seems to hold the counts or the causes."""
    headings = [heading_key(heading) for heading in sheet.table.headings]
    if "count" not in sheet.columns:
        for column in classes.unplaced_numbers(sheet):
            if wide or _MAY_COUNT.search(headings[column]):
                raise classes.unplaced(sheet, column)
    if "cause" not in sheet.columns:
        for column in sheet.spare_columns():
            if _MAY_BE_CAUSE.search(headings[column]) and not classes.holds_numbers(sheet, column):
                ignore = f'{{"columns": {{"{sheet.table.headings[column]:.60}": null}}}}'
                sheet.need("cause", option=f"mapping={ignore} if people killed them all")
    if not wide and not {"sex", "age_class", "age_years", "cause", "species"} & set(sheet.columns):
        sheet.need("count")
