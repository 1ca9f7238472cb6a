"""SMART's export of patrol observations.

It has no lasting id for an observation, since waypoints are numbered afresh on each patrol and
several observations share one. Its rows are therefore matched by their content.
"""

import re

from app.imports.headings import heading_key
from app.imports.report import Skip
from app.imports.row import Row
from app.imports.sheet import Format, Sheet

_HEADINGS = {
    "date": "waypoint_date",
    "species": "",
    "sex": "",
    "age_class": "age_of_animal age",
    "count": "number_of_animals number",
    "cause": "cause_of_death",
    "group": "pride",
}
_CATEGORY = "category"
_DEAD = re.compile(r"carcass|\bdead\b|mortalit", re.IGNORECASE)
_NOT_SEEN = re.compile(r"conflict|livestock|indirect|\b(sign|track|spoor|scat|dung)s?\b", re.I)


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
    category = row.text(_CATEGORY)
    dead = bool(_DEAD.search(category) or row.text("cause"))
    if row.sheet.kind.name == "persecutions":
        if not dead:
            raise Skip("The observation is not of a carcass.")
    elif dead or _NOT_SEEN.search(category):
        raise Skip("The observation is not of live animals.")


SMART = Format(
    name="smart",
    marks=(frozenset({"waypointdate"}), frozenset({"waypointid", "observationcategory0"})),
    headings={
        "persecutions": _HEADINGS | {"x": "", "y": "", "notes": "comment"},
        "censuses": _HEADINGS,
    },
    mixed=True,
    screen=_screen,
    prepare=_prepare,
)
