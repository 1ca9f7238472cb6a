"""The animals in a row, of a long table or of one with a column for each sex and age."""

import re
from functools import partial
from typing import Any

from app.db import Document
from app.errors import pointer_to
from app.imports import heading_words, words
from app.imports.columns import NOTHING, Parser
from app.imports.headings import NOT_ANIMALS, heading_key
from app.imports.limits import MAX_ROWS, too_large_a_table
from app.imports.numbers import is_number, small_number
from app.imports.questions import Unclear, about_column, about_option, about_value, unclear
from app.imports.report import Skip, Unreadable, some
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.imports.totals import is_total

NOT_ZERO = "An empty count is not a zero: write the number, 0 if there were none."
Wide = dict[int, Document]
"""For each column of counts, what its heading says of the animals."""

_COUNT_OF = re.compile(r"^(number|num|no|nr|count|n|#)[ ._]*(of)?[ ._]+", re.IGNORECASE)
_SHORT = re.compile(r"(A|Ad|SA)[ ._]?([FM])")


class NotCounted(Skip):
    def __init__(self) -> None:
        super().__init__("Its count is empty.")


def without_year(heading: str) -> str:
    return re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", " ", heading).strip(" _-.()")


def class_in(heading: str, ages: words.Ages) -> Document | None:
    """The sex and age in a heading such as `Cubs` or `Number of Adult Females`."""
    text = _SHORT.sub(r"\1 \2", heading) if _SHORT.fullmatch(heading) else heading[:100]
    text = _COUNT_OF.sub("", text)
    if label := ages.label(text):
        return {"age_class": label}
    if sex := words.SEXES.get(words.key(text)):
        return {"sex": sex}
    parts = re.findall(r"[^\W_]+|[♀♂]", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    for cut in range(1, len(parts)):
        start, end = "".join(parts[:cut]), "".join(parts[cut:])
        for age, named_sex in ((start, end), (end, start)):
            if (label := ages.label(age)) and (sex := words.SEXES.get(words.key(named_sex))):
                return {"sex": sex, "age_class": label}
    return None


def holds_numbers(sheet: Sheet, column: int) -> bool:
    values = [text for text in sheet.table.values(column) if text.lower() not in NOTHING]
    return 2 * sum(map(is_number, values)) >= len(values) > 0


def unplaced_numbers(sheet: Sheet) -> list[int]:
    """The columns of numbers that have not been taken for anything, other than totals."""
    headings = sheet.table.headings
    return [
        column
        for column in sheet.spare_columns()
        if not is_total(headings[column])
        and heading_key(headings[column]) not in NOT_ANIMALS
        and not heading_words.is_measure(headings[column])
        and holds_numbers(sheet, column)
    ]


def numbers_in(sheet: Sheet, columns: list[int]) -> list[list[float]]:
    """These columns, in the rows where each holds a plain number."""
    rows = ([cells[column] for column in columns] for _, cells in sheet.table.body)
    plain = re.compile(r"\d{1,9}([.,]\d\d?)?")
    return [list(map(small_number, row)) for row in rows if all(map(plain.fullmatch, row))]


def unplaced(sheet: Sheet, column: int, suggestion: str | None = None) -> Unclear:
    heading = sheet.table.headings[column]
    return unclear(
        pointer_to("columns", heading[:60]),
        f"The column {heading:.60} holds numbers that may be animals. Say what it is with mapping: "
        f'{{"columns": {{"{heading:.60}": null}}}} ignores it, "count" in place of null makes it '
        f'the count, and {{"values": {{"age_class": {{"{heading:.60}": "cub"}}}}}} makes it an '
        "age class.",
        about_column(heading, ["count"], suggestion),
    )


def _class_of(sheet: Sheet, heading: str) -> Document | None:
    """Also of a heading that says more, as `Adult lions` and `Females killed` do."""
    renamed = sheet.renamed.get("sex", {}) | sheet.renamed.get("age_class", {})
    text = renamed.get(words.key(heading)) or heading
    text = without_year(text) if sheet.table.date else text
    if found := class_in(text, sheet.ages):
        return found
    species, rest = heading_words.split_species(text)
    telling = heading_words.KILLING if sheet.kind.name == "persecutions" else heading_words.COUNTING
    others = " ".join(word for word in rest if word not in telling)
    return class_in(others, sheet.ages) if species in (None, sheet.species) else None


def class_columns(sheet: Sheet) -> Wide:
    """Takes the columns whose headings name a sex or an age."""
    wide: Wide = {}
    for column, heading in enumerate(sheet.table.header):
        if column in sheet.taken or not heading:
            continue
        found = _class_of(sheet, heading)
        # Beside a column of ages, a heading such as A is a pride.
        short = len(heading) == 1 or _SHORT.fullmatch(heading)
        if found and short and (found.keys() & sheet.columns.keys()) and " " not in heading:
            continue
        if found and (holds_numbers(sheet, column) or not sheet.table.values(column)):
            if found in wide.values():
                raise unclear(
                    pointer_to("columns", heading),
                    f"Two columns count the same animals as {heading}. Write one header row, "
                    "with headings such as Adult females and Adult males.",
                )
            wide[column] = found
    for column, found in wide.items():
        # Adults may only add up Adult females and Adult males.
        if adds_up(sheet, column, _within(wide, found)):
            sheet.taken[column] = None
    wide = {column: found for column, found in wide.items() if column not in sheet.taken}
    if wide and not sheet.mixed:
        _refuse_overlaps(sheet, wide)
        if "count" in sheet.columns:
            young = all(found.get("age_class", "adult") != "adult" for found in wide.values())
            whole = is_total(sheet.heading("count")) and len(wide) > 1 and not young
            if not (whole or adds_up(sheet, sheet.columns["count"], list(wide))):
                raise _counted_twice(sheet, wide)
            sheet.ignore("count")
    return take(sheet, wide)


def _within(wide: Wide, found: Document) -> list[int]:
    return [column for column, other in wide.items() if found.items() < other.items()]


def _refuse_overlaps(sheet: Sheet, wide: Wide) -> None:
    """Adults may include the Adult females, or be the same animals as the Males and Females."""
    sexes = [column for column, found in wide.items() if found.get("sex") and len(found) == 1]
    twice = sexes if {"age_class": "adult"} in wide.values() else []
    twice = [column for column in twice if wide[column]["sex"] != "unknown"]
    for column, found in wide.items():
        parts = _within(wide, found)
        rows = numbers_in(sheet, [column, *parts]) if parts else []
        if rows and all(whole >= sum(rest) for whole, *rest in rows):
            twice += parts
    headings = [sheet.table.headings[column] for column in twice]
    unsaid = sheet.renamed.get("sex", {}) | sheet.renamed.get("age_class", {})
    if headings := [each for each in dict.fromkeys(headings) if words.key(each) not in unsaid]:
        raise unclear(
            pointer_to("columns", headings[0]),
            f"The animals under {some(headings)} may also be counted in another column. If so, "
            f'ignore one, as in mapping={{"columns": {{"{headings[0]:.60}": null}}}}. If not, '
            f'confirm each, as in {{"values": {{"sex": {{"{headings[0]:.60}": '
            f'"{headings[0]:.60}"}}}}}}.',
            *(about_column(each, [], None) for each in headings),
        )


def _counted_twice(sheet: Sheet, wide: Wide) -> Unclear:
    heading = sheet.heading("count")
    return unclear(
        pointer_to("columns", heading),
        f"The table has counts by sex or age, and they do not add up to {heading}. To read only "
        f'them, send mapping={{"columns": {{"{heading}": null}}}}; or ignore the others so.',
        about_column(heading, ["count"], "count"),
        *(about_column(sheet.table.headings[column], [], None) for column in wide),
    )


def adds_up(sheet: Sheet, column: int, parts: list[int]) -> bool:
    """Whether a column is the sum of these others, wherever all are filled in."""
    rows = numbers_in(sheet, [column, *parts]) if parts else []
    return bool(rows) and all(whole == sum(rest) for whole, *rest in rows)


def allow_whole_classes(sheet: Sheet) -> None:
    """Lets a cell of sex or age give both, as `Adult females` does."""
    for name in ("sex", "age_class"):
        sheet.parsers[name] = partial(_or_whole_class, sheet, sheet.parsers[name])


def _or_whole_class(sheet: Sheet, parse: Parser, text: str) -> Any:
    try:
        return parse(text)
    except Unreadable:
        if found := _class_of(sheet, text):
            return found
        raise


def take(sheet: Sheet, wide: Wide) -> Wide:
    if len(wide) * len(sheet.table.body) > MAX_ROWS and not sheet.mixed:
        raise too_large_a_table()
    for column, found in wide.items():
        sheet.taken[column] = f"count ({', '.join(f'{k} {v}' for k, v in found.items())})"
    sheet.count_columns = list(wide)
    for column, heading in enumerate(sheet.table.header if wide else []):
        if heading_key(heading) == "total" and not adds_up(sheet, column, list(wide)):
            sheet.findings.warn(
                "total_differs",
                f"In some rows {heading:.60} is not the sum of the columns that were read as "
                "counts. Only those were stored: check them in read_as.",
            )
    return wide


def animals(row: Row, wide: Wide) -> list[tuple[int, Document]]:
    """Each count in the row with its sex, age and group, and the place of its column if wide."""
    sheet = row.sheet
    common = _labels(row)
    if sheet.mixed:
        # These programs leave empty whatever was not seen.
        wide = {column: found for column, found in wide.items() if row.cells[column]}
    if wide:
        counts = [(column, _count(row, column)) for column in wide]
        found = [
            (column, common | _without_years(wide[column]) | {"count": count})
            for column, count in counts
            if count
        ]
        # A patrol may have seen ten animals, and told the sex and age of three.
        rest = sheet.mixed and (row["count"] or 0) - sum(count or 0 for _, count in counts)
        return [*found, (sheet.columns["count"], common | {"count": rest})] if rest > 0 else found
    if "count" in sheet.columns and (row.text("count") or not sheet.mixed):
        return [(0, common | {"count": _count(row, sheet.columns["count"])})]
    if "count" in sheet.columns or sheet.kind.name == "censuses":
        sheet.findings.warn(
            "count_assumed", "An observation with no count was taken as one animal."
        )
    return [(0, common | {"count": 1})]


def _count(row: Row, column: int) -> int | None:
    faults = len(row.faults)
    count: int | None = row.at(column, "count")
    if count is None and len(row.faults) == faults:
        if (meaning := row.sheet.job.options.empty_counts) == "skip":
            raise NotCounted
        if meaning:
            return int(meaning == "one")
        likely = "skip" if row.sheet.kind.name == "censuses" else None
        row.fault(
            row.sheet.table.headings[column],
            f"it has no value. {NOT_ZERO} Or send empty_counts=zero, one or skip.",
            about_option("empty_counts", ["zero", "one", "skip"], likely),
        )
    return count


def _without_years(found: Document) -> Document:
    return found | {"age_years": None} if "age_class" in found else found


def _labels(row: Row) -> Document:
    sex, age, years = row["sex"], row["age_class"], row["age_years"]
    if isinstance(sex, dict) or isinstance(age, dict):
        sex, age = _one_class(row, sex, age)
    if isinstance(age, float):
        labels = list(row.sheet.job.site.age_labels)
        if re.search("class|stage|group|categ", row.sheet.heading("age_class"), re.IGNORECASE):
            row.fault(
                row.sheet.heading("age_class"),
                f"{age:g} could be years or the number of a class. Head the column age_years, or "
                f'send mapping={{"values": {{"age_class": {{"{age:g}": "adult"}}}}}}.',
                about_value("age_class", row.text("age_class"), labels, "unknown"),
            )
        age, years = None, age if years is None else years
    if age is not None and years is not None:
        start, end = row.sheet.job.site.age_labels[age]
        if years < start or (end is not None and years > end):
            detail = f"an animal of {years:g} years is not {age}. Correct or clear one of them."
            row.fault(row.sheet.heading("age_years"), detail)
        age = None
    return {"group": row["group"], "sex": sex or "unknown", "age_class": age, "age_years": years}


def _one_class(row: Row, sex: Any, age: Any) -> tuple[Any, Any]:
    """The sex and the age, where either cell may give both."""
    first = sex if isinstance(sex, dict) else {"sex": sex}
    second = age if isinstance(age, dict) else {"age_class": age}
    found = []
    for name in ("sex", "age_class"):
        said = [each[name] for each in (first, second) if each.get(name) not in (None, "unknown")]
        if len(set(said)) > 1 and not isinstance(age, float):
            row.fault(row.sheet.heading(name), f"it is both {said[0]} and {said[1]}. Correct one.")
        found.append(said[-1] if said else None)
    return found[0], found[1]
