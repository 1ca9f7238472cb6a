"""Sightings of known animals."""

import re
from functools import cache
from itertools import pairwise

from app.db import Document
from app.errors import pointer_to
from app.imports import words
from app.imports.headings import heading_key
from app.imports.kinds.deployments import prefer_stations
from app.imports.kinds.own_rows import find_species, own_rows
from app.imports.kinds.traits import Traits
from app.imports.limits import MAX_ROWS, too_large_a_table
from app.imports.questions import Question, unclear
from app.imports.report import Batch, Disqualified, Draft, Skip
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.records.names import names_nobody

_LIST_MARK = re.compile(r"\s*[;,&+|]\s*|\s+and\s+", re.IGNORECASE)
_TAG = re.compile(r"[^\W\d]+[ _-]?\d+\w?")
_OF_VITALITY = re.compile(r"(animal|living|life|lion)?(status|condition|state|fate)|(alive|dead).+")
_NAMING = ("animal", "lion", "tag", "leopard", "tiger", "cheetah")


def read_sightings(sheet: Sheet) -> Batch:
    find_species(sheet)
    _pass_over_row_numbers(sheet)
    if not sheet.format.mixed:
        sheet.need("individual")
    sheet.need_date()
    prefer_stations(sheet, "deployment")
    _find_vitality(sheet)
    traits, written = Traits(sheet), {row.text("individual") for row in own_rows(sheet)}

    @cache
    def animals_in(name: str) -> list[str]:
        if sheet.is_export:
            return [name]
        return [each for each in _listed(name, written, sheet) if not names_nobody(each)]

    def read(row: Row) -> tuple[list[str], Document]:
        if row["vitality"] == "dead":
            raise Disqualified("A dead animal is not a sighting.")
        if row["presence"] == "absent":
            raise Disqualified("It records an absence.")
        name = row["individual"]
        if not (name or row.text("individual") or sheet.format.mixed):
            row.required("individual")
        names = animals_in(name) if name else []
        if not (names or row.faults):
            raise Skip(f"{name!r:.60} names no individual." if name else "It names no individual.")
        fields = row.fields("deployment", "group", "external_id", "notes")
        record = {"date": row.date(), **fields, **row.place()}
        if len(names) == 1:
            traits.note(row, names[0], record["date"])
        return names, record

    drafts: list[Draft] = []
    for row, (names, record) in sheet.each(read):
        if len(drafts) + len(names) > MAX_ROWS:
            raise too_large_a_table()
        for place, name in enumerate(names):
            if place and record["external_id"]:
                record = record | {"external_id": f"{row['external_id']}:{place + 1}"}
            drafts += sheet.draft(row.number, record | {"individual": name})
    if sheet.format.mixed and not sheet.values("individual"):
        heading = sheet.format.headings["sightings"]["individual"].split()[0]
        sheet.findings.warn(
            "no_individuals",
            f"The file names no individuals: its {heading} is empty throughout, so it gives no "
            "sightings. Mark-recapture needs animals that are told apart; fill that column in and "
            "import the file again.",
        )
    return traits.with_batch(sheet.batch(drafts))


def _listed(name: str, written: set[str], sheet: Sheet) -> list[str]:
    """`F1, F2` is two animals, but `Scar, the elder` is one."""
    parts = list(dict.fromkeys(filter(None, _LIST_MARK.split(name))))
    if len(parts) < 2:
        return [name]
    if all(part in written or _TAG.fullmatch(part) or names_nobody(part) for part in parts):
        message = f"A row that lists several animals, as {name!r:.60}, is a sighting of each."
        sheet.findings.warn("several_in_a_row", message)
        return parts
    message = f"{name!r:.60} was taken for one animal's name. If it lists several, give each a row."
    sheet.findings.warn("name_may_be_a_list", message)
    return [name]


def _pass_over_row_numbers(sheet: Sheet) -> None:
    """A column ID that numbers the rows would make each sighting another animal."""
    mapped = {heading_key(heading) for heading in sheet.job.mapping.columns}
    if heading_key(heading := sheet.heading("individual")) != "id" or "id" in mapped:
        return
    texts = [row.text("individual") for row in own_rows(sheet)]
    if len(texts) < 2 or not all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts):
        return
    if not all(int(a) < int(b) for a, b in pairwise(texts)):
        return
    table, spare = sheet.table, sheet.spare_columns()
    if naming := [column for column in spare if heading_key(table.headings[column]) in _NAMING]:
        del sheet.taken[sheet.columns["individual"]]
        sheet.take(naming[0], "individual")
    elif len(texts) > 4 and spare:
        choices: list[str | None] = [heading, *(table.headings[c] for c in spare[:200])]
        raise unclear(
            pointer_to("columns", heading),
            f"The column {heading} rises row by row, so it may number the sightings and not the "
            'animals. Name the right one with mapping={"columns": {"HEADING": "individual"}}.',
            Question(about="field", name="individual", choices=choices),
        )


def _find_vitality(sheet: Sheet) -> None:
    """A column Status, or a column Dead of yes and no."""
    for column in sheet.spare_columns() if "vitality" not in sheet.columns else ():
        heading = heading_key(sheet.table.headings[column])
        if heading in ("dead", "alive"):
            dead = "true" if heading == "dead" else "false"
            known = {w: "dead" for w, meaning in words.YES_OR_NO.items() if meaning == dead}
        elif _OF_VITALITY.fullmatch(heading):
            known = words.VITALITY
        else:
            continue
        if any(known.get(words.key(text)) == "dead" for text in sheet.table.values(column)):
            sheet.take(column, "vitality")
            meanings = {text: known.get(words.key(text)) for text in sheet.table.values(column)}
            sheet.parsers["vitality"] = meanings.get
            return
