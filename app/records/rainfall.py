"""A year's rainfall."""

from app.db import Document
from app.records.base import Kind, Record, Site, Stamp
from app.records.dates import refuse_future
from app.schema import CalendarYear, Millimetres


class Rainfall(Record):
    """The rain of one whole year. Posting a year again corrects it."""

    year: CalendarYear
    millimetres: Millimetres

    def document(self, site: Site) -> Document:
        refuse_future(str(self.year), site.timezone, "year")
        return super().document(site)

    @classmethod
    def natural_key(cls, data: Document) -> str:
        return f"year {data['year']}"

    @classmethod
    def date_of(cls, data: Document) -> str:
        return str(data["year"])


class StoredRainfall(Rainfall, Stamp):
    pass


RAINFALL = Kind(
    name="rainfall",
    posted=Rainfall,
    stored=StoredRainfall,
    columns=("year", "millimetres"),
    example={"year": 1999, "millimetres": 212},
)
