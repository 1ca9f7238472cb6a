"""A grid of text cells, and finding the header in it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from app.imports.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_large_a_table

Line = tuple[int, list[str]]
"""A row's number, as a spreadsheet shows it, and its cells."""
Scorer = Callable[[list[str]], int]
"""How many of a row's cells are known headings."""

HEADER_WITHIN = 60
_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_SPACE = " \t\r\n\v\f\xa0\u2007\u2009\u202f\u3000" + _INVISIBLE


def column_name(index: int) -> str:
    letters = ""
    while index >= 0:
        index, letter = index // 26 - 1, index % 26
        letters = chr(ord("A") + letter) + letters
    return f"column {letters}"


def tidy(rows: Iterable[list[str]]) -> list[Line]:
    """The rows that hold anything, without stray spaces or trailing empty cells."""
    lines: list[Line] = []
    size = 0
    for number, row in enumerate(rows, 1):
        size += len(row) or 1
        if size > MAX_CELLS or len(row) > MAX_COLUMNS or len(lines) > MAX_ROWS + HEADER_WITHIN:
            raise too_large_a_table()
        if any(row):
            cells = [cell.strip(_SPACE) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                lines.append((number, cells))
    return lines


def find_header(lines: list[Line], score: Scorer) -> tuple[int, int]:
    """The place and score of the first row with the most known headings."""
    top = [cells for _, cells in lines[:HEADER_WITHIN]]
    ranks = [(score(cells), len(cells)) for cells in top]
    best = max(ranks, default=(0, 0))
    place = ranks.index(best) if ranks else 0
    if place and _has_data(top[place]):
        # A value such as No or Lion is also a heading, so a record can outscore its own header.
        for above, cells in enumerate(top[:place]):
            whole = len(cells) >= max(best[1], 2) and all(cells[1:])
            if whole and not _has_data(cells) and ranks[above][0] + 2 >= best[0]:
                return above, ranks[above][0]
    return place, best[0]


def _has_data(cells: list[str]) -> bool:
    """Whether a row has numbers or dates, other than the years that head columns."""
    numbers = [cell for cell in cells[:100] if re.fullmatch(r"[-+]?\d[\d.,:/ T-]*", cell)]
    years = all(re.fullmatch(r"(19|20)\d\d(\.0)?", cell) for cell in numbers)
    return bool(numbers) and not (years and len(numbers) > 1)


@dataclass(kw_only=True)
class Table:
    lines: list[Line]
    header_at: int
    file_type: str
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    date: str | None = None
    """The year in the name of its sheet, or in the heading of its column of numbers."""
    format: str | None = None
    """The name of its format, where the file that held it has said so."""

    @property
    def header(self) -> list[str]:
        return self.lines[self.header_at][1]

    @property
    def header_row(self) -> int | None:
        return self.lines[self.header_at][0] or None

    @cached_property
    def body(self) -> list[Line]:
        """The rows under the header, all of one width."""
        body = self.lines[self.header_at + 1 :]
        width = self.width
        if len(body) > MAX_ROWS or len(body) * width > MAX_CELLS:
            raise too_large_a_table()
        for _, cells in body:
            cells += [""] * (width - len(cells))
        return body

    @cached_property
    def width(self) -> int:
        return max(len(cells) for _, cells in self.lines[self.header_at :])

    @cached_property
    def headings(self) -> list[str]:
        """A name for every column. One without a heading goes by its letter."""
        header = self.header + [""] * (self.width - len(self.header))
        return [heading or column_name(index) for index, heading in enumerate(header)]

    def values(self, column: int) -> list[str]:
        """A column's distinct values, in order, without the empty one."""
        return [text for text in {cells[column]: None for _, cells in self.body} if text]
