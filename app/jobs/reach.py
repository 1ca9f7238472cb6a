"""The database as one key sees it.

For a key that is limited to populations, every query of a session is narrowed here, so that no
route, page or analysis has to remember the limit. Records, scenarios, sources and results are found
only through their population or their job.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import and_, event, or_, select
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria

from app.access import limits
from app.access.roles import Caller
from app.access.tables import GrantRow
from app.db import ID_PATTERN, Database
from app.errors import InvalidInput, pointer_to
from app.jobs.tables import JobReadRow, JobRow
from app.records.tables import PopulationRow

EVERYTHING: dict[str, Any] = {"beyond_reach": True}
"""Execution options for a query that must cover the whole organisation."""


@dataclass(frozen=True)
class Reach:
    db: Database
    caller: Caller

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with self.db.reading() as session:
            yield self._narrowed(session)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        with self.db.writing() as session:
            yield self._narrowed(session)

    def _narrowed(self, session: Session) -> Session:
        if not self.caller.limited:
            return session
        granted = select(GrantRow.population).filter_by(key_id=self.caller.key_id)
        # A job that names no population has its data in its request, which is its sender's alone.
        own = and_(JobRow.population_slug.is_(None), JobRow.created_by == self.caller.key_id)
        # Plain tables, to which these criteria are not added again.
        reads, populations = JobReadRow.__table__.c, PopulationRow.__table__.c
        slugs = select(populations.slug).where(populations.number.in_(granted))
        mixed = select(reads.job).where(reads.population_slug.not_in(slugs))
        jobs = and_(or_(JobRow.population.in_(granted), own), JobRow.number.not_in(mixed))
        criteria = (
            with_loader_criteria(
                PopulationRow, PopulationRow.number.in_(granted), include_aliases=True
            ),
            with_loader_criteria(JobRow, jobs, include_aliases=True),
        )

        @event.listens_for(session, "do_orm_execute")
        def narrow(state: ORMExecuteState) -> None:
            if state.is_select and not state.execution_options.get("beyond_reach"):
                state.statement = state.statement.options(*criteria)

        limits.mark(session, self.caller)
        return session


def require_within(session: Session, request: Any) -> None:
    """Refuse a request that is to be resolved later, if it names what its key cannot reach."""
    if not limits.is_limited(session):
        return
    for path, text in _texts(request, ()):
        field = next(step for step in reversed(path) if isinstance(step, str))
        if field in ("population", "populations"):
            thing, found = "population", select(PopulationRow.number).filter_by(slug=text)
        elif field.endswith(("_from", "job", "job_id")) and ID_PATTERN.fullmatch(text):
            thing, found = "job", select(JobRow.number).filter_by(id=text)
        else:
            continue
        if session.scalar(found) is None:
            detail = f"{field}: there is no {thing} {text!r:.70} that this key can reach."
            raise InvalidInput.at(pointer_to(*path), detail)


def _texts(value: Any, path: tuple[str | int, ...]) -> Iterator[tuple[tuple[str | int, ...], str]]:
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(item, (*path, step))
