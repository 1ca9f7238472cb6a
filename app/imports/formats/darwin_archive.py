"""Darwin Core archives, read as their meta.xml describes them."""

import csv
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from app.errors import InvalidInput
from app.imports.archive import Archive
from app.imports.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_large_a_table
from app.imports.table import Line, Table, tidy
from app.imports.text import decode, lines_of, refuse_many_cells

_MAX_META_BYTES = 2**20
_ESCAPES = {"\\t": "\t"}


class _Described(NamedTuple):
    """One of the archive's tables. Each row starts with its id, and then has a cell a term."""

    terms: list[str]
    rows: list[Line]
    name: str
    encoding: str
    separator: str


def occurrences(archive: Archive) -> Table | None:
    """The occurrences, each with the terms of its event or taxon; None if no meta.xml has any."""
    if len(found := archive.named("meta.xml")) != 1:
        return None
    root, folder = _parsed(archive.read(found[0])), PurePosixPath(found[0]).parent
    parts = [part for part in root if _local(part.tag) in ("core", "extension")]
    ours = next((part for part in parts if _local(part.get("rowType", "")) == "Occurrence"), None)
    if ours is None:
        return None
    table = _described(archive, folder, ours)
    core = next((part for part in parts if _local(part.tag) == "core"), ours)
    if core is not ours:
        table = _with_core(table, _described(archive, folder, core))
    return Table(
        lines=[(0, table.terms), *((number, cells[1:]) for number, cells in table.rows)],
        header_at=0,
        file_type="text",
        encoding=table.encoding,
        separator=table.separator,
        sheet=table.name,
        format="darwin_core",
    )


def _refusal(detail: str) -> InvalidInput:
    cure = "Make the archive again, or name its table of occurrences with the option sheet."
    return InvalidInput.at("/sheet", f"The archive's meta.xml {detail}. {cure}")


def _parsed(content: bytes) -> Element:
    # An entity can expand without bound, and no archive needs one.
    if len(content) > _MAX_META_BYTES or b"<!ENTITY" in content.replace(b"\0", b""):
        raise _refusal(f"declares entities, or is over the limit of {_MAX_META_BYTES:,} bytes")
    try:
        return fromstring(content.strip())
    except (ParseError, ValueError, LookupError) as error:
        raise _refusal(f"is not XML ({error})") from None


def _local(name: str) -> str:
    """A tag or a term without its namespace."""
    return name.replace("}", "/").replace("#", "/").rpartition("/")[2].rpartition(":")[2]


def _whole(element: Element, attribute: str) -> int | None:
    text = element.get(attribute, "").strip()
    if text and not (text.isascii() and text.isdigit() and len(text) < 6):
        raise _refusal(f"has {attribute}={text!r:.20}, which is not a whole number")
    return int(text) if text else None


def _described(archive: Archive, folder: PurePosixPath, part: Element) -> _Described:
    key = next((each for each in part if _local(each.tag) in ("id", "coreid")), Element("id"))
    fields = [each for each in part if _local(each.tag) == "field"]
    cells_from = [(_whole(each, "index"), each.get("default", "")) for each in (key, *fields)]
    separator = part.get("fieldsTerminatedBy", ",")
    separator, quote = _ESCAPES.get(separator, separator), part.get("fieldsEnclosedBy", '"')
    places = [(e.text or "").strip() for e in part.iter() if _local(e.tag) == "location"]
    names = list(dict.fromkeys(str(folder / place) for place in places))
    if len(separator) != 1 or len(quote) > 1 or separator in f"\r\n{quote}":
        raise _refusal("gives a separator or a quotation mark that cannot be used")
    if not (names and fields) or not set(names) <= set(archive.names):
        raise _refusal("lists no terms, or names a file that the zip does not hold")
    rows: list[Line] = []
    encoding, headers = "", _whole(part, "ignoreHeaderLines") or 0
    for name in names:
        text, encoding = decode(archive.read(name), part.get("encoding") or None)
        # Tab-separated files that declare no quotation mark have none, whatever the default.
        quoted = bool(quote) and (separator != "\t" or "fieldsEnclosedBy" in part.attrib)
        lines = _lines(name, text, separator, quote if quoted else None)
        size = len(rows) + len(lines)
        if size > MAX_ROWS + headers or size * len(fields) > MAX_CELLS or len(fields) > MAX_COLUMNS:
            raise too_large_a_table()
        before = rows[-1][0] if rows else 0
        rows += [
            (before + number, [_cell(cells, *source) for source in cells_from])
            for number, cells in lines
            if number > headers
        ]
    terms = [_local(each.get("term", "")) for each in fields]
    return _Described(terms, rows, names[0], encoding, separator)


def _cell(cells: list[str], index: int | None, default: str) -> str:
    return (cells[index] if index is not None and index < len(cells) else "") or default


def _lines(name: str, text: str, separator: str, quote: str | None) -> list[Line]:
    refuse_many_cells(text, separator)
    reader = csv.reader(
        lines_of(text),
        delimiter=separator,
        quotechar=quote,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
        strict=True,
    )
    try:
        return tidy(reader)
    except csv.Error:
        raise _refusal(f"does not fit line {reader.line_num} of {name:.60}") from None


def _with_core(table: _Described, core: _Described) -> _Described:
    """An occurrence takes what it does not say itself from its event, and that from its parent."""
    terms = list(dict.fromkeys([*table.terms, *core.terms]))
    if len(table.rows) * len(terms) > MAX_CELLS:
        raise too_large_a_table()
    by_id = {cells[0]: _filled(core.terms, cells) for _, cells in core.rows}
    rows = []
    for number, cells in table.rows:
        event = by_id.get(cells[0], {})
        parent = by_id.get(event.get("parentEventID", "\0"), {})
        values = parent | event | _filled(table.terms, cells)
        rows.append((number, [cells[0], *(values.get(term, "") for term in terms)]))
    return table._replace(terms=terms, rows=rows)


def _filled(terms: list[str], cells: list[str]) -> dict[str, str]:
    return {term: cell for term, cell in zip(terms, cells[1:], strict=True) if cell}
