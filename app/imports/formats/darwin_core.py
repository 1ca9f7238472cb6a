"""Darwin Core occurrences."""

from app.imports.report import Disqualified, Skip
from app.imports.row import Row
from app.imports.sheet import Format

_OCCURRENCE = {
    "date": "eventDate",
    "year": "",
    "month": "",
    "day": "",
    "species": "scientificName vernacularName",
    "presence": "occurrenceStatus",
    "vitality": "",
    "cause": "causeOfDeath",
    "group": "pride",
}
_ANIMALS = {"sex": "", "age_class": "lifeStage", "count": "individualCount"}
_RECORD = {
    "external_id": "occurrenceID",
    "latitude": "decimalLatitude",
    "longitude": "decimalLongitude",
    "notes": "occurrenceRemarks",
}


def _screen(row: Row) -> None:
    if "species" in row.sheet.columns and not row["species"] and not row.faults:
        raise Skip("The occurrence names no species.")
    if row["presence"] == "absent" or row.text("count") == "0":
        raise Disqualified("It records an absence.")
    dead = row["vitality"] == "dead" or bool(row.text("cause"))
    if row.sheet.kind.name != "persecutions":
        if dead and row["vitality"] != "alive":
            raise Disqualified("The animal was dead.")
    elif not dead and row["vitality"] != "alive":
        raise Skip("It does not say that the animal was dead.")


DARWIN_CORE = Format(
    name="darwin_core",
    marks=(frozenset({"occurrenceid"}), frozenset({"eventdate", "scientificname"})),
    headings={
        "persecutions": _OCCURRENCE | _ANIMALS | _RECORD,
        "censuses": _OCCURRENCE | _ANIMALS | {"occurrence": "occurrenceID"},
        "sightings": _OCCURRENCE | _RECORD | {"individual": "organismID organismName"},
    },
    mixed=True,
    screen=_screen,
)
