"""A table of EarthRanger events: which columns give each field, and which rows are carcasses."""

import re
from collections.abc import Iterator

from app.db import Document
from app.imports import heading_words, words
from app.imports.by_row import gathered
from app.imports.columns import Job
from app.imports.formats.earthranger_json import OWN, OWN_TERMS
from app.imports.headings import Synonyms, heading_key, ranked
from app.imports.kinds import classes
from app.imports.questions import about_value, together
from app.imports.report import Disqualified, Skip
from app.imports.row import Row
from app.imports.sheet import Format, Sheet
from app.imports.table import Table
from app.records.names import fold

_DETAILS = {
    "species": "carcassrep_species",
    "sex": "carcassrep_sex sex_of_animal",
    "age_class": "carcassrep_ageofanimal age_of_animal",
    "cause": "carcassrep_causeofdeath cause_of_death",
}
_OTHER_DETAILS = {
    "sex": "gender",
    "age_class": "age_group age",
    "cause": "death_cause",
    "count": "number_of_carcasses number_of_dead_animals number_killed number_dead "
    "number_of_animals number_of_individuals no_of_animals no_of_carcasses count number quantity",
    "group": "pride",
}
_PREFIXES = ("carcass", "mortality", "animal", "wildlife", "rep", "report")
_MAY_COUNT = re.compile(r"kill|dead|death|carcasses|animals|individuals|lions")
_MAY_BE_DEATHS = re.compile(r"mortal|carcass|kill|dead|death")
_REPORTED_AT = re.compile(r"reported.at.*?(?:GMT|UTC) ?([+-]?)(\d\d?)(?::(\d\d?))?", re.IGNORECASE)
_LOCAL_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d)?( ?[AP]M)?$|^\d{5}[.,]\d+$")
_CARCASS = ("carcassrep", "carcass", "carcassreport")


def join_repeated_columns(table: Table) -> None:
    """Each event type brings its own columns, so `Species` may appear several times."""
    first: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        if (target := first.setdefault(heading_key(heading), column)) != column:
            for _, cells in table.body:
                cells[target], cells[column] = cells[target] or cells[column], ""


def _match(table: Table, synonyms: Synonyms, job: Job) -> dict[int, str | None]:
    """Each event takes a field from whichever of that field's columns it has filled in."""
    keys = [heading_key(heading) for heading in table.headings]
    mapped = {heading_key(heading): field for heading, field in job.mapping.columns.items()}
    own = _own_columns(table, keys, mapped)
    types = {words.key(k): v for k, v in job.mapping.values.get("event_type", {}).items()}
    at = own.get("event_type", [0])[0]
    ours = {t for t in table.values(at) if fold(types.get(words.key(t), t) or "") in _CARCASS}
    carcasses = [cells for _, cells in table.body if cells[at] in ours]
    # A site's form names its details after itself, as carcass_rep has carcassrep_species.
    prefixes = {*_PREFIXES, *(word for text in ours for word in heading_words.words_in(text))}
    terms = {
        f: f"{_DETAILS.get(f, '')} {_OTHER_DETAILS.get(f, '')}" for f in _DETAILS | _OTHER_DETAILS
    }
    known, stock = ranked(terms, own_terms_first=True), ranked(_DETAILS)
    claims: list[tuple[int, int, str]] = []
    taken: dict[int, str | None] = {}
    for column, key in enumerate(keys):
        if any(column in columns for columns in own.values()):
            continue
        if key in mapped or (key in OWN_TERMS and key.startswith("reporttype")):
            if field := mapped.get(key):
                claims.append((-1, column, field))
            else:
                taken[column] = None
        elif key in stock and key != "cause":
            claims.append((known[key][0], column, known[key][1]))
        elif any(cells[column] for cells in carcasses):
            if term := next((each for each in _endings(key, prefixes) if each in known), None):
                claims.append((known[term][0] + 10, column, known[term][1]))
            elif _holds_species(table.headings[column], [cells[column] for cells in carcasses]):
                claims.append((100, column, "species"))
    columns: dict[str, list[int]] = {}
    for _, column, field in sorted(claims):
        columns.setdefault(field, []).append(column)
    for field, places in own.items():
        columns[field] = columns.get(field, []) + places
    return taken | gathered(table, columns)


