"""Rainfall settings from a population's own records."""

from statistics import fmean

from app.db import Document
from app.records.queries import RecordReader

YEARS_NEEDED = 10
# Shares of the mean two-year sum, from the response of Kalahari gemsbok (Herrmann 2004, 3.6.1).
_POOR_BELOW, _GOOD_FROM = 0.75, 1.075


def read_rainfall(records: RecordReader) -> dict[int, float]:
    return dict(sorted((r["year"], r["millimetres"]) for r in records.documents("rainfall")))


def own_rainfall(by_year: dict[int, float], start_year: int) -> Document:
    """What the records can supply, for a forecast whose year 0 is `start_year`."""
    values: Document = {}
    previous = [by_year.get(start_year - 1), by_year.get(start_year)]
    if previous != [None, None]:
        values["previous_mm"] = previous
    if len(by_year) >= YEARS_NEEDED:
        two_years = 2 * fmean(by_year.values())
        values |= {
            "values_mm": list(by_year.values()),
            "poor_below": round(_POOR_BELOW * two_years, 9),
            "good_from": round(_GOOD_FROM * two_years, 9),
        }
    return values
