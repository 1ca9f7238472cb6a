"""Persecutions: each row is one or more animals that people killed."""

import re
from contextlib import suppress

from app.db import Document
from app.errors import pointer_to
from app.imports import heading_words, words
from app.imports.columns import Columns
from app.imports.headings import heading_key
from app.imports.kinds import classes, count_columns, sites
from app.imports.kinds.contents import take_by_content
from app.imports.kinds.statements import Statements, warn_of_notes
from app.imports.questions import Unclear, about_column, about_value, together, unclear
from app.imports.report import Batch, Disqualified, Skip, some
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.imports.totals import is_total
from app.records import causes

_MAY_COUNT = re.compile(r"number|count|kill|dead|death|total|lions|animals|qty|^no(of|$)")
_LIKELY_COUNTS = re.compile(r"kill|dead|death|carcass|lions|animals|individuals")
_LIKELY_CAUSE = re.compile(r"cause|mortality|death")
_MAY_BE_CAUSE = re.compile(r"cause|mortality|death|type|categor|incident|outcome|fate|status")
_MAY_BE_DEATHS = re.compile(
    r"kill|dead|death|died|mort|remov|legal|lethal|harvest|hunt|human|other|cause|carcass|euthan"
)
_COUNT_UNKNOWN = 'mapping={"values": {"cause": {"unknown": "other"}}}'


def read_persecutions(sheet: Sheet) -> Batch:
    sheet.need_date()
    take_by_content(sheet)
    several = sites.choose_site(sheet)
    count_columns.settle_count(sheet)
    wide = _cause_columns(sheet) or classes.class_columns(sheet)
    statements = Statements(sheet)
    if not sheet.format.mixed:
        _check_columns(sheet, wide)
        _warn_of_uncounted_columns(sheet, wide)
    classes.allow_whole_classes(sheet)
    all_deaths = sheet.format.mixed or _lists_other_deaths(sheet)
    other_dates: set[str | None] = set()

    def read(row: Row) -> list[Document]:
        try:
            statements.refuse_unless_dead(row)
            cause = _cause(row, all_deaths)
        except Disqualified:
            other_dates.add(row.date())
            raise
        common = {"date": row.date(), "cause": cause, "notes": row["notes"], **row.place()}
        counts = classes.animals(row, wide)
        if sheet.table.date:
            counts = [each for each in counts if each[1]["count"] != 0]
        if not counts and not row.faults:
            other_dates.add(common["date"])
            raise Skip("It counts no deaths.")
        if (external_id := row["external_id"]) and wide:
            ids = [f"{external_id}:{sheet.table.headings[column]}" for column, _ in counts]
        else:
            ids = [external_id] * len(counts)
        return [common | c | {"external_id": id} for (_, c), id in zip(counts, ids, strict=True)]

    drafts = [
        draft
        for row, deaths in sheet.each(read)
        for death in deaths
        for draft in sheet.draft(row.number, death)
    ]
    if "notes" in sheet.columns and not sheet.is_export:
        noted = [draft for draft in drafts if draft.data["notes"]]
        warn_of_notes(sheet, [(each.row, each.data["notes"], each.data["count"]) for each in noted])
    sites.warn_of_several(sheet, several if drafts else [])
    batch = sheet.batch(drafts, *(("count", *set().union(*wide.values())) if wide else ()))
    if "age_class" in batch.fields:
        batch.fields.add("age_years")
    if any(isinstance(each, dict) for values in sheet.read for each in values.values()):
        batch.fields |= {"sex", "age_class", "age_years"}
    batch.other_dates = set(filter(None, other_dates))
    return batch


def _cause_columns(sheet: Sheet) -> classes.Wide:
    """Takes the columns of a table that has one for each cause, if it has several."""
    if sheet.mixed or "cause" in sheet.columns:
        return {}
    renamed, found = sheet.renamed.get("cause", {}), {}
    for column in sheet.spare_columns():
        heading = sheet.table.headings[column]
        if (said := renamed.get(words.key(heading), heading)) is None:
            sheet.taken[column] = None
        elif (meaning := causes.meaning(said)) and classes.holds_numbers(sheet, column):
            found[column] = meaning
    if len({*found.values()} - {"unknown", "livestock"}) < 2:
        return {}
    if "count" in sheet.columns:
        heading = sheet.heading("count")
        if not (is_total(heading) or classes.adds_up(sheet, sheet.columns["count"], list(found))):
            return {}
        sheet.ignore("count")
    wide = {}
    for column, meaning in found.items():
        heading, sheet.taken[column] = sheet.table.headings[column], None
        if "natural" in found.values() and _is_only_other(sheet, heading):
            meaning = "unknown"
        if meaning == "unknown":
            _warn_of_unknown_causes(sheet, heading)
        elif meaning in causes.CHOICES and meaning != "natural":
            wide[column] = {"cause": meaning}
    return classes.take(sheet, wide)


def _warn_of_uncounted_columns(sheet: Sheet, wide: classes.Wide) -> None:
    """A suggested mapping ignores the columns that it cannot place, and is often sent unread."""
    ignored = {heading_key(text) for text, use in sheet.job.mapping.columns.items() if not use}
    headings = [
        heading
        for column, heading in enumerate(sheet.table.headings if wide else ())
        if heading_key(heading) in ignored
        and (causes.likely(heading) or _MAY_BE_DEATHS.search(heading_key(heading)))
        and classes.holds_numbers(sheet, column)
    ]
    if headings:
        sheet.findings.warn(
            "deaths_not_counted",
            f"The mapping ignores {some(headings)}, which may count animals that people killed or "
            "removed. To count one, take it out of the mapping's columns and give its cause, as "
            f'in {{"values": {{"cause": {{"{headings[0]:.60}": "other"}}}}}}.',
        )


