"""The JSON of EarthRanger's API, as the table that its CSV export would be."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from app.db import Document
from app.errors import InvalidInput
from app.imports.headings import heading_key, ranked
from app.imports.limits import MAX_CELLS, MAX_ROWS, too_large_a_table
from app.imports.table import Table

OWN = {
    "external_id": "serial_number report_id",
    "event_type": "report_type_internal_value event_type report_type",
    "is_collection": "",
    "state": "report_status",
    "date": "reported_at time",
    "latitude": "",
    "longitude": "",
}
"""What every event has, whatever its type."""
OWN_TERMS = ranked(OWN, own_terms_first=True)
_ABOUT = ("serial_number", "event_type", "is_collection", "state", "time")
_UUID = re.compile(r"[0-9a-f-]{36}|\d+")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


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
    named = {_detail_name(_text(name)[:300]): value for name, value in details.items()}
    return {name: _text(value) for name, value in (own | named).items()}


@lru_cache(maxsize=1_024)
def _detail_name(name: str) -> str:
    """A detail must not pass for the event's own time, state or place."""
    key = heading_key(name)
    return f"event_details.{name}" if key in OWN_TERMS and key != "date" else name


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
