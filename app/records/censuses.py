"""A census: the animals counted on one date."""

from collections.abc import Iterator

from pydantic import Field

from app.db import Document
from app.records.ages import Aged, AgeRange, Sex
from app.records.base import Kind, Record, Site, Stamp
from app.records.dates import PartialDate, refuse_future
from app.schema import Count, Name

NOBODY = {"sex": "unknown", "age_class": "unknown", "count": 0}
"""The one line that stands for a census of no animals in a spreadsheet."""


class CensusCount(Aged):
    group: Name | None = None
    """The pride or other social group."""
    sex: Sex
    count: Count


class Census(Record):
    """The animals counted on one date."""

    date: PartialDate
    counts: list[CensusCount] = Field(max_length=100_000)

    def document(self, site: Site) -> Document:
        refuse_future(self.date, site.timezone)
        data = super().document(site)
        for index, (count, stored) in enumerate(zip(self.counts, data["counts"], strict=True)):
            stored["age_range"] = count.span_in(site.age_labels, f"/counts/{index}")
        return data

    @classmethod
    def rows(cls, data: Document) -> Iterator[Document]:
        for count in data["counts"] or [NOBODY]:
            yield data | count


class StoredCensusCount(CensusCount):
    age_range: AgeRange


class StoredCensus(Census, Stamp):
    counts: list[StoredCensusCount]  # type: ignore[assignment]


CENSUSES = Kind(
    name="censuses",
    posted=Census,
    stored=StoredCensus,
    columns=("date", "group", "sex", "age_class", "age_years", "count"),
    example={
        "date": "2000-12",
        "counts": [{"group": "Kij Kij", "sex": "female", "age_class": "adult", "count": 5}],
    },
)
