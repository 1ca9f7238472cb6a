"""Remembering the reply to a POST, so that a retry with the same key does nothing twice.

The key is stored in the transaction that does the work. A concurrent retry waits on the unique
index until that commits, and then finds the reply.
"""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Mapped, Session, mapped_column

from app import clock
from app.db import Base, Document
from app.errors import InvalidInput


class ReplyRow(Base):
    __tablename__ = "idempotent_replies"

    organisation: Mapped[int] = mapped_column(ForeignKey("organisations.number"), primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    reply: Mapped[Document]
    created_at: Mapped[datetime] = mapped_column(index=True)


class AlreadyAnswered(Exception):
    """Another request with this key committed first."""


@dataclass(frozen=True)
class Attempt:
    organisation: int
    key: str
    fingerprint: str
    """A hash of the URL and the body."""

    def earlier_reply(self, session: Session) -> Document | None:
        row = session.get(ReplyRow, (self.organisation, self.key))
        if row is not None and row.fingerprint != self.fingerprint:
            raise InvalidInput.at(
                "", "This Idempotency-Key was used for a different request. Send a new key."
            )
        return None if row is None else row.reply

    def reserve(self, session: Session) -> ReplyRow:
        row = ReplyRow(**vars(self), reply={}, created_at=clock.now())
        session.add(row)
        try:
            session.flush()
        except IntegrityError:
            raise AlreadyAnswered from None
        return row
