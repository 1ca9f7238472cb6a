"""Genotypes in text that is no ordinary table: spaced columns, or no headings over the names."""

import re
from dataclasses import replace
from itertools import islice

from app.errors import InvalidInput, TooLarge
from app.imports.archive import Archive
from app.imports.formats.genepop import genepop_table
from app.imports.formats.plink import map_names, ped_table
from app.imports.kinds import calls
from app.imports.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_GENEPOP_CHARACTERS,
    MAX_ROWS,
    too_large_a_table,
)
from app.imports.table import Line, Table, tidy
from app.imports.text import decode

_WORD = re.compile(r'"([^"]*)"|(\S+)')


def genetic_table(text: str, encoding: str, kind: str) -> Table | None:
    """None if it is to be read as any other text is."""
    if kind not in ("genotypes", "individuals"):
        return None
    table = None
    if kind == "genotypes" and re.search(r"(?i)[\r\n][ \t]*pop[ \t,;]*[\r\n]", text):
        if len(text) > MAX_GENEPOP_CHARACTERS:
            raise TooLarge(
                f"A Genepop file may have {MAX_GENEPOP_CHARACTERS:,} characters. Send it in parts."
            )
        numbered = enumerate(_lines(text), 1)
        table = genepop_table([(n, line.strip()) for n, line in numbered if line.strip()])
    if not table and not re.search("[,;]", text[:100_000]) and (lines := _spaced(text)):
        # Tabs part the cells of an ordinary table, whose names may have spaces in them.
        spaced = "\t" not in text and (kind == "genotypes" or "IID" in lines[0][1][:2])
        if not (table := ped_table(lines)) and spaced:
            table = _with_headings(lines)
    return table and replace(table, encoding=encoding)


def zipped_ped(archive: Archive, encoding: str | None) -> Table | None:
    """A .ped file together with the .map that names its loci."""
    ped, loci = ([n for n in archive.names if n.lower().endswith(end)] for end in (".ped", ".map"))
    if len(ped) != 1 or len(loci) > 1:
        return None
    text, read_as = decode(archive.read(ped[0]), encoding)
    names = map_names(_spaced(decode(archive.read(loci[0]), encoding)[0])) if loci else None
    table = ped_table(_spaced(text), names)
    return table and replace(table, encoding=read_as, sheet=ped[0])


def _lines(text: str) -> list[str]:
    if max(text.count("\n"), text.count("\r")) > 2 * MAX_ROWS:
        raise too_large_a_table()
    if text.count(" ") + text.count("\t") > 4 * MAX_CELLS:
        raise too_large_a_table()
    return re.split(r"\r\n?|\n", text)


def _spaced(text: str) -> list[Line]:
    def words(line: str) -> list[str]:
        # One more than a table may have is enough to refuse it.
        if '"' not in line:
            return line.split(maxsplit=MAX_COLUMNS)
        return [
            found[1] or found[2] or "" for found in islice(_WORD.finditer(line), MAX_COLUMNS + 1)
        ]

    return tidy(map(words, _lines(text)))


def _with_headings(lines: list[Line]) -> Table | None:
    """The headings are the first line as wide as the last, or one short of it."""
    width = len(lines[-1][1])
    at = next(place for place, (_, cells) in enumerate(lines) if len(cells) in (width, width - 1))
    if width < 2 or len(lines) < 2:
        return None
    for number, cells in lines[at + 1 :]:
        if len(cells) != width:
            raise InvalidInput.at(
                f"/rows/{number}",
                f"Row {number} has {len(cells)} values between spaces, and the last has {width}. "
                "Write NA for one that is missing, and quote a name that has a space.",
            )
    return Table(lines=lines, header_at=at, file_type="text", separator=" ")


def supply_headings(table: Table, headed: bool) -> None:
    """Head the names that R leaves bare, and the loci of a table that is all names and sizes.

    `headed` is whether the table's header has a known heading.
    """
    lines = table.lines
    if headed or len(lines) < 2:
        return
    top, widths = lines[0][1], {len(cells) for _, cells in lines[1:]}
    if top[0] and widths == {len(top) + 1} and not any(map(_is_size, top)):
        top.insert(0, "")
        table.header_at = 0
    elif widths == {len(top)} and len(top) % 2 and len(top) > 2 and _are_pairs_of_sizes(lines):
        loci = [text for n in range(len(top) // 2) for text in (f"locus{n + 1}", "")]
        lines.insert(0, (0, ["individual", *loci]))
        table.header_at = 0
        table.warnings["loci_numbered"] = (
            "The table has no headings. It was read as a name and then two columns a locus, and "
            "the loci were numbered: they match another file's only if that has the same order."
        )


def _is_size(text: str) -> bool:
    return bool(re.fullmatch(r"\d{2,3}|0", text)) or calls.has_no_value(text)


def _are_pairs_of_sizes(lines: list[Line]) -> bool:
    """The two columns of a locus have alleles in common, as neighbouring loci seldom all do."""
    columns = list(zip(*(cells[1:] for _, cells in lines), strict=True))
    if not all(_is_size(text) for column in columns for text in set(column)):
        return False
    shared = sum(
        any(map(calls.allele, set(one) & set(two)))
        for one, two in zip(columns[::2], columns[1::2], strict=True)
    )
    return shared >= 0.8 * len(columns) / 2
