"""Deployments: the days on which each station was working."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from app.db import Document
from app.errors import InvalidInput, pointer_to
from app.imports.dates import DateReader
from app.imports.headings import heading_key
from app.imports.kinds.own_rows import own_rows
from app.imports.limits import MAX_ROWS, too_large_a_table
from app.imports.report import Batch, Draft, some
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.records.dates import first_day, last_day
from app.records.deployments import Days, days_of, overlap
from app.records.strays import on_the_globe, place_of

SAME_STATION_KM = 0.2
_GAP = re.compile(
    r"(?:problem|malfunction|gap|inactive|down|failure|notworking)(\d*)(from|start|to|end)"
    r"(?:date)?(\d*)"
)
_STATIONS = ("station", "stationid", "stationname")


@dataclass
class DeploymentBatch(Batch):
    periods: list[Document] = field(default_factory=list)
    """Each row's deployment with its gaps still in it: the days that the file speaks of."""


def read_deployments(sheet: Sheet) -> Batch:
    required = ("name", "start_date", "end_date")
    for name in required:
        sheet.need(name)
    prefer_stations(sheet, "name")
    gaps = _gap_columns(sheet)

    def read(row: Row) -> tuple[Document, list[Days]]:
        record = {name: row.required(name) for name in required}
        record |= row.fields("site", "external_id", "notes") | row.place()
        return record, [gap for pair in gaps if (gap := _gap(row, *pair))]

    periods, drafts = [], []
    for row, (record, idle) in sheet.each(read):
        for whole in sheet.draft(row.number, record):
            periods.append(whole.data)
            if spells := _without(whole.data, idle):
                drafts += [whole._replace(data=spell) for spell in spells]
            else:
                sheet.findings.skip(row.number, "The camera was not working on any of its days.")
        if len(drafts) > MAX_ROWS:
            raise too_large_a_table()
    batch = sheet.batch(drafts if sheet.is_export else _merged(drafts, sheet))
    return DeploymentBatch(**vars(batch), periods=periods)


def prefer_stations(sheet: Sheet, name: str) -> None:
    """Where each station has a camera A and a camera B, it is the station that names a place."""
    camera = heading_key(sheet.heading(name))
    if not camera.startswith("camera") or camera in map(heading_key, sheet.job.mapping.columns):
        return
    for column in sheet.spare_columns():
        if heading_key(sheet.table.headings[column]) in _STATIONS:
            pairs = {(row.text(name), row.cells[column]) for row in own_rows(sheet)}
            if len(pairs) > len({label for label, _ in pairs}):
                del sheet.taken[sheet.columns[name]]
                sheet.take(column, name)
            return


def _gap_columns(sheet: Sheet) -> list[tuple[int, int]]:
    """The first and last day of each gap, as camtrapR's Problem1_from and Problem1_to."""
    ends: defaultdict[str, dict[bool, int]] = defaultdict(dict)
    for column, heading in enumerate(sheet.table.headings):
        if column not in sheet.taken and (found := _GAP.fullmatch(heading_key(heading))):
            ends[found[1] + found[3]][found[2] in ("to", "end")] = column
    for pair in ends.values():
        if len(pair) == 1:
            heading = sheet.table.headings[min(pair.values())]
            raise InvalidInput.at(
                pointer_to("columns", heading),
                f"The column {heading:.60} gives one end of a gap, and none gives the other. Add "
                "it, as in Problem1_from and Problem1_to, or map this one to null.",
            )
        sheet.taken |= {pair[False]: "first day of a gap", pair[True]: "last day of a gap"}
    if ends:
        # The dates of gaps may be the only ones that show the order of day and month.
        columns = [column for pair in ends.values() for column in pair.values()]
        texts = [text for column in columns for text in sheet.table.values(column)]
        texts += sheet.values("start_date", "end_date")
        job = sheet.job
        sheet.dates = DateReader(texts, job.options.date_order, job.site.timezone, job.findings)
        sheet.parsers |= dict.fromkeys(("start_date", "end_date"), sheet.dates)
    return [(pair[False], pair[True]) for pair in ends.values()]


def _gap(row: Row, opens: int, closes: int) -> Days | None:
    """One with no end lasts until the camera was taken in."""
    faults = len(row.faults)
    start, end = row.at(opens, "start_date"), row.at(closes, "end_date")
    if len(row.faults) > faults or not (start or end):
        return None
    if not start or (end and last_day(end) < first_day(start)):
        detail = "it is after the end of its gap" if start else "it has no value, but the gap ends"
        row.fault(row.sheet.table.headings[opens], f"{detail}. Write the gap's first day.")
        return None
    return first_day(start).toordinal(), (last_day(end) if end else date.max).toordinal()


def _without(whole: Document, gaps: list[Days]) -> list[Document]:
    if not gaps:
        return [whole]
    first, last = days_of(whole)
    spells = []
    for opens, closes in [*sorted(gaps), (last + 1, last + 1)]:
        if first < min(opens, last + 1):
            spells.append((first, min(opens - 1, last)))
        first = max(first, closes + 1)
    if spells == [days_of(whole)]:
        return [whole]
    own_id = whole["external_id"]
    return [
        whole
        | {
            "start_date": date.fromordinal(a).isoformat(),
            "end_date": date.fromordinal(b).isoformat(),
        }
        | {"external_id": own_id and (f"{own_id[:190]}:{place + 1}" if place else own_id)}
        for place, (a, b) in enumerate(spells)
    ]


def _unread(sheet: Sheet) -> list[str]:
    return [sheet.table.headings[column] for column in sheet.spare_columns()]


def _merged(drafts: list[Draft], sheet: Sheet) -> list[Draft]:
    """A station with two cameras is working while either is."""
    stations: defaultdict[str, list[Draft]] = defaultdict(list)
    joined: list[str] = []
    apart: list[str] = []
    has_cameras = any(heading_key(heading).startswith("cam") for heading in _unread(sheet))
    for draft in sorted(drafts, key=lambda draft: days_of(draft.data)):
        spells, new = stations[draft.data["name"]], draft.data
        old = spells[-1].data if spells else None
        if not old or not overlap(old, new) or old["external_id"] != new["external_id"]:
            spells.append(draft)
            continue
        if old == new and not has_cameras:
            sheet.findings.skip(draft.row, f"It repeats row {spells[-1].row}.")
            continue
        here, there = place_of(old), place_of(new)
        far = (
            here and there and math.dist(on_the_globe(here), on_the_globe(there)) > SAME_STATION_KM
        )
        if far and not has_cameras:
            detail = f"row {spells[-1].row} has {new['name']:.60} in another place on these days"
            sheet.findings.fault(draft.row, None, f"{detail}. Correct one, or rename it.")
        (apart if far else joined).append(new["name"])
        later = max(old, new, key=lambda each: days_of(each)[1])
        whole = (old if here or not there else new | {"start_date": old["start_date"]}).copy()
        spells[-1] = spells[-1]._replace(data=whole | {"end_date": later["end_date"]})
    if joined:
        sheet.findings.warn(
            "deployments_joined",
            f"Rows with overlapping dates were joined, as two cameras of one station: "
            f"{some(list(dict.fromkeys(joined)))}.",
        )
    if apart:
        sheet.findings.warn(
            "station_in_two_places",
            f"Rows put one station in two places at once, and the earlier was kept: "
            f"{some(list(dict.fromkeys(apart)))}. If they are two stations, rename one.",
        )
    kept = [draft for spells in stations.values() for draft in spells]
    return sorted(kept, key=lambda draft: draft.row)
