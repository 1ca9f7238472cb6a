"""Storage for organisations and their keys."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.db import Base


class OrganisationRow(Base):
    __tablename__ = "organisations"

    number: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime]
    served_at: Mapped[datetime]
    """When a worker last took work of theirs. The longest unserved goes next."""


class KeyRow(Base):
    __tablename__ = "keys"

    number: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    organisation: Mapped[int] = mapped_column(ForeignKey("organisations.number"), index=True)
    role: Mapped[str]
    name: Mapped[str | None]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime]
    revoked_at: Mapped[datetime | None]
