"""Rainfall by year, month or day. Only a whole year is stored."""

import calendar
import math
import re
from collections import defaultdict
from statistics import fmean, median
from typing import NamedTuple

from app.imports.dates import MONTHS
from app.imports.kinds import rain_units, sites
from app.imports.questions import about_option, unclear
from app.imports.report import Batch, Draft, Unreadable, some
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.records.dates import first_day, last_day, today_in, year_of
from app.records.names import fold

_MISSING_CODES = (-9, -99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, 8888, 9999, 9999.9, 99999)
MOST_DAYS_FILLED = 18
"""In a year, which is 5% of it."""
MOST_DAYS_FILLED_A_MONTH = 10
_MOST_IN_A_DAY = 2_000
"""Millimetres."""
_USUAL_YEAR = (60, 4_000)


class _Reading(NamedTuple):
    row: Row
    date: str
    millimetres: float | None


def read_rainfall(sheet: Sheet) -> Batch:
    months = _month_columns(sheet)
    if not months:
        rain_units.take_rain_column(sheet)
        sheet.need("millimetres")
    rain_units.take_unit_column(sheet)
    gauges = sites.choose_site(sheet)
    for period in ("day", "month"):
        # With no year beside it, such a column must hold dates, as in Jan 1999.
        if period in sheet.columns and not (
            {"year", "date"} & set(sheet.columns) or _labels_only(sheet, period)
        ):
            sheet.columns["date"] = sheet.columns.pop(period)
            sheet.taken[sheet.columns["date"]] = "date"
    if not sheet.date:
        sheet.need("year", "date")
    unit = rain_units.table_unit(sheet)

    def millimetres(text: str) -> float | None:
        value = 0 if fold(text) in ("t", "tr", "trace") else sheet.numbers(text.removesuffix("mm"))
        if value < 0 and value not in _MISSING_CODES:
            raise Unreadable(f"{text:.40} is below zero. Correct it, or clear it if not measured.")
        return None if value in _MISSING_CODES else value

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

    def read_with_unit(row: Row) -> list[_Reading]:
        row["unit"]
        return read(row)

    years: defaultdict[int, list[_Reading]] = defaultdict(list)
    for _, readings in sheet.each(read_with_unit):
        years[year_of(readings[0].date)] += readings
    every = [reading for each in years.values() for reading in each]
    _refuse_two_gauges(sheet, gauges, every)
    monthly = _are_months([reading.date for reading in every])
    drafts: list[Draft] = []
    gaps: dict[int, str] = {}
    filled: list[str] = []
    for year, found in years.items():
        readings = [_in_millimetres(sheet, reading, unit, monthly) for reading in found]
        if all(reading.date == str(year) for reading in readings):
            for row, _, value in readings:
                record = {"year": year, "millimetres": value, **row.fields("external_id", "notes")}
                drafts += sheet.draft(row.number, record)
            continue
        total: float | None = math.fsum(reading.millimetres or 0 for reading in readings)
        if gap := _gap(sheet, year, readings, monthly):
            total = None if monthly else _with_gaps_filled(sheet, year, readings)
            filled += [f"{year} ({gap})"] * (total is not None)
        if total is None:
            gaps[year] = f"{year} ({gap})"
            for number in dict.fromkeys(reading.row.number for reading in readings):
                sheet.findings.skip(number, f"The year {year} has gaps: only {gap}.")
        else:
            record = {"year": year, "millimetres": round(total, 6)}
            drafts += sheet.draft(readings[0].row.number, record)
    _warn(sheet, list(gaps.values()), filled)
    if not (unit or "unit" in sheet.columns):
        _warn_of_unlikely_unit(sheet, drafts)
    batch = sheet.batch(drafts, "year", "millimetres")
    batch.left_open = set(map(str, gaps))
    return batch


def _labels_only(sheet: Sheet, period: str) -> bool:
    """Whether a column has only months or days, of a year that is given elsewhere."""
    return bool(sheet.date) and not any(re.search(r"\d{4}", text) for text in sheet.values(period))


def _refuse_two_gauges(sheet: Sheet, gauges: list[str], readings: list[_Reading]) -> None:
    """One gauge may take over from another, but two at once cannot be added up."""
    first: dict[str, str] = {}
    for row, date, _ in readings if len(gauges) > 1 else ():
        if first.setdefault(date, row.text("site")) != row.text("site"):
            raise unclear(
                "/site",
                f"The file has the rain of several places: {some(gauges, 30)}. Choose one, as in "
                f"site={gauges[0]:.60}.",
                sites.which_site(gauges),
            )


def _in_millimetres(sheet: Sheet, reading: _Reading, unit: str | None, monthly: bool) -> _Reading:
    row, date, value = reading
    unit = row["unit"] or unit or "mm"
    if value is None:
        return reading
    period = date[: len("2000-12")] if monthly else date
    if unit != "mm":
        days = (last_day(period) - first_day(period)).days + 1
        factor = days if unit == rain_units.PER_DAY else rain_units.MILLIMETRES_IN[unit]
        value = round(value * factor, 6)
        sheet.findings.warn("rain_converted", f"The rain was converted from {unit} to millimetres.")
    if len(period) > len("2000-12") and value > _MOST_IN_A_DAY:
        detail = f"{value:,g} mm cannot fall in a day. Correct it, or send rain_unit."
        sheet.findings.fault(row.number, sheet.heading("millimetres"), detail)
    return _Reading(row, date, value)


def _with_gaps_filled(sheet: Sheet, year: int, readings: list[_Reading]) -> float | None:
    """The total if each missing day had its month's mean; None if too many are missing."""
    measured: defaultdict[str, list[float]] = defaultdict(list)
    for _, date, value in readings:
        if value is not None:
            measured[date[5:7]].append(value)
    months = [(calendar.monthrange(year, m)[1], measured[f"{m:02}"]) for m in range(1, 13)]
    missing = [days - len(values) for days, values in months]
    if sum(missing) > MOST_DAYS_FILLED or max(missing) > MOST_DAYS_FILLED_A_MONTH:
        return None
    if year >= today_in(sheet.job.site.timezone).year:
        return None
    return round(math.fsum(days * fmean(values) for days, values in months), 1)


def _warn(sheet: Sheet, gaps: list[str], filled: list[str]) -> None:
    if gaps:
        sheet.findings.warn(
            "incomplete_years",
            f"Not stored, since a gap is not a dry spell: {some(gaps, 30)}. "
            "Fill the gaps, with 0 where no rain fell.",
        )
    if filled:
        sheet.findings.warn(
            "gaps_filled",
            f"Each missing day was given the mean rain of its month: {some(filled, 30)}. "
            "If those days were dry, write 0.",
        )


def _warn_of_unlikely_unit(sheet: Sheet, drafts: list[Draft]) -> None:
    usual = median(draft.data["millimetres"] for draft in drafts) if drafts else None
    if usual is not None and not _USUAL_YEAR[0] <= usual <= _USUAL_YEAR[1]:
        sheet.findings.ask(about_option("rain_unit", [*rain_units.MILLIMETRES_IN]).as_optional())
        sheet.findings.warn(
            "rain_unit_assumed",
            f"The file names no unit. As millimetres, a usual year has {usual:,g}, which few "
            "places have. If that is wrong, send rain_unit: in, cm, tenths_mm or mm_per_day.",
        )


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