def _own_columns(table: Table, keys: list[str], mapped: Document) -> dict[str, list[int]]:
    end = keys.index("customfieldsbeginhere") if "customfieldsbeginhere" in keys else len(keys)
    claims = []
    for column, key in enumerate(keys):
        if zone := _REPORTED_AT.match(table.headings[column]):
            offset = f"{zone[1] or '+'}{int(zone[2]):02}:{int(zone[3] or 0):02}"
            for _, cells in table.body:
                if _LOCAL_TIME.search(cells[column]):
                    cells[column] += offset
            claims.append((-1, column, "date"))
        elif key in OWN_TERMS and key not in mapped:
            claims.append((OWN_TERMS[key][0], column, OWN_TERMS[key][1]))
    # A custom field serves only where the columns have been rearranged, and no other does.
    claims.sort(key=lambda claim: (claim[1] > end, claim), reverse=True)
    return {field: [column] for _, column, field in claims}


def _endings(key: str, prefixes: set[str]) -> Iterator[str]:
    """The key, and what is left as each of its prefixes is taken off."""
    yield key
    longest_first = sorted(filter(None, prefixes), key=len, reverse=True)
    while prefix := next((each for each in longest_first if key.startswith(each)), None):
        yield (key := key.removeprefix(prefix))


def _holds_species(heading: str, cells: list[str]) -> bool:
    values = set(filter(None, cells))
    said = {"animal", "species", "carnivore"} & set(heading_words.words_in(heading))
    return (
        bool(said)
        and not heading_words.is_about_others(heading)
        and any(map(words.is_animal, values))
    )


def _refuse_unread_counts(sheet: Sheet) -> None:
    """A carcass report with no count is one animal, unless a detail may say otherwise."""
    doubtful = [
        column
        for column in classes.unplaced_numbers(sheet)
        if _MAY_COUNT.search(heading_key(sheet.table.headings[column]))
    ]
    rows = (Row(sheet, *line) for line in (sheet.table.body if doubtful else ()))
    ours = [
        row
        for row in rows
        if not row.text("count")
        and fold(str(sheet.parse("event_type", row.text("event_type")))) in _CARCASS
        and not isinstance(sheet.parse("species", row.text("species")), Skip)
    ]
    if doubtful := [c for c in doubtful if any(r.cells[c] not in ("", "0", "1") for r in ours)]:
        raise together([classes.unplaced(sheet, column, "count") for column in doubtful])


def _prepare(sheet: Sheet) -> None:
    _refuse_unread_counts(sheet)
    sheet.need("external_id")
    column = sheet.columns["external_id"]
    for _, cells in sheet.table.body:
        if cells[column]:
            cells[column] = f"earthranger:{re.sub(r'[.,]0+$', '', cells[column])}"


def _screen(row: Row) -> None:
    if fold(row.text("is_collection")) == "true":
        raise Skip("A collection only holds other events.")
    event_type = fold(row["event_type"] or "")
    if event_type == "hwcrep":
        raise Disqualified("A conflict report (hwc_rep) does not record a carnivore's death.")
    if event_type not in _CARCASS:
        if _MAY_BE_DEATHS.search(event_type):
            name = row.text("event_type")
            question = about_value("event_type", name, ["carcass_rep"], None)
            row.sheet.findings.ask(question.as_optional(), rows=1)
            row.sheet.findings.warn(
                "event_types_skipped",
                f"Events of a type such as {name:.60} were skipped. If they are deaths, send "
                f'mapping={{"values": {{"event_type": {{"{name:.60}": "carcass_rep"}}}}}}.',
            )
        raise Skip(
            f"The event type {row.text('event_type')!r:.60} is not a carcass report. "
            "If it is one, map that event_type to carcass_rep."
        )
    if fold(row.text("state")) in ("cancelled", "deleted"):
        raise Disqualified("The event was cancelled.")
    # A site's own type, such as lion_killed, may have no need of a species.
    if not row.text("species") and fold(row.text("event_type")) in _CARCASS:
        raise Skip("The carcass report names no species.")


EARTHRANGER = Format(
    name="earthranger",
    marks=(
        frozenset({"reportid", "reporttype"}),
        frozenset({"reportid", "reporttypeinternalvalue"}),
        frozenset({"serialnumber", "eventtype"}),
    ),
    headings={"persecutions": OWN | _DETAILS},
    mixed=True,
    screen=_screen,
    prepare=_prepare,
    match=_match,
)
