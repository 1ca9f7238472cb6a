"""A deployment: a spell of effort, such as one camera in one place."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import ClassVar, Generic, Self, TypeVar

from pydantic import model_validator

from app.db import Document
from app.errors import TooLarge
from app.records.base import Kind, Located, Record, Site, Stamp
from app.records.dates import PartialDate, first_day, last_day, refuse_future
from app.records.queries import RecordReader
from app.records.selection import Filters
from app.records.tables import RecordRow
from app.schema import Name

Days = tuple[int, int]
"""The first and the last, as ordinals."""
KeyT = TypeVar("KeyT")
MAX_COMPARISONS = 2_000_000


@lru_cache(20_000)
def _days(start: str, end: str) -> Days:
    return first_day(start).toordinal(), last_day(end).toordinal()


def days_of(deployment: Document) -> Days:
    return _days(deployment["start_date"], deployment["end_date"])


def days_shared(one: Days, other: Days) -> int:
    return max(min(one[1], other[1]) - max(one[0], other[0]) + 1, 0)


def overlap(one: Document, other: Document) -> int:
    """The days that two deployments share, unless one only takes over on the other's last."""
    early, late = sorted((one, other), key=days_of)
    if early["start_date"] != early["end_date"] == late["start_date"] != late["end_date"]:
        return 0
    return days_shared(days_of(one), days_of(other))


class Calendar(Generic[KeyT]):
    """Deployments by station and date, so that a long series is not searched whole for each."""

    def __init__(self, deployments: Iterable[tuple[KeyT, Document]]) -> None:
        self._stations: defaultdict[str, list[tuple[KeyT, Document]]] = defaultdict(list)
        self._longest: defaultdict[str, int] = defaultdict(int)
        self._compared = 0
        for key, each in sorted(deployments, key=self._first_day):
            name, (first, last) = each["name"].strip(), days_of(each)
            self._stations[name].append((key, each))
            self._longest[name] = max(self._longest[name], last - first)

    @staticmethod
    def _first_day(entry: tuple[KeyT, Document]) -> int:
        return days_of(entry[1])[0]

    def overlapping(self, other: Document) -> list[tuple[KeyT, Document, int]]:
        """Those of its station, each with the days that they share."""
        name, (first, last) = other["name"].strip(), days_of(other)
        own = self._stations[name]
        start = bisect_left(own, first - self._longest[name], key=self._first_day)
        near = own[start : bisect_right(own, last, key=self._first_day)]
        self._compared += len(near)
        if self._compared > MAX_COMPARISONS:
            raise TooLarge(
                f"Too many deployments overlap, as those of {name:.60} do. Delete those that are "
                "wrong, or send fewer at a time."
            )
        return [(key, each, days) for key, each in near if (days := overlap(other, each))]


def has_sightings(deployment: Document, records: RecordReader) -> bool:
    """Whether any animal was seen on its days. A camera that saw none is still part of a survey."""
    during = Filters(start=deployment["start_date"], end=deployment["end_date"]).conditions()
    return records.session.scalar(records.select("sightings").where(*during).limit(1)) is not None


class Deployment(Located, Record):
    """The days on which a camera or a team was watching. Posting its name again corrects it. With
    dates that do not overlap, it is instead the station's next deployment if it comes in a batch or
    a file, if each has its own `external_id`, or if the earlier dates have sightings."""

    shared_field: ClassVar[str | None] = "name"

    name: Name
    """The station, by which sightings refer to it."""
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
        return f"{data['name'].strip()} from {data['start_date']}"

    @classmethod
    def counterparts(
        cls, posted: Sequence[Document], stored: Mapping[str, Document]
    ) -> dict[int, str]:
        """Of a station's deployments, that with the same start, or else the longest overlap."""
        sent_ids = {each["external_id"] for each in posted} - {None}
        known_ids = {each["external_id"] for each in stored.values()} - {None}
        free = Calendar(item for item in stored.items() if item[1]["external_id"] not in sent_ids)
        pairs = [
            (new["start_date"] != old["start_date"], -days, place, key)
            for place, new in enumerate(posted)
            if new["external_id"] not in known_ids
            for key, old, days in free.overlapping(new)
        ]
        found: dict[int, str] = {}
        taken = set()
        for *_, place, key in sorted(pairs):
            if place not in found and key not in taken:
                found[place] = key
                taken.add(key)
        return found

    @classmethod
    def corrected_alone(cls, posted: Document, records: RecordReader) -> RecordRow | None:
        """A station's only deployment takes any new dates, unless a survey would lose it."""
        stored, own_id = records.select(DEPLOYMENTS.name), posted["external_id"]
        if own_id and records.session.scalar(stored.filter_by(external_id=own_id)):
            return None
        named = stored.where(RecordRow.data["name"].as_string() == posted["name"])
        match records.session.scalars(named.limit(2)).all():
            case [row] if not ((own_id and row.external_id) or has_sightings(row.data, records)):
                return row
        return None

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
