"""Doing the work: claim a chunk, compute it, store it, and conclude the job after its last."""

import json
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Any

from sqlalchemy import insert, select

from app import clock
from app.analyses.base import Partial
from app.db import UNANSWERED, Document
from app.jobs import leases, lifecycle, refits, results, scenarios
from app.jobs.leases import Claim, LeaseLost
from app.jobs.packing import pack, unpack
from app.jobs.service import Service
from app.jobs.tables import ChunkRow, JobInputsRow, JobResultRow, Status
from app.science.errors import ModelError

log = logging.getLogger(__name__)

SLICE_SECONDS = 2.0
"""After this long a task makes way, so that other kinds of message are not kept waiting."""

HUNG_SECONDS = 5.0
"""Work that goes on this long past its time limit is taken to be stuck for good."""

_NOT_THE_JOBS_FAULT = (LeaseLost, *UNANSWERED)
_TOO_LONG = (
    "One part of this job ran for more than the limit of {:,g} s. Make the job smaller, "
    "or ask the operator to raise PRIDECAST_CHUNK_TIMEOUT_SECONDS."
)


class Stopping(Exception):
    """This worker is shutting down."""


@dataclass
class _Work:
    """A claim in hand. The computing thread and the heartbeat talk through it."""

    stopping: threading.Event
    progress: float = 0.0
    lost: bool = False
    started: float = field(default_factory=time.monotonic)

    def tick(self, progress: float) -> None:
        if self.lost:
            raise LeaseLost
        if self.stopping.is_set():
            raise Stopping
        self.progress = max(self.progress, min(float(progress), 1.0))


