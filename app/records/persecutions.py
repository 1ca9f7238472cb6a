"""A persecution: animals killed by people."""

from typing import Any, Literal

from app.db import Document
from app.records.ages import Aged, AgeRange, Sex
from app.records.base import Kind, Located, Record, Site, Stamp
from app.records.dates import PartialDate, refuse_future, year_of
from app.schema import Count, Name

Cause = Literal[
    "retaliation", "poison", "snare", "poaching", "trophy", "control", "vehicle", "other"
]


class Persecution(Located, Aged, Record):
    """Animals killed by people. Natural deaths do not belong here."""

    date: PartialDate
    sex: Sex = "unknown"
    count: Count = 1
    cause: Cause = "other"
    group: Name | None = None

    def document(self, site: Site) -> Document:
        refuse_future(self.date, site.timezone)
        return super().document(site) | {"age_range": self.span_in(site.age_labels)}

    @classmethod
    def total(cls, data: Document) -> tuple[list[Any], int]:
        start, end = data["age_range"]["from_years"], data["age_range"]["to_years"]
        if start == end:
            start, end = int(start), int(start) + 1
        return [year_of(data["date"]), data["sex"], start, end], data["count"]


class StoredPersecution(Persecution, Stamp):
    age_range: AgeRange


PERSECUTIONS = Kind(
    name="persecutions",
    posted=Persecution,
    stored=StoredPersecution,
    columns=(
        *("date", "sex", "age_class", "age_years", "count", "cause", "group"),
        *("latitude", "longitude"),
    ),
    example={
        "date": "1999",
        "sex": "female",
        "age_class": "adult",
        "count": 1,
        "cause": "retaliation",
    },
)
