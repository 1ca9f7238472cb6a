"""What one pull finds on the site, and the changes to records that follow from it."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app import clock
from app.db import Document
from app.errors import InvalidInput, PridecastError
from app.imports import mappings
from app.imports.columns import Job
from app.imports.options import ImportOptions
from app.imports.reading import Reading, read_file
from app.imports.storing import store
from app.jobs.sources.earthranger import Event, PullFailed, Site
from app.jobs.sources.saved import EventNote
from app.jobs.sources.tables import SeenEventRow, SourceRow
from app.records import base
from app.records.persecutions import PERSECUTIONS
from app.records.queries import RecordReader
from app.records.store import RecordWriter, tally
from app.records.tables import PopulationRow, RecordRow
from app.schema import Caveat

OVERLAP = timedelta(hours=1)
"""Each pull goes this far behind the mark, for the site's late commits and a wrong clock."""
COMPARE_EVERY = timedelta(hours=6)
MOST_NOTES = 100
MOST_LAST_REPORTS = 3
"""If more than these vanish and leave none, a lost permission is the likelier cause."""


class UnreadableEvents(PullFailed):
    def __init__(self, notes: list[EventNote]) -> None:
        super().__init__(
            "Some events could not be read, so none was stored. The source's log of pulls names "
            "them. Correct them on the site, or save a mapping for persecutions."
        )
        self.notes = notes[:MOST_NOTES]


@dataclass
class _Found:
    full: bool
    whole: bool
    events: dict[str, Event]
    gone: list[str] = field(default_factory=list)
    """Events that were deleted, or are no longer of a type that is pulled."""
    dropped: list[str] = field(default_factory=list)
    """Events that are no longer followed. Any records of theirs stay."""


