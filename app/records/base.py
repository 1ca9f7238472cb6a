"""What every kind of record has in common."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import model_validator

from app.db import Document
from app.records.ages import Span, age_labels
from app.records.queries import RecordReader
from app.records.tables import PopulationRow, RecordRow
from app.schema import Latitude, Longitude, Model, Name, Notes


class Site:
    """What a record is checked against: its population's time zone and stages."""

    def __init__(self, population: PopulationRow, correcting: Document | None = None) -> None:
        """The labels in a record that is being corrected keep the years that they stood for."""
        self._correcting = correcting or {}
        self.timezone = population.timezone
        self._settings = population.settings

    @cached_property
    def age_labels(self) -> dict[str, Span]:
        return age_labels(self._settings) | _labels_in(self._correcting)


def _labels_in(data: Document) -> dict[str, Span]:
    return {
        part["age_class"]: (part["age_range"]["from_years"], part["age_range"]["to_years"])
        for part in [data, *data.get("counts", ())]
        if part.get("age_class")
    }


class Stamp(Model):
    """What the service adds to a record."""

    id: str
    version: int
    """1 at first, and one more with each correction."""
    created_at: datetime
    updated_at: datetime


class Record(Model):
    """A record as it is posted."""

    shared_field: ClassVar[str | None] = None
    """For a kind with `counterparts`, the field that a record shares with its counterpart."""

    external_id: Name | None = None
    """Your own id for the record. Posting the same one again corrects it."""
    notes: Notes | None = None
    """Free text. Hidden from viewers."""

    def document(self, site: Site) -> Document:
        """The record as stored. Raises `InvalidInput` if it does not fit the population."""
        return self.model_dump(mode="json")

    @classmethod
    def natural_key(cls, data: Document) -> str | None:
        """What makes two records the same one even with no external id, if anything does."""
        return None

    @classmethod
    def counterparts(
        cls, posted: Sequence[Document], stored: Mapping[str, Document]
    ) -> dict[int, str]:
        """By its place, the stored record that each corrects even if their natural keys differ."""
        return {}

    @classmethod
    def corrected_alone(cls, posted: Document, records: RecordReader) -> RecordRow | None:
        """The record that this corrects if it is posted by itself, though not as one of a list."""
        return None

    @classmethod
    def date_of(cls, data: Document) -> str | None:
        return data.get("date")

    @classmethod
    def total(cls, data: Document) -> tuple[list[Any], int] | None:
        """The running total that this record adds to, as a JSON key, and by how much."""
        return None

    @classmethod
    def rows(cls, data: Document) -> Iterator[Document]:
        """The record as lines of a spreadsheet."""
        yield data


class Located(Model):
    latitude: Latitude | None = None
    """Decimal degrees, WGS 84. Hidden from viewers."""
    longitude: Longitude | None = None
    """Decimal degrees, WGS 84. Hidden from viewers."""

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("Send both latitude and longitude, or neither")
        return self


class Echoable(Model):
    """Lets a client send back what it fetched: the fields that the service added are dropped."""

    @model_validator(mode="before")
    @classmethod
    def _drop_added_fields(cls, value: Any) -> Any:
        if not isinstance(value, dict) or "version" not in value:
            return value
        return as_posted(value)


_ADDED_FIELDS = {"id", "version", "created_at", "updated_at", "age_range"}


def as_posted(data: Document) -> Document:
    """A record without the fields that the service added."""
    return {k: _without_ranges(v) for k, v in data.items() if k not in _ADDED_FIELDS}


def _without_ranges(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return [
        {k: v for k, v in item.items() if k != "age_range"} if isinstance(item, dict) else item
        for item in value
    ]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One kind of record. Its routes, schemas, history and CSV follow from this."""

    name: str
    """The plural, as in the route."""
    posted: type[Record]
    stored: type[Stamp]
    columns: tuple[str, ...]
    """The CSV header, before `external_id` and `notes`."""
    example: Document
