"""Rainfall by year, month or day. Only a whole year is stored."""

import calendar
import math
import re
from collections import defaultdict
from typing import NamedTuple

from app.imports.dates import MONTHS
from app.imports.report import Batch, Draft, Unreadable, some
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.imports.table import fold
from app.records.dates import last_day, year_of

_MISSING_CODES = (-9, -99, -99.9, -999, -999.9, -9999)


class _Reading(NamedTuple):
    row: Row
    date: str
    millimetres: float | None


def read_rainfall(sheet: Sheet) -> Batch:
    months = _month_columns(sheet)
    if not months:
        sheet.need("millimetres")
    for period in ("day", "month"):
        # With no year beside it, such a column must hold dates, as in Jan 1999.
        if period in sheet.columns and not {"year", "date"} & set(sheet.columns):
            sheet.columns["date"] = sheet.columns.pop(period)
            sheet.taken[sheet.columns["date"]] = "date"
    if not sheet.job.options.date:
        sheet.need("year", "date")
    _refuse_other_units(sheet)

    def millimetres(text: str) -> float | None:
        value = 0 if fold(text) in ("t", "tr", "trace") else sheet.numbers(text.removesuffix("mm"))
        if value < 0 and value not in _MISSING_CODES:
            raise Unreadable(f"{text:.40} is below zero. Correct it, or clear it if not measured.")
        return None if value < 0 else value

    sheet.parsers["millimetres"] = millimetres

    def read(row: Row) -> list[_Reading]:
        date = row.date() or ""
        if months:
            return [
                _Reading(row, f"{date[:4]}-{month:02}", row.at(column, "millimetres"))
                for column, month in months.items()
            ]
        if len(date) > len("2000"):
            return [_Reading(row, date, row["millimetres"])]
        cure = "An empty cell is not a dry year: write the rain, or delete the row."
        return [_Reading(row, date, row.required("millimetres", cure))]

    years: defaultdict[int, list[_Reading]] = defaultdict(list)
    for _, readings in sheet.each(read):
        years[year_of(readings[0].date)] += readings
    monthly = _are_months([reading.date for each in years.values() for reading in each])
    drafts: list[Draft] = []
    gaps: list[str] = []
    for year, readings in years.items():
        if len(readings[0].date) == len("2000") and all(r.date == str(year) for r in readings):
            for row, _, value in readings:
                record = {"year": year, "millimetres": value, **row.fields("external_id", "notes")}
                drafts += sheet.draft(row.number, record)
        elif gap := _gap(sheet, year, readings, monthly):
            gaps.append(f"{year} ({gap})")
            for number in dict.fromkeys(reading.row.number for reading in readings):
                sheet.findings.skip(number, f"The year {year} has gaps: only {gap}.")
        else:
            total = round(math.fsum(reading.millimetres or 0 for reading in readings), 6)
            drafts += sheet.draft(readings[0].row.number, {"year": year, "millimetres": total})
    if gaps:
        sheet.findings.warn(
            "incomplete_years",
            f"Not stored, since a gap is not a dry spell: {some(gaps, 30)}. "
            "Fill the gaps, with 0 where no rain fell.",
        )
    return sheet.batch(drafts, "year", "millimetres")


def _refuse_other_units(sheet: Sheet) -> None:
    for column in sheet.spare_columns():
        heading = sheet.table.headings[column]
        if fold(heading) in ("unit", "units", "uom"):
            for number, cells in sheet.table.body:
                if not re.fullmatch(r"|mm|millimet(re|er)s?", fold(cells[column])):
                    detail = f"the rain is in {cells[column]!r:.40}. Convert it to mm."
                    sheet.findings.fault(number, heading, detail)


def _month_columns(sheet: Sheet) -> dict[int, int]:
    months = {
        column: MONTHS[fold(heading)]
        for column, heading in enumerate(sheet.table.header)
        if fold(heading) in MONTHS and column not in sheet.taken
    }
    if months and "millimetres" in sheet.columns:
        sheet.ignore("millimetres")
    for column, month in months.items():
        sheet.taken[column] = f"millimetres (month {month})"
    sheet.count_columns = list(months)
    # From July to June, the row's year would be wrong for half of its months.
    if list(months.values()) != sorted(months.values()):
        sheet.findings.fault(
            sheet.table.header_row or 1,
            sheet.table.header[min(months)],
            "the months do not run from January to December, so a row may span two years. "
            "Rearrange them by calendar year, or use columns of year, month and millimetres.",
        )
    return months


def _are_months(dates: list[str]) -> bool:
    """Whether whole dates stand for months, as a spreadsheet turns Jan 1999 into 1999-01-01."""
    days = {date for date in dates if len(date) > len("2000-12")}
    return all(day.endswith("-01") for day in days) or all(
        day == last_day(day[:7]).isoformat() for day in days
    )


def _gap(sheet: Sheet, year: int, readings: list[_Reading], monthly: bool) -> str | None:
    """How much of the year was measured, if not all of it."""
    rows: dict[str, int] = {}
    width = len("2000-12") if monthly else len("2000-12-14")
    for row, date, _ in readings:
        if len(date) < width:
            detail = f"{date} is a total among shorter periods. Keep one or the other."
        elif (first := rows.setdefault(date[:width], row.number)) != row.number:
            detail = f"row {first} also gives {date[:width]}. Keep one gauge, and one reading."
        else:
            continue
        sheet.findings.fault(
            row.number, sheet.heading("date" if row.text("date") else "year"), detail
        )
    measured = sum(reading.millimetres is not None for reading in readings)
    whole, unit = (12, "months") if monthly else (365 + calendar.isleap(year), "days")
    return f"{measured} of {whole} {unit}" if measured < whole else None