class Runner:
    """One for each worker process, shared by its threads."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.stopping = threading.Event()
        self.on_hung: Callable[[], None] = lambda: None
        """Called when a thread is given up for lost, so that another can take its place."""
        self._db = service.db
        self._working: set[int] = set()
        self._lease = timedelta(seconds=service.settings.lease_seconds)
        self._in_hand: dict[Claim, _Work] = {}
        self._frozen: Callable[[int], Document] = lru_cache(4)(self._load_frozen)

    @property
    def busy(self) -> int:
        return len(self._in_hand)

    def work(self) -> None:
        """Answer a wake-up: run whichever chunks are next in turn, for a slice of time.

        While chunks wait, one spare wake-up is kept in the queue. A free worker takes it and
        leaves another, so a large job spreads over all of them.
        """
        self._working.add(threading.get_ident())
        try:
            self._work_a_slice()
        finally:
            self._working.discard(threading.get_ident())

    def _work_a_slice(self) -> None:
        deadline, spare_sent = time.monotonic() + SLICE_SECONDS, False
        while not self.stopping.is_set():
            with self._db.writing() as session:
                claim = leases.claim_next(session, self._lease)
                waiting = claim and not spare_sent and leases.any_waiting(session)
            if claim is None:
                return
            spare_sent = spare_sent or bool(waiting)
            self.run(claim, wake=waiting or None)
            if time.monotonic() > deadline:
                if not spare_sent:
                    self.service.wake(claim.job_id)
                return

    def run(self, claim: Claim, wake: str | None = None) -> None:
        work = self._in_hand[claim] = _Work(self.stopping)
        try:
            # Only now, so that the lease is renewed while a slow broker is waited for.
            if wake:
                self.service.wake(wake)
            with suppress(LeaseLost):
                self._attempt(claim, work)
        finally:
            self._in_hand.pop(claim, None)
        if claim.analysis in scenarios.FITS:
            refits.continue_runs(self.service)

    def heartbeat(self) -> None:
        """Renew the leases in hand and report their progress. Learns of cancelled jobs too."""
        limit = self.service.settings.chunk_timeout_seconds
        for claim, work in list(self._in_hand.items()):
            overdue = time.monotonic() - work.started - limit
            try:
                if work.lost:
                    if overdue > HUNG_SECONDS:
                        self._in_hand.pop(claim, None)
                        log.error("A chunk hangs, and is given up", extra={"job_id": claim.job_id})
                        self.on_hung()
                elif overdue > 0:
                    self._fail(claim, _TOO_LONG.format(limit))
                    work.lost = True
                else:
                    with self._db.writing() as session:
                        leases.renew(session, claim, self._lease, work.progress)
            except LeaseLost:
                work.lost = True

    def sweep(self, *, all_leases: bool = False) -> None:
        """Take back lapsed leases, go on from ended fits, and wake a worker if this one is idle."""
        by = clock.now() + (timedelta(days=365) if all_leases else timedelta())
        with self._db.reading() as session:
            lapsed = leases.lapsed(session, by)
        for key in lapsed:
            with self._db.writing() as session:
                leases.recover(session, key, by, self.service.settings.max_attempts)
        refits.continue_runs(self.service)
        if lapsed or not self.busy:
            with self._db.reading() as session:
                waiting = leases.any_waiting(session)
            if waiting:
                self.service.wake(waiting)

    def stop(self, patience_seconds: float = 1.0) -> None:
        """Interrupt the work in hand, and hand back what does not stop in time."""
        self.stopping.set()
        deadline = time.monotonic() + patience_seconds
        while self._working and time.monotonic() < deadline:
            time.sleep(0.02)
        for claim in list(self._in_hand):
            with suppress(*_NOT_THE_JOBS_FAULT), self._db.writing() as session:
                leases.release(session, claim)

    def _attempt(self, claim: Claim, work: _Work) -> None:
        try:
            self._compute(claim, work)
        except Stopping:
            with self._db.writing() as session:
                leases.release(session, claim)
        except _NOT_THE_JOBS_FAULT:
            # Without the database nothing can be stored; the lease lapses and the chunk runs again.
            raise
        except ModelError as error:
            self._fail(claim, str(error))
        except Exception:
            log.exception("The job failed unexpectedly", extra={"job_id": claim.job_id})
            self._fail(claim, lifecycle.FAULT)

    def _compute(self, claim: Claim, work: _Work) -> None:
        log.info("Chunk started", extra={"job_id": claim.job_id, "chunk": claim.position})
        analysis = results.analysis_named(claim.analysis)
        frozen = self._frozen(claim.job)
        inputs: Any = analysis.inputs_type.model_validate(frozen["inputs"])
        packed = pack(analysis.run_chunk(inputs, claim.position, work.tick))
        if claim.chunks > 1:
            with self._db.writing() as session:
                if leases.store_unless_last(session, claim, packed):
                    return
        outcome = analysis.conclude(inputs, self._partials(claim, packed), work.tick)
        result = results.assemble(claim.job_id, claim.analysis, frozen, outcome)
        artifacts = pack(outcome.artifacts) if outcome.artifacts else None
        with self._db.writing() as session:
            job, _ = leases.held(session, claim)
            result = scenarios.reviewed(session, job, frozen, result)
            body = json.dumps(result, allow_nan=False, separators=(",", ":"))
            row = {"job": claim.job, "body": body, "artifacts": artifacts}
            session.connection().execute(insert(JobResultRow), row)
            lifecycle.end(session, job, Status.SUCCEEDED, result=result)
        self.service.endings.announce(claim.job_id)

    def _partials(self, claim: Claim, own: bytes) -> Iterator[Partial]:
        """In order and one at a time, so that memory does not grow with the job."""
        for position in range(claim.chunks):
            packed: bytes | None = own
            if position != claim.position:
                query = select(ChunkRow.partial).filter_by(job=claim.job, position=position)
                with self._db.reading() as session:
                    packed = session.scalar(query)
            if packed is None:
                raise LeaseLost
            yield unpack(packed)

    def _load_frozen(self, job: int) -> Document:
        with self._db.reading() as session:
            return session.get_one(JobInputsRow, job).frozen

    def _fail(self, claim: Claim, reason: str) -> None:
        with self._db.writing() as session:
            lifecycle.end(session, leases.held(session, claim)[0], Status.FAILED, reason)
        self.service.endings.announce(claim.job_id)
