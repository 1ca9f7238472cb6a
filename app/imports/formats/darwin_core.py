"""Darwin Core occurrences."""

import re

from app.imports.report import Disqualified, Skip
from app.imports.row import Row
from app.imports.sheet import Format, Sheet
from app.records.names import fold

_OCCURRENCE = {
    "date": "eventDate",
    "year": "",
    "month": "",
    "day": "",
    "species": "species scientificName vernacularName",
    "basis": "basisOfRecord",
    "establishment": "degreeOfEstablishment establishmentMeans",
    "presence": "occurrenceStatus",
    "vitality": "",
    "cause": "causeOfDeath",
    "group": "pride",
}
_TRAITS = {"sex": "", "age_class": "lifeStage"}
_ANIMALS = _TRAITS | {
    "count": "individualCount",
    "quantity": "organismQuantity",
    "quantity_of": "organismQuantityType",
}
_RECORD = {
    "external_id": "occurrenceID",
    "latitude": "decimalLatitude",
    "longitude": "decimalLongitude",
    "notes": "occurrenceRemarks",
}
_NOT_WILD = re.compile(r"(living|fossil)specimen|captive|cultivated|managed")
_NOT_SEEN_ALIVE = re.compile(r"preservedspecimen|material(sample|citation|entity)")
_YEARS = re.compile(r"(\d{4})[^/]*/(?!\1)\d{4}.*")


def _prepare(sheet: Sheet) -> None:
    """A quantity of individuals is a count."""
    if {"quantity", "quantity_of"} <= set(sheet.columns):
        quantity, of = sheet.columns["quantity"], sheet.columns["quantity_of"]
        if "count" not in sheet.columns:
            sheet.take(quantity, "count")
        count = sheet.columns["count"]
        for _, cells in sheet.table.body:
            own = "" if count == quantity else cells[count]
            cells[count] = own or (cells[quantity] if "individual" in fold(cells[of]) else "")
    else:
        for name in {"quantity", "quantity_of"} & set(sheet.columns):
            del sheet.taken[sheet.columns.pop(name)]


def _refuse_unless_dated(row: Row) -> None:
    """A download holds many people's records, which its user cannot mend."""
    sheet, date = row.sheet, row.text("date")
    if "date" not in sheet.given and (not (date or row.text("year")) or _YEARS.fullmatch(date)):
        message = "Occurrences with no date, or with one that spans years, were skipped."
        sheet.findings.warn("undated_rows", message)
        raise Skip("It has no date within one year.")


def _screen(row: Row) -> None:
    if "species" in row.sheet.columns and not row["species"] and not row.faults:
        raise Skip("The occurrence names no species.")
    if row["presence"] == "absent" or row.text("count") == "0":
        raise Disqualified("It records an absence.")
    dead = row["vitality"] == "dead" or bool(row.text("cause"))
    of_deaths = row.sheet.kind.name == "persecutions"
    if of_deaths and not dead and row["vitality"] != "alive":
        raise Skip("It does not say that the animal was dead.")
    if not (of_deaths and _YEARS.fullmatch(row.text("date"))):
        _refuse_unless_dated(row)
    basis = fold(row.text("basis"))
    if _NOT_WILD.fullmatch(basis) or _NOT_WILD.match(fold(row.text("establishment"))):
        raise Disqualified("A captive animal or a fossil is not part of the population.")
    if not of_deaths and row["vitality"] != "alive":
        if dead:
            raise Disqualified("The animal was dead.")
        if _NOT_SEEN_ALIVE.fullmatch(basis) and not row.text("individual"):
            raise Disqualified("A specimen or a sample is not an animal seen alive.")


DARWIN_CORE = Format(
    name="darwin_core",
    marks=(frozenset({"occurrenceid"}), frozenset({"eventdate", "scientificname"})),
    headings={
        "persecutions": _OCCURRENCE | _ANIMALS | _RECORD,
        "censuses": _OCCURRENCE
        | _ANIMALS
        | {"occurrence": "occurrenceID", "organism": "organismID"},
        "sightings": _OCCURRENCE | _TRAITS | _RECORD | {"individual": "organismID organismName"},
    },
    mixed=True,
    screen=_screen,
    prepare=_prepare,
)
