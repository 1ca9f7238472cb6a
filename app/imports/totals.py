"""Lines in a table that are not records: totals, repeated headers and footnotes."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress

from app.imports.numbers import small_number
from app.imports.report import Unreadable
from app.imports.table import Table

TOTAL_LINE = "A total line, which repeats the other rows."

_WORD = r"(?:(?:grand|sub|overall|annual|yearly)[ -]?)?(?:totals?|totaal|totaux|jumla)"
_OF = (
    r"(?:of |for |in )?(?:all|\d{4}|(?:adult )?(?:fe)?males?|adults?|cubs?|sub-?adults?|lions?|"
    r"animals|prides?|count(?:ed)?|number|killed|deaths|population|rain(?:fall)?|\(.*\))"
)
_TOTAL = re.compile(rf"(?:.+[ _-])?{_WORD}(?: {_OF})*\W*|(?:sum|mean|average)\W*", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"{_WORD}\W+(?:of |for )?(.+)", re.IGNORECASE)
_HINT = re.compile("tota|jumla|sum|mean|average", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"[#*]|(sources?|notes?) ?:|(prepared|compiled|exported|generated|printed)\b", re.IGNORECASE
)
_FREE_TEXT = ("notes", "external_id", "covariates")


def is_total(label: str) -> bool:
    return len(label) <= 100 and bool(_TOTAL.fullmatch(label))


def _bare_sums(table: Table, columns: Mapping[str, int]) -> dict[int, str]:
    """A last row that holds nothing but the sum of the counts above it."""
    column = columns.get("count", columns.get("millimetres"))
    if column is None or len(table.body) < 3 or len(columns) < 2:
        return {}
    number, last = table.body[-1]
    if sum(map(bool, last)) == 1:
        with suppress(Unreadable):
            above = sum(small_number(cells[column]) for _, cells in table.body[:-1])
            if math.isclose(above, small_number(last[column])):
                return {number: TOTAL_LINE}
    return {}


def asides(table: Table, columns: Mapping[str, int], *, exact: bool) -> dict[int, str]:
    """The reason to skip each such line, by its number.

    With `exact`, the table has the header of our own export, where any text may be a name.
    """
    labelled = [column for name, column in columns.items() if name not in _FREE_TEXT]
    free = {columns.get(name) for name in _FREE_TEXT}
    sure, likely = set(), set()
    for column in {*labelled, 0} - free:
        values = table.values(column)
        names = set(values)
        for text in filter(_HINT.search, values):
            of = _TOTAL_OF.fullmatch(text[:300])
            if is_total(text) or (of and of[1] in names):
                sure.add((column, text))
            elif of:
                likely.add((column, text))
    watched = {column for column, _ in sure | likely}
    header, found = table.header, _bare_sums(table, columns)
    for number, cells in table.body:
        labels = {(column, cells[column]) for column in watched}
        # "Total Eclipse" is a pride if the rest of its row is filled in.
        if labels & sure or (
            labels & likely and not exact and not all(cells[column] for column in labelled)
        ):
            found[number] = TOTAL_LINE
        elif cells[0] == header[0] and cells[: len(header)] == header:
            found[number] = "The header again."
        elif len(header) > 1 and not any(cells[1:]) and _FOOTNOTE.match(cells[0]):
            found[number] = "A footnote."
    return found
