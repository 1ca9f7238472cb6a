"""Populations: what records, scenarios and jobs belong to."""

from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app import clock
from app.db import Document
from app.errors import Conflict, NotFound
from app.records.dates import refuse_future
from app.records.tables import PopulationRow
from app.schema import NUMBER, CalendarYear, Model, Name, Notes, Slug

_timezones = cache(available_timezones)


def _known_timezone(name: str) -> str:
    if name not in _timezones():
        raise ValueError("Use an IANA time zone, such as Africa/Gaborone")
    return name


class Population(Model):
    """Animals that are counted and assessed together."""

    slug: Slug
    """The population's name in URLs: lower-case letters, digits, - and _."""
    name: Name
    species: Name = "Panthera leo"
    monitored_since: CalendarYear | None = None
    """The first year in which deaths were recorded. From then on, no record means no deaths."""
    timezone: Annotated[str, AfterValidator(_known_timezone)] = "UTC"
    """An IANA time zone. It decides which day a time falls on, and when schedules run."""
    area_km2: Annotated[float, Field(gt=0, le=1e8), NUMBER] | None = None
    settings: Any = None
    external_id: Name | None = None
    """Your own id. Posting it again with the same slug replaces the population's fields."""
    notes: Notes | None = None
    """Free text. Hidden from viewers."""


def find(
    session: Session, organisation: int, slug: str, *, lock: bool = False
) -> PopulationRow | None:
    query = select(PopulationRow).filter_by(organisation=organisation, slug=slug)
    return session.scalar(query.with_for_update(key_share=True) if lock else query)


def get(session: Session, organisation: int, slug: str, *, lock: bool = False) -> PopulationRow:
    """With `lock`, other writers of this population wait until the transaction ends."""
    row = find(session, organisation, slug, lock=lock)
    if row is None:
        raise NotFound(f"There is no population {slug!r:.70}. GET /v1/populations lists yours.")
    return row


def save(session: Session, organisation: int, population: Population) -> tuple[PopulationRow, bool]:
    """The stored population, and whether it is new."""
    row = find(session, organisation, population.slug, lock=True)
    if row is not None and population.external_id and row.external_id == population.external_id:
        return update(row, population), False
    row = update(PopulationRow(organisation=organisation, created_at=clock.now()), population)
    session.add(row)
    try:
        session.flush()
    except IntegrityError:
        raise Conflict(
            f"The slug {population.slug!r} is taken. Choose another, or PATCH that population."
        ) from None
    return row, True


def update(row: PopulationRow, population: Population) -> PopulationRow:
    if population.monitored_since is not None:
        refuse_future(str(population.monitored_since), population.timezone, "monitored_since")
    for field, value in population.model_dump(mode="json", exclude={"settings"}).items():
        setattr(row, field, value)
    given = population.model_dump(mode="json", include={"settings"}, exclude_unset=True)
    row.settings = given.get("settings") or {}
    row.updated_at = clock.now()
    return row


def fields_of(row: PopulationRow) -> Document:
    return {field: getattr(row, field) for field in Population.model_fields}


def described(row: PopulationRow) -> Document:
    return fields_of(row) | {"created_at": row.created_at, "updated_at": row.updated_at}
