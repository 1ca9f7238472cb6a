"""Which columns count animals. One is counted only on evidence; otherwise the user is asked."""

import re
from itertools import permutations

from app.errors import pointer_to
from app.imports import heading_words
from app.imports.heading_words import COUNTING, FILLER, KILLING, LIMITS, words_in
from app.imports.headings import EVERYDAY, GROUP_COUNT, heading_key, ranked
from app.imports.kinds import classes
from app.imports.kinds.estimates import limit_named
from app.imports.numbers import is_number
from app.imports.questions import Unclear, about_column, together, unclear
from app.imports.report import some
from app.imports.sheet import Sheet
from app.imports.totals import is_total
from app.spreadsheet import unguard

_WHOLE = re.compile(r"\b(all|whole|park|population|overall|combined|total)\b", re.IGNORECASE)
_LARGEST_CLASS = 200
"""More animals than this, of one age in one group, need the user's word."""


def settle_count(sheet: Sheet) -> None:
    """Find the one column of counts, if there is one, by the words of its heading."""
    if sheet.mixed or sheet.is_mapped("count"):
        return
    if "count" in sheet.columns and not _may_count(sheet, sheet.columns["count"]):
        del sheet.taken[sheet.columns.pop("count")]
    spare = classes.unplaced_numbers(sheet)
    named = [column for column in spare if _says_count(sheet, sheet.table.headings[column])]
    if "count" not in sheet.columns:
        others = [column for column in spare if column not in named]
        if len(named) == 1 and not (len(others) > 1 and classes.adds_up(sheet, named[0], others)):
            sheet.take(named[0], "count")
        elif not named and len(totals := _totals(sheet)) == 1:
            sheet.take(totals[0], "count")
    elif heading_key(sheet.heading("count")) != "count":
        ours = sheet.columns["count"]
        if rivals := [column for column in named if not classes.adds_up(sheet, column, [ours])]:
            raise _which_count(sheet, [ours, *rivals])


def _totals(sheet: Sheet) -> list[int]:
    """The columns headed as `Total count` or `Total lions`, which mean what `Total` does."""
    telling = KILLING if sheet.kind.name == "persecutions" else COUNTING
    found = []
    for column in sheet.spare_columns():
        species, rest = heading_words.split_species(heading := sheet.table.headings[column])
        plain = set(rest) <= telling | FILLER | {"grand", "count", "animals", "individuals"}
        if plain and is_total(heading) and species in (None, sheet.species):
            found += [column] * classes.holds_numbers(sheet, column)
    return found


def _may_count(sheet: Sheet, column: int) -> bool:
    """Lions do not count leopards, and Killed may be answered with yes or no."""
    species, rest = heading_words.split_species(sheet.table.headings[column])
    values = sheet.table.values(column)
    answers = bool(KILLING & set(rest) and values) and not any(map(is_number, values))
    return species in (None, sheet.species) and not answers


def _says_count(sheet: Sheet, heading: str) -> bool:
    species, rest = heading_words.split_species(heading)
    found = set(rest)
    if species not in (None, sheet.species) or classes.class_in(heading, sheet.ages):
        return False
    if sheet.kind.name == "persecutions":
        known = found <= KILLING | FILLER | {"animals", "individuals", "count"}
        return known and bool(found & KILLING or (species and found <= FILLER))
    if found & (KILLING | LIMITS - {"min"}) or heading_words.names_a_group(heading):
        return False
    if any(classes.class_in(word, sheet.ages) for word in found if len(word) > 2):
        return False
    return bool(found & COUNTING or (species and found <= FILLER | {"seen"}))


def _which_count(sheet: Sheet, columns: list[int]) -> Unclear:
    headings = [sheet.table.headings[column] for column in columns]
    telling = KILLING if sheet.kind.name == "persecutions" else COUNTING
    likely = next((each for each in headings if telling & set(words_in(each))), headings[0])
    return unclear(
        pointer_to("columns", headings[0]),
        f"Each of {some(headings)} could be the count. Say which, as in "
        f'mapping={{"columns": {{"{likely:.60}": "count"}}}}.',
        *(about_column(each, ["count"], "count" if each == likely else None) for each in headings),
    )


def group_columns(sheet: Sheet) -> classes.Wide:
    """Takes the columns of a census that has one for each pride."""
    if mapped := [column for column, use in sheet.taken.items() if use == GROUP_COUNT]:
        columns = mapped
    elif (
        "group" in sheet.columns
        or sheet.mixed
        or (
            "count" in sheet.columns
            and (sheet.is_mapped("count") or not is_total(sheet.heading("count")))
        )
        or not (columns := _evident_groups(sheet))
    ):
        return {}
    header = sheet.table.headings
    if "count" in sheet.columns:
        sheet.ignore("count")
    # A pride that was not counted at all has an empty column, and that is not a zero either.
    columns += [
        column
        for column, text in enumerate(sheet.table.header)
        if text
        and not (mapped or column in sheet.taken or sheet.table.values(column))
        and not (is_total(text) or heading_words.is_measure(text))
    ]
    return classes.take(sheet, {column: {"group": unguard(header[column])} for column in columns})


