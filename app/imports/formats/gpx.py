"""GPX, as handheld receivers and phones write it: its tracks and routes, as a table of points."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from app.errors import InvalidInput, TooLarge
from app.imports.limits import MAX_XML_TAGS
from app.imports.table import Table, tidy

_HEADINGS = ["name", "point", "latitude", "longitude", "date"]
_MAX_DEPTH = 30
_PIECE = 2**21


class _InLargePieces:
    """Expat reads an unfinished tag again with each piece, which is slow if that is very long."""

    def __init__(self, text: str) -> None:
        self._pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))

    def read(self, _size: int) -> str:
        return next(self._pieces, "")


def is_gpx(text: str) -> bool:
    return text.lstrip("\ufeff \t\r\n").startswith("<") and bool(
        re.search(r"<(\w+:)?gpx\b", text[:5_000])
    )


def points_table(text: str, encoding: str, kind: str) -> Table:
    if kind != "tracks":
        raise InvalidInput.at("/kind", f"A GPX file holds no {kind}. Send kind=tracks.")
    if text.count("<") > MAX_XML_TAGS:
        raise TooLarge(
            f"The GPX file is over the limit of {MAX_XML_TAGS:,} tags. Send it in parts."
        )
    try:
        lines = tidy(_rows(text.lstrip("\ufeff \t\r\n")))
    except (ParseError, DefusedXmlException) as error:
        where = f" at line {error.position[0]}" if isinstance(error, ParseError) else ""
        raise InvalidInput.at("", f"The GPX file cannot be read{where}. Export it again.") from None
    if not lines:
        raise InvalidInput.at("", "The GPX file has no track or route. Waypoints are not a search.")
    header = _HEADINGS[: max(4, *(len(cells) for _, cells in lines))]
    return Table(lines=[(0, header), *lines], header_at=0, file_type="gpx", encoding=encoding)


def _rows(text: str) -> Iterator[list[str]]:
    """Points are numbered within their segment. One with no time has that of the one before."""
    path: list[tuple[str, Element]] = []
    name, time, number = "", "", 0
    for event, element in iterparse(_InLargePieces(text), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if event == "start":
            path.append((tag, element))
            if len(path) > _MAX_DEPTH:
                raise InvalidInput.at("", "The GPX file is nested too deeply. Export it again.")
            if tag in ("trk", "rte"):
                name, time = "", ""
            if tag in ("trk", "rte", "trkseg"):
                number = 0
            continue
        path.pop()
        parent, holder = path[-1] if path else ("", element)
        if tag == "name" and parent in ("trk", "rte"):
            name = (element.text or "").strip()[:200]
        elif tag == "time" and parent in ("trkpt", "rtept"):
            time = element.text or ""
        elif tag in ("trkpt", "rtept"):
            number += 1
            yield [name, str(number), element.get("lat", ""), element.get("lon", ""), time]
        del holder[:]
