"""A sighting: a known animal, seen or photographed on a date."""

from app.db import Document
from app.records.base import Kind, Located, Record, Site, Stamp
from app.records.dates import PartialDate, refuse_future
from app.schema import Name


class Sighting(Located, Record):
    """A known animal, seen alive."""

    individual: Name
    """The individual's name. Its own record may come later."""
    date: PartialDate
    deployment: Name | None = None
    """The camera deployment that recorded it."""
    group: Name | None = None

    def document(self, site: Site) -> Document:
        refuse_future(self.date, site.timezone)
        return super().document(site)


class StoredSighting(Sighting, Stamp):
    pass


SIGHTINGS = Kind(
    name="sightings",
    posted=Sighting,
    stored=StoredSighting,
    columns=("individual", "date", "deployment", "group", "latitude", "longitude"),
    example={"individual": "F01", "date": "2010-06-14"},
)
