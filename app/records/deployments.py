"""A deployment: a spell of effort, such as one camera in one place."""

from typing import Self

from pydantic import model_validator

from app.db import Document
from app.records.base import Kind, Located, Record, Site, Stamp
from app.records.dates import PartialDate, first_day, last_day, refuse_future
from app.schema import Name


class Deployment(Located, Record):
    """The days on which a camera or a team was watching. Posting its name again corrects it."""

    name: Name
    start_date: PartialDate
    end_date: PartialDate
    """The last day of watching."""
    site: Name | None = None
    """Its study area, in a population that has several."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if first_day(self.start_date) > last_day(self.end_date):
            raise ValueError("end_date is before start_date. Correct one of them")
        return self

    def document(self, site: Site) -> Document:
        for field in ("start_date", "end_date"):
            refuse_future(getattr(self, field), site.timezone, field)
        return super().document(site)

    @classmethod
    def natural_key(cls, data: Document) -> str:
        return str(data["name"])

    @classmethod
    def date_of(cls, data: Document) -> str:
        return str(data["start_date"])


class StoredDeployment(Deployment, Stamp):
    pass


DEPLOYMENTS = Kind(
    name="deployments",
    posted=Deployment,
    stored=StoredDeployment,
    columns=("name", "start_date", "end_date", "site", "latitude", "longitude"),
    example={"name": "C01-2012", "start_date": "2012-06-01", "end_date": "2012-08-31"},
)