def _evident_groups(sheet: Sheet) -> list[int]:
    columns, header = classes.unplaced_numbers(sheet), sheet.table.header
    if len(columns) < 2:
        return []
    total = sheet.columns.get("count")
    summed = total is not None and classes.adds_up(sheet, total, columns)
    by_class = bool({"sex", "age_class", "age_years"} & set(sheet.columns))
    if total is not None and not summed and (not by_class or _any_limit(sheet, columns)):
        return []
    for column in columns:
        if column >= len(header) or re.fullmatch(r"|(19|20)\d\d([-/].*)?", header[column]):
            heading = sheet.table.headings[column]
            raise unclear(
                pointer_to("columns", heading),
                f"The counts under {heading} are not those of a named pride or an age class. "
                "Name the column. If it is a year, write it as 2019, without the option date.",
                about_column(heading, ["count", GROUP_COUNT], None),
            )
    for column in (columns[0], columns[-1]):
        if len(columns) > 2 and classes.adds_up(sheet, column, [c for c in columns if c != column]):
            if _WHOLE.search(header[column]):
                sheet.taken[column], summed = None, True
                columns.remove(column)
            else:
                sheet.findings.warn(
                    "column_may_be_total",
                    f"{header[column]:.60} was counted as a pride, but it equals the sum of the "
                    "others. If it is their total, head it Total and import the file again.",
                )
    named = [column for column in columns if heading_words.names_a_group(header[column])]
    if summed or named == columns:
        return columns
    # Rows of sexes or ages leave nothing for the columns to be but groups.
    laid_out = by_class or sheet.given.get("sex", "unknown") != "unknown"
    if not laid_out or named or not all(_fits_a_group(sheet, column) for column in columns):
        raise _which_groups(sheet, columns, named)
    sheet.findings.warn(
        "columns_as_groups",
        f"Each of these columns was counted as a group: {some([header[c] for c in columns], 30)}. "
        "Map any that is not one to null.",
    )
    return columns


def _any_limit(sheet: Sheet, columns: list[int]) -> bool:
    return any(LIMITS & set(words_in(sheet.table.headings[column])) for column in columns)


def _fits_a_group(sheet: Sheet, column: int) -> bool:
    heading = sheet.table.headings[column]
    found = set(words_in(heading))
    if found & (LIMITS | KILLING | {"estimate", "mean", "median", "num", "number"}):
        return False
    if heading_key(heading) in ranked(EVERYDAY["censuses"]):
        return False
    numbers = [text for text in sheet.table.values(column) if is_number(text)]
    whole = [re.fullmatch(r"(\d{1,9})([.,]0+)?", text) for text in numbers]
    return all(each and int(each[1]) <= _LARGEST_CLASS for each in whole)


def _which_groups(sheet: Sheet, columns: list[int], named: list[int]) -> Unclear:
    middle = _between_limits(sheet, columns)
    uses: dict[int, str | None] = dict.fromkeys(columns)
    limits = {c: name for c in columns if (name := limit_named(sheet.table.headings[c]))}
    rest = [column for column in columns if column not in limits]
    if limits and rest:
        uses |= {**limits, rest[0]: "count"}
    elif middle:
        uses |= zip(middle, ("lower", "count", "upper"), strict=True)
    elif not _any_limit(sheet, columns):
        uses |= dict.fromkeys(named or [c for c in columns if _fits_a_group(sheet, c)], GROUP_COUNT)
    errors = []
    for column, use in uses.items():
        heading = sheet.table.headings[column]
        detail = (
            f"Nothing shows what the numbers under {heading:.60} are. Say so with mapping="
            f'{{"columns": {{"{heading:.60}": "count"}}}}, or in place of "count" "{GROUP_COUNT}" '
            '(one pride\'s animals), "lower", "upper", "se" or null (ignore it).'
        )
        question = about_column(heading, ["count", GROUP_COUNT, "lower", "upper", "se"], use)
        errors.append(unclear(pointer_to("columns", heading), detail, question))
    return together(errors)


def _between_limits(sheet: Sheet, columns: list[int]) -> tuple[int, ...] | None:
    """Three columns that are in the same order in every row, as an estimate and its limits are."""
    rows = classes.numbers_in(sheet, columns[:3]) if len(columns) == 3 else []
    for low, middle, high in permutations(range(3)) if len(rows) > 2 else ():
        if all(row[low] < row[middle] < row[high] for row in rows):
            return columns[low], columns[middle], columns[high]
    return None
