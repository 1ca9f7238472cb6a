"""A table with a column for each year, as one table for each year."""

import re
from collections import defaultdict
from dataclasses import replace

from app.errors import TooLarge
from app.imports import heading_words
from app.imports.columns import Job
from app.imports.kinds.classes import class_in, holds_numbers, without_year
from app.imports.limits import (
    MAX_CELLS,
    MAX_LABELS_OF_PARTS,
    MAX_PARTS,
    MAX_ROWS,
    too_large_a_table,
)
from app.imports.options import ImportMapping
from app.imports.report import Batch, Unreadable
from app.imports.sheet import Sheet
from app.imports.table import Table
from app.imports.totals import is_total

_NUMBERS = {"censuses": "count", "persecutions": "count", "rainfall": "millimetres"}
USES = frozenset(_NUMBERS.values())
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_TELLING = {
    "censuses": heading_words.COUNTING,
    "persecutions": heading_words.KILLING,
    "rainfall": frozenset({"rain", "rainfall", "precipitation", "mm"}),
}


def years_across(sheet: Sheet) -> list[tuple[Table, Job]]:
    """Each year's columns with those that label the rows; or nothing, for any other table."""
    table, job, field = sheet.table, sheet.job, _NUMBERS.get(sheet.kind.name)
    if not field or sheet.mixed or job.options.date or {"date", "year"} & set(sheet.columns):
        return []
    if field in sheet.columns and not is_total(sheet.heading(field)):
        return []
    dated: defaultdict[str, list[int]] = defaultdict(list)
    for column, heading in enumerate(table.header):
        if column not in sheet.taken and (date := _date_in(sheet, heading)):
            dated[date].append(column)
    years = {column for columns in dated.values() for column in columns}
    if not any(holds_numbers(sheet, column) for column in years):
        return []
    labels = [column for column in range(table.width) if column not in years]
    counts = len(table.body) * len(years)
    if len(dated) > MAX_PARTS or counts > MAX_ROWS or counts * len(labels) > MAX_CELLS:
        raise too_large_a_table()
    if len(dated) * len(labels) > MAX_LABELS_OF_PARTS:
        raise TooLarge(
            f"The years times the other columns are over the limit of {MAX_LABELS_OF_PARTS:,}. "
            "Delete the columns that are not needed."
        )
    parts = []
    for date, columns in dated.items():
        headings = [table.header[column] for column in columns]
        plain = [each for each in headings if not class_in(without_year(each), sheet.ages)]
        uses = ImportMapping.model_construct(columns=dict.fromkeys(plain, field), values={})
        part = _only(table, sorted(labels + columns), date)
        if any(table.values(column) for column in columns):
            parts.append((part, replace(job, mapping=uses.over(job.mapping))))
        else:
            job.findings.warn("empty_years", f"An empty column, such as {date}, is no record.")
    return parts


def names_a_year(heading: str) -> bool:
    """Whether it could head a year's numbers, as 2021 and Pop 2021 could."""
    if len(_YEAR.findall(heading[:100])) != 1:
        return False
    rest = heading_words.split_species(without_year(heading))[1]
    return set(rest) <= heading_words.FILLER.union(*_TELLING.values())


def _date_in(sheet: Sheet, heading: str) -> str | None:
    """From a heading such as 2021, Dec 2021, Lions in 2021 or Males 2021."""
    years = _YEAR.findall(heading[:100])
    if len(years) != 1:
        return None
    try:
        date = sheet.dates.year(heading)
        return date if sheet.kind.name != "rainfall" or date == years[0] else None
    except Unreadable:
        species, rest = heading_words.split_species(without_year(heading))
    if species not in (None, sheet.species):
        return None
    plain = set(rest) <= heading_words.FILLER | _TELLING[sheet.kind.name]
    return years[0] if plain or class_in(without_year(heading), sheet.ages) else None


def _only(table: Table, columns: list[int], date: str) -> Table:
    header = [table.header[column] for column in columns if column < len(table.header)]
    rows = [(number, [cells[column] for column in columns]) for number, cells in table.body]
    lines = [*table.lines[: table.header_at], (table.lines[table.header_at][0], header)]
    return replace(table, lines=lines + [row for row in rows if any(row[1])], date=date)


def joined(batches: list[Batch]) -> Batch:
    """One batch for all the parts. It speaks only of the fields that each of them does."""
    if len(batches) == 1:
        return batches[0]
    return Batch(
        batches[0].kind,
        [draft for batch in batches for draft in batch.drafts],
        set.intersection(*(batch.fields for batch in batches)),
        {id: withdraws for batch in batches for id, withdraws in batch.skipped_ids.items()},
        other_dates={date for batch in batches for date in batch.other_dates},
        left_open={date for batch in batches for date in batch.left_open},
    )
