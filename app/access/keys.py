"""Creating, checking and revoking keys. Only a key's hash is stored."""

import hashlib
import secrets

from sqlalchemy import select
from sqlalchemy.orm import Session

from app import clock
from app.access.roles import Caller, Role
from app.access.tables import KeyRow, OrganisationRow
from app.db import new_id
from app.errors import NotFound, Unauthenticated


def digest(secret: str) -> str:
    # A key is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


def ensure_organisation(session: Session, name: str) -> int:
    row = session.scalar(select(OrganisationRow).filter_by(name=name))
    if row is None:
        row = OrganisationRow(name=name, created_at=clock.now(), served_at=clock.now())
        session.add(row)
        session.flush()
    return row.number


def create(
    session: Session, organisation: int, role: Role, name: str | None = None
) -> tuple[KeyRow, str]:
    """The new key's row, and the key itself, which cannot be recovered later."""
    secret = "pc_" + secrets.token_urlsafe(32)
    row = KeyRow(
        id=new_id(),
        organisation=organisation,
        role=role,
        name=name,
        digest=digest(secret),
        created_at=clock.now(),
    )
    session.add(row)
    session.flush()
    return row, secret


def authenticate(session: Session, secret: str) -> Caller:
    row = session.scalar(select(KeyRow).filter_by(digest=digest(secret), revoked_at=None))
    if row is None:
        raise Unauthenticated("This key is unknown or revoked. Ask an admin for a new one.")
    return Caller(row.organisation, Role(row.role), row.id)


def id_of(session: Session, secret: str) -> str | None:
    return session.scalar(select(KeyRow.id).filter_by(digest=digest(secret)))


def revoke(session: Session, key_id: str, *, organisation: int | None = None) -> None:
    """Revoke a key of `organisation`, or of any organisation if that is None."""
    row = session.scalar(select(KeyRow).filter_by(id=key_id))
    if row is None or organisation not in (None, row.organisation):
        raise NotFound("There is no key with that id. List the keys to see their ids.")
    row.revoked_at = row.revoked_at or clock.now()


def all_keys(session: Session) -> list[tuple[KeyRow, str]]:
    """Every key with its organisation's name, for the operator."""
    query = select(KeyRow, OrganisationRow.name).join(OrganisationRow).order_by(KeyRow.number)
    return [(key, name) for key, name in session.execute(query)]