def _lists_other_deaths(sheet: Sheet) -> bool:
    """Judged by this population's rows alone. Our export lists only deaths at human hands."""
    cause, species = sheet.columns.get("cause"), sheet.columns.get("species")
    if cause is None or sheet.is_export:
        return False
    parsed = {text: sheet.parse("cause", text) for text in sheet.table.values(cause)}
    others = {
        text
        for text, value in parsed.items()
        if isinstance(value, Skip) and not isinstance(value, words.UnknownCause)
    }
    return bool(others) and any(
        species is None or not isinstance(sheet.parse("species", cells[species]), Skip)
        for number, cells in sheet.table.body
        if cells[cause] in others and number not in sheet.set_aside
    )


def _is_only_other(sheet: Columns, text: str) -> bool:
    return causes.is_unspecified(text) and words.key(text) not in sheet.renamed.get("cause", {})


def _warn_of_unknown_causes(sheet: Columns, text: str) -> None:
    other = causes.is_unspecified(text)
    word = text if other else "unknown"
    sheet.findings.ask(about_value("cause", word, causes.CHOICES[:-2], None).as_optional(), 1)
    if other:
        sheet.findings.warn(
            "other_causes",
            f"Deaths whose cause is {text} were skipped: the file lists natural deaths too, so "
            f'they need not be at human hands. To count them, send mapping={{"values": {{"cause": '
            f'{{"{text}": "other"}}}}}}.',
        )
    else:
        sheet.findings.warn(
            "unknown_causes",
            "Deaths of unknown cause were skipped, so the toll at human hands may be higher. "
            f"To count them, give each a cause, or send {_COUNT_UNKNOWN}.",
        )


def _cause(row: Row, all_deaths: bool) -> str | None:
    """In a list of all deaths, one without a cause cannot be assumed to be at human hands."""
    sheet = row.sheet
    with suppress(words.UnknownCause):
        cause: str | None = row["cause"]
        if cause == "other" and all_deaths and _is_only_other(sheet, row.text("cause")):
            _warn_of_unknown_causes(sheet, row.text("cause"))
            raise Skip("In a list of all deaths, the cause Other need not be people.")
        if cause or row.faults or not all_deaths:
            return cause
    # The mapping may say what an unknown cause stands for, however the row puts it.
    meaning = sheet.parse("cause", "unknown")
    if isinstance(meaning, str):
        return meaning
    if isinstance(meaning, words.UnknownCause):
        if not all_deaths:
            row.fault(
                sheet.heading("cause"),
                f"an unknown cause may or may not be at human hands. Send {_COUNT_UNKNOWN} to "
                'count such deaths, or null in place of "other" to skip them.',
                about_value("cause", "unknown", causes.CHOICES[:-2], None),
            )
            return None
        _warn_of_unknown_causes(sheet, "unknown")
    raise words.UnknownCause


def _check_columns(sheet: Sheet, wide: classes.Wide) -> None:
    """Refuse to go on without a column that seems to hold the counts or the causes."""
    headings = [heading_key(heading) for heading in sheet.table.headings]
    doubts: list[Unclear] = []
    for column in classes.unplaced_numbers(sheet) if "count" not in sheet.columns else ():
        if any("cause" in found for found in wide.values()):
            doubts.append(_which_cause(sheet.table.headings[column]))
        elif wide or _MAY_COUNT.search(headings[column]):
            likely = not wide and not doubts and _LIKELY_COUNTS.search(headings[column])
            doubts.append(classes.unplaced(sheet, column, "count" if likely else None))
    has_cause = "cause" in sheet.columns or any("cause" in found for found in wide.values())
    maybe = [
        column
        for column in ([] if has_cause else sheet.spare_columns())
        if _MAY_BE_CAUSE.search(headings[column])
        and not (classes.holds_numbers(sheet, column) or "date" in headings[column])
        and not heading_words.is_about_others(sheet.table.headings[column])
    ]
    if maybe:
        best = next((column for column in maybe if _suggests_cause(sheet, column)), None)
        heading = sheet.table.headings[maybe[0] if best is None else best]
        detail = (
            f"No column gives cause, though {heading:.60} may. If it does, send mapping="
            f'{{"columns": {{"{heading:.60}": "cause"}}}}; if people killed them all, send null '
            'in place of "cause".'
        )
        uses = {sheet.table.headings[c]: "cause" if c == best else None for c in maybe}
        questions = (about_column(each, ["cause", "vitality"], use) for each, use in uses.items())
        doubts.append(unclear("/columns/cause", detail, *questions))
    if doubts:
        raise together(doubts)
    if not wide and not {"sex", "age_class", "age_years", "cause", "species"} & set(sheet.columns):
        sheet.need("count")


def _which_cause(heading: str) -> Unclear:
    """Of a column of numbers beside others that each count the deaths of one cause."""
    likely = causes.likely(heading)
    return unclear(
        pointer_to("columns", heading[:60]),
        f"The column {heading:.60} holds numbers that may be deaths. If so, give their cause, as "
        f'in mapping={{"values": {{"cause": {{"{heading:.60}": "{likely or "other"}"}}}}}}. '
        f'{{"columns": {{"{heading:.60}": null}}}} ignores it.',
        about_value("cause", heading, causes.CHOICES, likely)
        if likely
        else about_column(heading, [], None),
    )


def _suggests_cause(sheet: Sheet, column: int) -> bool:
    named = _LIKELY_CAUSE.search(heading_key(sheet.table.headings[column]))
    return bool(named) or any(map(causes.likely, sheet.table.values(column)[:50]))