class Harvest:
    """Made in a transaction that reads; `gather` needs none; `store` is the one that writes."""

    def __init__(self, session: Session, source: SourceRow) -> None:
        self._source, self._started = source, clock.now()
        population = session.get_one(PopulationRow, source.population)
        mapping = mappings.saved(session, population, PERSECUTIONS.name)
        options = ImportOptions(kind=PERSECUTIONS.name)
        self._job = Job(options, mapping, base.Site(population), population.species)
        self._read_with = _digest(
            mapping.model_dump(), population.species, population.timezone, source.id_prefix
        )
        seen = session.scalars(select(SeenEventRow).filter_by(source=source.number))
        self._seen = {row.event_id: row for row in seen}
        stored = _record_ids(session, population).keys()
        self._counted = {
            id for id, row in self._seen.items() if not stored.isdisjoint(row.external_ids)
        }
        self._changed: list[Event] = []
        self._reading: Reading | None = None

    def gather(self, site: Site) -> None:
        self._found = self._list(site)
        if self._found.full and self._found.whole:
            self._confirm_losses(site)
        self._changed = [
            event
            for id, event in self._found.events.items()
            if id not in self._seen or self._seen[id].digest != self._digest_of(event)
        ]
        if self._changed:
            content = json.dumps([self._prefixed(event) for event in self._changed]).encode()
            with self._blaming_events():
                self._reading = read_file(content, self._job)

    def store(self, session: Session, population: PopulationRow, source: SourceRow) -> Document:
        """The fields of the pull's report. The caller holds the population's lock."""
        found, given = self._found, defaultdict(list)
        for draft in self._reading.batches[0].drafts if self._reading else ():
            given[self._changed[draft.row - 1].id].append(draft.data["external_id"])
        self._withdraw(session, population, given)
        if self._reading:
            with self._blaming_events():
                store(session, population, self._reading, self._job, None)
        self._remember(session, given)
        if found.whole:
            # The latest change that the site showed: an empty answer moves nothing.
            times = [each.updated_at for each in found.events.values() if each.updated_at]
            source.mark = min(max(times), self._started) if times else source.mark
            if found.full:
                source.compared_at, source.read_with = self._started, self._read_with
        findings = self._job.findings
        findings.warnings.pop("no_records", None)
        return dict(tally(session)) | {
            "full": found.full and found.whole,
            "events": len(found.events),
            "skipped": [
                self._note(each.row, each.reason) for each in findings.skipped[:MOST_NOTES]
            ],
            "warnings": Caveat.for_each(findings.warnings),
        }

    def _since(self) -> datetime | None:
        source = self._source
        recently = source.compared_at and self._started - source.compared_at < COMPARE_EVERY
        if source.mark and recently and source.read_with == self._read_with:
            return source.mark - OVERLAP
        return None

    def _list(self, site: Site) -> _Found:
        types, since = self._source.event_types, self._since()
        type_ids = site.type_ids(types)
        listing = site.events(type_ids, since)
        # The event that set the mark should have come again, so something is amiss.
        if since and not listing.events:
            since, listing = None, site.events(type_ids, None)
        counted = [id for id in self._counted if self._seen[id].event_type in types]
        if not listing.events and counted and not self._were_the_last(site, counted):
            raise PullFailed(
                "The site listed no events, as it does on some errors and for an account without "
                "permission. Nothing was deleted. If every report is truly gone, delete their "
                "records here."
            )
        if not (listing.events or counted):
            self._job.findings.warn(
                "no_events",
                "The site listed no events. If it has some, give the account permission to "
                "read them.",
            )
        if not listing.whole:
            self._job.findings.warn(
                "pages_shifted",
                "Events kept changing while they were listed. The next pull covers the same time.",
            )
        events = {id: event for id, event in listing.events.items() if event.type in types}
        return _Found(full=since is None, whole=listing.whole, events=events)

    def _were_the_last(self, site: Site, ids: list[str]) -> bool:
        """An empty list proves nothing, unless the site shows other events and lacks these."""
        return (
            len(ids) <= MOST_LAST_REPORTS
            and site.shows_events_beside(self._source.event_types)
            and all(site.event(id) is HTTPStatus.NOT_FOUND for id in ids)
        )

    def _confirm_losses(self, site: Site) -> None:
        found, types = self._found, self._source.event_types
        for id in sorted(self._seen.keys() - found.events.keys()):
            if id not in self._counted or self._seen[id].event_type not in types:
                found.dropped.append(id)
                continue
            event = site.event(id)
            if event is HTTPStatus.FORBIDDEN:
                self._job.findings.warn(
                    "events_out_of_sight",
                    "The account may no longer read some events. Their records still count.",
                )
            elif isinstance(event, Event) and event.type in types:
                found.events[id] = event
            else:
                found.gone.append(id)

    def _withdraw(
        self, session: Session, population: PopulationRow, given: dict[str, list[str]]
    ) -> None:
        """Delete the records that an event gave before, and gives no longer."""
        revisited = [*self._found.gone, *(event.id for event in self._changed)]
        before = {
            name for id in revisited if id in self._seen for name in self._seen[id].external_ids
        }
        if withdrawn := before.difference(*given.values()):
            ids = _record_ids(session, population)
            doomed = dict.fromkeys(ids[name] for name in sorted(withdrawn) if name in ids)
            RecordWriter(session, population, PERSECUTIONS, None).revise(doomed)

    def _remember(self, session: Session, given: dict[str, list[str]]) -> None:
        for id in (*self._found.gone, *self._found.dropped):
            session.delete(session.merge(self._seen[id], load=False))
        for event in self._changed:
            if event.id in self._seen:
                row = session.merge(self._seen[event.id], load=False)
            else:
                session.add(row := SeenEventRow(source=self._source.number, event_id=event.id))
            row.event_type, row.digest = event.type, self._digest_of(event)
            row.external_ids = given.get(event.id, [])

    def _digest_of(self, event: Event) -> str:
        return _digest(self._read_with, event.content)

    def _prefixed(self, event: Event) -> Document:
        if prefix := self._source.id_prefix:
            return event.content | {"serial_number": f"{prefix}-{_serial(event)}"}
        return event.content

    def _note(self, row: int, reason: str) -> EventNote:
        known = 0 < row <= len(self._changed)
        return EventNote(event=_serial(self._changed[row - 1]) if known else "", reason=reason)

    @contextmanager
    def _blaming_events(self) -> Iterator[None]:
        """The reader speaks of rows, which mean nothing to someone looking at the site."""
        try:
            yield
        except InvalidInput as error:
            notes = []
            for fault in error.faults:
                row = re.match(r"/rows/(\d+)", fault.pointer)
                reason = re.sub(r"^Row \d+[,:] ", "", fault.detail)
                notes.append(self._note(int(row[1]) if row else 0, reason))
            raise UnreadableEvents(notes) from None
        except PridecastError as error:
            raise UnreadableEvents([self._note(0, error.detail)]) from None


def _serial(event: Event) -> str:
    number = event.content["serial_number"]
    return str(number) if isinstance(number, int | str) and number != "" else event.id


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def _record_ids(session: Session, population: PopulationRow) -> dict[str | None, str]:
    """Of the deaths, by their external ids."""
    deaths = RecordReader(session, population).select(PERSECUTIONS.name)
    named = deaths.where(RecordRow.external_id.is_not(None))
    return dict(session.execute(named.with_only_columns(RecordRow.external_id, RecordRow.id)).all())
