"""Delimited text: its encoding, its separator and its quotes."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from app.errors import InvalidInput
from app.imports.limits import MAX_CELLS, too_large_a_table
from app.imports.table import HEADER_WITHIN, Line, Scorer, Table, find_header, tidy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"
_BINARY = re.compile("[\x00\ud800-\udfff]")
# Western text has a few accents among plain letters. A run of them is another alphabet, and a
# UTF-8 sequence among them is two files joined.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_FENCE = re.compile(r"^```\w* *(?=\r?$)", re.MULTILINE)
_SAMPLE_CHARACTERS = 2**19
_WESTERN = "windows-1252"


def decode(content: bytes, wanted: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or wanted or _guess(content)
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna"):
            raise LookupError
        text = content.decode(encoding)
    except LookupError:
        raise InvalidInput.at(
            "/encoding", f"encoding: {encoding!r} is not known. Send one such as cp1252 or utf-8."
        ) from None
    except UnicodeError:
        raise _not_text(encoding) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if _BINARY.search(text):
        raise _not_text(encoding)
    return text, encoding


def _guess(content: bytes) -> str:
    start = content[:2_000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return name
    try:
        content.decode()
    except UnicodeError:
        if _NOT_WESTERN.search(content):
            raise _not_text("UTF-8 or Windows-1252") from None
        return _WESTERN
    return "utf-8"


def _not_text(encoding: str) -> InvalidInput:
    return InvalidInput.at(
        "/encoding",
        f"The file is not a workbook, a zip, or text in {encoding}. Save it as CSV in UTF-8 or as "
        "xlsx, or name its encoding, as in encoding=cp1251.",
    )


def text_table(text: str, encoding: str, score: Scorer) -> Table:
    if _FENCE.match(text):  # Pasted from Markdown. The lines stay, so that rows keep their numbers.
        text = _FENCE.sub("", text)
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text[:_SAMPLE_CHARACTERS], each, score))
    refuse_many_cells(text, separator)
    lines = _split(text, separator)
    table = Table(
        lines=lines,
        header_at=find_header(lines, score)[0],
        file_type="text",
        encoding=encoding,
        separator=separator,
    )
    if encoding == _WESTERN and (word := re.search(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}", text)):
        table.warnings["encoding_assumed"] = (
            f"The file is not UTF-8, so it was read as Windows-1252, which gives {word[0]!r}. "
            "If that is wrong, send the option encoding."
        )
    return table


def refuse_many_cells(text: str, separator: str) -> None:
    if max(map(text.count, (separator, "\n", "\r"))) > MAX_CELLS:
        raise too_large_a_table()


def lines_of(text: str) -> Iterator[str]:
    """With their ends. StringIO would hold the text again, at four bytes a character."""
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")


def _reader(text: str, separator: str, *, strict: bool, quoted: bool = True) -> Iterator[list[str]]:
    return csv.reader(
        lines_of(text),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )


def _fit(sample: str, separator: str, score: Scorer) -> tuple[int, int]:
    try:
        lines = tidy(islice(_reader(sample, separator, strict=False), HEADER_WITHIN))
    except csv.Error:
        return 0, 0
    return find_header(lines, score)[1], sum(len(cells) > 1 for _, cells in lines)


def _unswallowed(rows: Iterator[list[str]], separator: str) -> Iterator[list[str]]:
    """Two stray quotation marks make one cell of all that lies between them. Undo that.

    The sign is that each line of such a row is by itself a row of the same width, with digits in
    the same places.
    """
    for row in rows:
        whole = separator.join(row)
        if len(row) > 2 and ("\n" in whole or "\r" in whole):
            lines = [line.split(separator) for line in re.split(r"[\r\n]+", whole)]
            if all(len(cells) == len(row) for cells in lines) and any(
                all(re.search(r"\d", cell) for cell in column)
                for column in zip(*lines, strict=True)
            ):
                yield from lines
                continue
        yield row


def _split(text: str, separator: str) -> list[Line]:
    # Strict, because a quote that is never closed would silently swallow the rows after it.
    try:
        rows = _reader(text, separator, strict=True)
        return tidy(_unswallowed(rows, separator) if '"' in text else rows)
    except csv.Error:
        text = re.sub(rf'"[ \xa0]+(?=[{re.escape(separator)}\r\n]|$)', '"', text)
    read = 0

    def counted(quoted: bool) -> Iterator[list[str]]:
        nonlocal read
        for read, row in enumerate(_reader(text, separator, strict=True, quoted=quoted), 1):  # noqa: B007
            yield row

    # Tab-separated exports, such as GBIF's, do not quote: a quotation mark there is only text.
    for quoted in (True, False) if separator == "\t" else (True,):
        try:
            return tidy(counted(quoted))
        except csv.Error:
            continue
    raise InvalidInput.at(
        f"/rows/{read + 1}",
        f"Row {read + 1}: a quotation mark is not closed at the end of its cell, or a cell is over "
        f"{csv.field_size_limit():,} characters. Close or remove the mark, or shorten the cell.",
    )
