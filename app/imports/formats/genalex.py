"""GenAlEx: a row of sizes, a title, then sample, population and two columns for each locus."""

import re

from app.errors import InvalidInput
from app.imports.headings import GENOTYPE, heading_key
from app.imports.report import some
from app.imports.sheet import Format, Sheet
from app.imports.table import Table


def sizes_row(table: Table) -> int | None:
    """The place of the row that gives the numbers of loci, samples and populations."""
    for place, (_, cells) in enumerate(table.lines[:3]):
        numbers = [re.fullmatch(r"\d{1,9}([.,]0+)?", cell) for cell in cells[:3]]
        if len(numbers) == 3 and all(numbers):
            following = table.lines[place + 1 : place + 3]
            if any(_is_no_sample(cells) for _, cells in following):
                return place
        if len(cells) > 2:
            break
    return None


def _is_no_sample(cells: list[str]) -> bool:
    """A title, or headings: these may be numbers, but each locus's second is empty."""
    blanks = len(cells) > 2 and not any(cells[3::2]) and not cells[1].lstrip("-").isdecimal()
    return blanks or (len(cells) > 2 and not cells[2].isdecimal())


def find_headings(table: Table, sizes: int) -> None:
    """The headings come after the title, which may be empty."""
    below = table.lines[sizes + 2 : sizes + 3]
    titled = below and not re.fullmatch(r"-?[\d.,]*", "".join(below[0][1][2:3]))
    # Loci may have numbers for names. A title has nothing above the first of them.
    titled = titled or (below and not any(table.lines[sizes + 1][1][2:3]))
    table.header_at = sizes + (2 if titled else 1)


def _may_be_a_locus(table: Table, column: int) -> bool:
    """Unlike a column of remarks, it has numbers or a second column beside it."""
    if not any(table.header[column : column + 1]):
        return False
    paired = column + 1 < table.width and table.values(column + 1)
    return bool(paired) or any(text[0].isdecimal() for text in table.values(column))


def _prepare(sheet: Sheet) -> None:
    table = sheet.table
    number, sizes = table.lines[sizes_row(table) or 0]
    loci, samples = (int(re.split("[.,]", cell)[0]) for cell in sizes[:2])
    end = 2 + 2 * loci
    single = [bool(heading) for heading in [*table.header, ""][2 : 3 + loci]]
    if loci > 1 and single == [True] * loci + [False]:
        raise InvalidInput.at(
            f"/rows/{number}",
            f"This GenAlEx file has one column for each of its {loci} loci, so they are haploid or "
            "binary. Parentage needs codominant loci, with two columns each.",
        )
    named = [heading for heading in table.header[2:end:2] if heading]
    more = _may_be_a_locus(table, end)
    if len(named) != loci or more or table.width < end or samples != len(table.body):
        raise InvalidInput.at(
            f"/rows/{number}",
            f"Row {number} promises {loci} loci and {samples} samples, but row {table.header_row} "
            f"has the headings {some([text for text in table.header if text])} over "
            f"{len(table.body)} rows. GenAlEx needs a sample, a population and two columns a "
            "locus, and no other rows. Correct the numbers or the table.",
        )
    sheet.columns = {"individual": 0}
    sheet.taken = {0: "individual"} | dict.fromkeys([1, *range(end, table.width)])
    if unread := [table.headings[c] for c in (1, *range(end, table.width)) if table.values(c)]:
        sheet.findings.warn("ignored_columns", f"These columns were not read: {some(unread, 30)}.")
    ignored = {heading_key(h) for h, field in sheet.job.mapping.columns.items() if field is None}
    for column in range(2, end, 2):
        read = heading_key(table.header[column]) not in ignored
        sheet.taken |= dict.fromkeys((column, column + 1), GENOTYPE if read else None)
    table.header[3:end:2] = [""] * len(table.header[3:end:2])


GENALEX = Format(name="genalex", headings={"genotypes": {}}, prepare=_prepare)
