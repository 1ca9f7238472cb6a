"""Search tracks, from a table with a row for each point, in the order in which they were passed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from app.db import Document
from app.imports.report import Batch, Skip
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.records.names import fold

LONG_PAUSE_MINUTES, LONG_PAUSE_IN_FIXES = 60, 10
"""After a pause longer than both, the receiver was off, and nothing shows the way taken."""
_SHARED = ("name", "site", "external_id", "notes")
_DAY_MINUTES = 24 * 60
_CLOCK = re.compile(r"(?<![0-9])([0-9]{1,2}):([0-9]{2})(?::[0-9.]+)? ?(?:([ap])\.?m)?")


class _Point(NamedTuple):
    row: int
    place: Document
    number: int | None
    minute: int | None
    fields: Document


def read_tracks(sheet: Sheet) -> Batch:
    sheet.need_date()
    sheet.need("latitude", "y")
    sheet.need("longitude", "x")
    sheet.parsers["point"] = lambda text: int(text) if re.fullmatch("[0-9]{1,9}", text) else None

    def read(row: Row) -> tuple[str | None, _Point]:
        place, day = row.place(), row.date()
        if not row.faults and place["latitude"] is None:
            raise Skip("It has no place.")
        clock = _CLOCK.search(f"{row.text('time')} {row.text('date')}".lower())
        minute = None
        if clock:
            hour = int(clock[1]) % 12 + 12 * (clock[3] == "p") if clock[3] else int(clock[1])
            minute = 60 * hour + int(clock[2])
        return day, _Point(row.number, place, row["point"], minute, row.fields(*_SHARED))

    drives: defaultdict[tuple[str | None, ...], list[_Point]] = defaultdict(list)
    for _, (day, point) in sheet.each(read):
        name, site = (fold(point.fields[each] or "") for each in ("name", "site"))
        drives[day, name, site, point.fields["external_id"]].append(point)
    drafts = []
    for (day, *_), points in drives.items():
        for part in _unbroken(sheet, points):
            if len(part) < 2:
                sheet.findings.skip(part[0].row, "A point alone is not a track.")
            else:
                track = {"date": day, "points": [each.place for each in part], **part[0].fields}
                drafts += sheet.draft(part[0].row, track)
    return sheet.batch(drafts, "points")


def _unbroken(sheet: Sheet, points: list[_Point]) -> Iterator[list[_Point]]:
    """A track ends where the numbering of its points starts again, or after a long pause."""
    waits = [
        0 if a.minute is None or b.minute is None else (b.minute - a.minute) % _DAY_MINUTES
        for a, b in pairwise(points)
    ]
    longest = max(LONG_PAUSE_MINUTES, LONG_PAUSE_IN_FIXES * median(waits or [0]))
    if any(wait > _DAY_MINUTES * 3 / 4 for wait in waits):
        sheet.findings.warn(
            "points_out_of_order",
            "Some points are earlier than the ones before them. Points are joined in the file's "
            "order: sort them by time, and name each vehicle.",
        )
    part = points[:1]
    for (before, point), wait in zip(pairwise(points), waits, strict=True):
        restarts = point.number is not None and point.number <= (before.number or 0)
        if restarts or wait > longest:
            yield part
            part = []
        part.append(point)
    yield part
