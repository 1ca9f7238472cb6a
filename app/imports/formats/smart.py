"""SMART's export of patrol observations.

It has no lasting id for an observation, since waypoints are numbered afresh on each patrol and
several observations share one. Its rows are therefore matched by their content.
"""

import re
from functools import lru_cache

from app.imports import words
from app.imports.by_row import gathered
from app.imports.columns import Job
from app.imports.headings import Synonyms, heading_key, match_columns
from app.imports.questions import about_value
from app.imports.report import Skip
from app.imports.row import Row
from app.imports.sheet import Format, Sheet
from app.imports.table import Table
from app.records.names import fold

_HEADINGS = {
    "date": "waypoint_date",
    "species": "",
    "sex": "",
    "age_class": "age_of_animal age",
    "cause": "cause_of_death",
    "group": "pride",
}
_LIVE_COUNTS = "number_of_animals number_of_individuals group_size count number"
_DEAD_COUNTS = f"number_of_carcasses number_of_dead_animals number_dead {_LIVE_COUNTS}"
_CATEGORY = "category"
_SORTS = {
    "other": r"livestock|\b(parts?|bushmeat|troph(y|ies)|skins?|seiz\w+|confiscat\w+)\b",
    "carcass": r"carcass|\bdead\b|mortalit",
    "sign": r"conflict|indirect|fence|damage|\b(sign|track|spoor|scat|dung|call|den|kill)s?\b",
    "live": r"\b(live|alive|direct|sightings?|seen|visual)\b|"
    r"^((animals?|wildlife|mammals?|carnivores?|predators?|fauna|observations?)\W*)*$",
}
"""What a category's words show, the first that fits."""


def _match(table: Table, synonyms: Synonyms, job: Job) -> dict[int, str | None]:
    """Each category has attributes of its own, so the count may be in any of several columns."""
    others = {field: text for field, text in synonyms.items() if field != "count"}
    mapped = {heading_key(heading): field for heading, field in job.mapping.columns.items()}
    uses = {heading: use for heading, use in job.mapping.columns.items() if use != "count"}
    mapping = job.mapping.model_copy(update={"columns": uses})
    terms = [key for key, use in mapped.items() if use == "count"]
    terms += [key for key in map(fold, synonyms["count"].split()) if key not in mapped]
    keys = list(map(heading_key, table.headings))
    counts = [column for term in terms for column, key in enumerate(keys) if key == term]
    taken = match_columns(table, others, mapping, own_terms_first=True)
    return taken | gathered(table, {"count": counts})


@lru_cache(maxsize=1_024)
def _sort_of(category: str) -> str | None:
    found = (sort for sort, text in _SORTS.items() if re.search(text, category, re.IGNORECASE))
    return next(found, "live" if words.is_carnivore(category.rpartition(" / ")[2]) else None)


def _prepare(sheet: Sheet) -> None:
    """Gather the levels of the category in the first one's column."""
    headings = enumerate(map(heading_key, sheet.table.header))
    levels = [column for column, name in headings if name.startswith("observationcategory")]
    sheet.taken |= dict.fromkeys(levels, _CATEGORY)
    if levels:
        sheet.columns[_CATEGORY] = levels[0]
        for _, cells in sheet.table.body:
            cells[levels[0]] = " / ".join(cells[level] for level in levels if cells[level])


def _screen(row: Row) -> None:
    if not row["species"] and not row.faults:
        raise Skip("The observation names no species.")
    sheet, category = row.sheet, row.text(_CATEGORY)
    sort = _sort_of((row[_CATEGORY] or "")[:200])
    dead = sort == "carcass" or (bool(row.text("cause")) and sort != "other")
    if sheet.kind.name == "persecutions":
        if not dead:
            raise Skip("The observation is not of a carcass.")
    elif dead or sort in ("other", "sign"):
        raise Skip("The observation is not of live animals.")
    elif not sort and not any(row.cells[column] for column in sheet.count_columns):
        sheet.findings.ask(about_value(_CATEGORY, category, ["live"], None).as_optional(), rows=1)
        sheet.findings.warn(
            "categories_skipped",
            f"Rows of a category such as {category:.80} were skipped. If they are of live animals, "
            f'send mapping={{"values": {{"category": {{"{category:.200}": "live"}}}}}}.',
        )
        raise Skip("Its category does not show that live animals were seen.")


SMART = Format(
    name="smart",
    marks=(frozenset({"waypointdate"}), frozenset({"waypointid", "observationcategory0"})),
    headings={
        "persecutions": _HEADINGS | {"x": "", "y": "", "notes": "comment", "count": _DEAD_COUNTS},
        "censuses": _HEADINGS | {"count": _LIVE_COUNTS},
    },
    mixed=True,
    screen=_screen,
    prepare=_prepare,
    match=_match,
)
