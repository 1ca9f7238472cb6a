"""Storage for populations and records. All kinds of record share one table."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.db import Base, Document


class PopulationRow(Base):
    __tablename__ = "populations"
    __table_args__ = (UniqueConstraint("organisation", "slug"),)

    number: Mapped[int] = mapped_column(primary_key=True)
    organisation: Mapped[int] = mapped_column(ForeignKey("organisations.number"))
    slug: Mapped[str]
    name: Mapped[str]
    species: Mapped[str]
    monitored_since: Mapped[int | None]
    timezone: Mapped[str]
    area_km2: Mapped[float | None]
    settings: Mapped[Document]
    external_id: Mapped[str | None]
    notes: Mapped[str | None]
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime]


class RecordRow(Base):
    """A record's current version. Each corrected or deleted version is a `VersionRow`."""

    __tablename__ = "records"
    __table_args__ = (
        UniqueConstraint("population", "kind", "external_id"),
        UniqueConstraint("population", "kind", "natural_key"),
        Index(None, "population", "kind", "number"),
        Index(None, "population", "kind", "date"),
    )

    number: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    population: Mapped[int] = mapped_column(ForeignKey("populations.number", ondelete="CASCADE"))
    kind: Mapped[str]
    external_id: Mapped[str | None]
    natural_key: Mapped[str | None]
    date: Mapped[str | None]
    data: Mapped[Document]
    version: Mapped[int]
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime]
    updated_by: Mapped[str | None]


class VersionRow(Base):
    __tablename__ = "record_versions"
    __table_args__ = (Index(None, "population", "kind", "record_id"),)

    number: Mapped[int] = mapped_column(primary_key=True)
    population: Mapped[int] = mapped_column(ForeignKey("populations.number", ondelete="CASCADE"))
    kind: Mapped[str]
    record_id: Mapped[str]
    version: Mapped[int]
    data: Mapped[Document]
    written_at: Mapped[datetime]
    written_by: Mapped[str | None]
    change: Mapped[str]
    changed_at: Mapped[datetime]
    changed_by: Mapped[str | None]


class TotalRow(Base):
    """A running sum over records, so that a job's inputs cost the same for any number of them."""

    __tablename__ = "record_totals"

    population: Mapped[int] = mapped_column(
        ForeignKey("populations.number", ondelete="CASCADE"), primary_key=True
    )
    kind: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    total: Mapped[int]
