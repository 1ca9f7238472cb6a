"""EarthRanger events, as the JSON of its API or as its CSV export."""

import json
import re
from collections.abc import Iterator
from typing import Any

from app.db import Document
from app.errors import InvalidInput
from app.imports.headings import heading_key
from app.imports.limits import MAX_CELLS, MAX_ROWS, too_large_a_table
from app.imports.report import Disqualified, Skip
from app.imports.row import Row
from app.imports.sheet import Format, Sheet
from app.imports.table import Table, fold

_HEADINGS = {
    "external_id": "serial_number report_id",
    "event_type": "report_type_internal_value report_type",
    "is_collection": "",
    "state": "report_status",
    "date": "time reported_at",
    "latitude": "",
    "longitude": "",
    "species": "carcassrep_species",
    "sex": "carcassrep_sex sex_of_animal",
    "age_class": "carcassrep_ageofanimal age_of_animal",
    "cause": "carcassrep_causeofdeath cause_of_death",
}
_ABOUT = ("serial_number", "event_type", "is_collection", "state", "time")
_REPORTED_AT = re.compile(r"reported.at.*?(?:GMT|UTC) ?([+-]?)(\d\d?)(?::(\d\d?))?", re.IGNORECASE)
_LOCAL_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d)?( ?[AP]M)?$|^\d{5}[.,]\d+$")
_UUID = re.compile(r"[0-9a-f-]{36}|\d+")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CARCASS = ("carcassrep", "carcass", "carcassreport")


def events_table(text: str, encoding: str) -> Table:
    """JSON events as a table, with a column for each detail."""
    if text.count(",") + text.count("[") + text.count("{") > MAX_CELLS:
        raise too_large_a_table()
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InvalidInput.at(
            "", f"The file is not valid JSON: {error}. Export it again."
        ) from None
    page = document.get("data", document) if isinstance(document, dict) else document
    events = page.get("results", [page]) if isinstance(page, dict) else page
    if not isinstance(events, list) or not all(map(_is_event, events)):
        raise InvalidInput.at(
            "",
            "The JSON is not EarthRanger events, each with an event_type. Send the reply of "
            "/api/v1.0/activity/events, or a spreadsheet; post other JSON to the record's route.",
        )
    rows = [_flat(event) for event in (*events, *_only_contained(events))]
    header = list(dict.fromkeys([*_ABOUT, *(name for row in rows for name in row)]))
    if len(rows) > MAX_ROWS or len(rows) * len(header) > MAX_CELLS:
        raise too_large_a_table()
    lines = [(n, [row.get(name, "") for name in header]) for n, row in enumerate(rows, 1)]
    table = Table(lines=[(0, header), *lines], header_at=0, file_type="json", encoding=encoding)
    if isinstance(page, dict) and page.get("next"):
        table.warnings["more_pages"] = "This is one page of events. Import the next pages too."
    return table


def _is_event(event: Any) -> bool:
    return isinstance(event, dict) and "event_type" in event


def _only_contained(events: list[Document]) -> Iterator[Document]:
    """The events that appear inside a collection and nowhere else."""
    listed = {_serial(event) for event in events}
    for event in events:
        for link in contains if isinstance(contains := event.get("contains"), list) else []:
            child = link.get("related_event") if isinstance(link, dict) else None
            if child and _is_event(child) and _serial(child) not in listed:
                listed.add(_serial(child))
                yield child


def _serial(event: Document) -> str:
    return _text(event.get("serial_number")) or _text(event.get("id"))


def _flat(event: Document) -> dict[str, str]:
    details, place = (
        value if isinstance(value := event.get(name), dict) else {}
        for name in ("event_details", "location")
    )
    own = {name: event.get(name) for name in _ABOUT} | {"serial_number": _serial(event)}
    own |= {name: place.get(name) for name in ("latitude", "longitude")}
    return {_text(name): _text(value) for name, value in (details | own).items()}


def _text(value: Any, depth: int = 0) -> str:
    """A choice may be a string, a list, or a name with a value that may be only an id."""
    if isinstance(value, dict | list) and depth > 3:
        return ""
    if isinstance(value, dict):
        code, name = (_text(value.get(part), depth + 1) for part in ("value", "name"))
        return name if name and (not code or _UUID.fullmatch(code)) else code
    if isinstance(value, list):
        return "; ".join(filter(None, (_text(item, depth + 1) for item in value)))
    return "" if value is None else _UNSTORABLE.sub("", str(value)).strip()


def join_repeated_columns(table: Table) -> None:
    """Each event type brings its own columns, so `Species` may appear several times."""
    first: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        if (target := first.setdefault(heading_key(heading), column)) != column:
            for _, cells in table.body:
                cells[target], cells[column] = cells[target] or cells[column], ""


def _prepare(sheet: Sheet) -> None:
    for column, heading in enumerate(sheet.table.header):
        if zone := _REPORTED_AT.match(heading):
            if "date" in sheet.columns:
                sheet.ignore("date")
            sheet.columns["date"], sheet.taken[column] = column, "date"
            offset = f"{zone[1] or '+'}{int(zone[2]):02}:{int(zone[3] or 0):02}"
            for _, cells in sheet.table.body:
                if _LOCAL_TIME.search(cells[column]):
                    cells[column] += offset
    sheet.need("external_id")
    column = sheet.columns["external_id"]
    for _, cells in sheet.table.body:
        if cells[column]:
            cells[column] = f"earthranger:{re.sub(r'[.,]0+$', '', cells[column])}"


def _screen(row: Row) -> None:
    if fold(row.text("is_collection")) == "true":
        raise Skip("A collection only holds other events.")
    event_type = fold(row["event_type"] or "")
    if event_type == "hwcrep":
        raise Disqualified("A conflict report (hwc_rep) does not record a carnivore's death.")
    if event_type not in _CARCASS:
        raise Skip(
            f"The event type {row.text('event_type')!r:.60} is not a carcass report. "
            "If it is one, map that event_type to carcass_rep."
        )
    if fold(row.text("state")) in ("cancelled", "deleted"):
        raise Disqualified("The event was cancelled.")
    # A site's own type, such as lion_killed, may have no need of a species.
    if not row.text("species") and fold(row.text("event_type")) in _CARCASS:
        raise Skip("The carcass report names no species.")


EARTHRANGER = Format(
    name="earthranger",
    marks=(
        frozenset({"reportid", "reporttype"}),
        frozenset({"reportid", "reporttypeinternalvalue"}),
        frozenset({"serialnumber", "eventtype"}),
    ),
    headings={"persecutions": _HEADINGS},
    mixed=True,
    screen=_screen,
    prepare=_prepare,
)
