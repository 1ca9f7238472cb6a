"""Accepting a job: its inputs are resolved, frozen and stored with its chunks."""

import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from app import clock
from app.access.roles import Caller
from app.access.tables import OrganisationRow
from app.analyses.base import Analysis, Request
from app.analyses.context import Context, FinishedJob
from app.analyses.evidence.doubts import WatchedRecords, doubts_about
from app.db import Document, new_id
from app.errors import Conflict, Fault, InvalidInput, NotFound, PridecastError, TooManyRequests
from app.jobs import lifecycle, plans, results
from app.jobs.reach import EVERYTHING
from app.jobs.tables import (
    AWAITING_FIT,
    UNFINISHED,
    JobInputsRow,
    JobReadRow,
    JobRow,
    ScenarioRow,
    Status,
)
from app.records import populations
from app.records.queries import RecordReader
from app.records.tables import PopulationRow

_NEAR_THE_LIMIT = 200


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A job that is ready to be stored."""

    analysis: str
    frozen: Document
    """`seed`, `inputs`, `sources`, `warnings`, `questions`, `also_read`, the population's
    `revision` and, by slug, `other_revisions`; for a scenario's run, also its alerts."""
    chunks: int
    population: int | None
    population_slug: str | None
    scenario: int | None = None
    scenario_name: str | None = None
    due_at: datetime | None = None
    rerun_of: str | None = None
    refit: "Draft | None" = None
    """A fit to run first. Until it ends there are no chunks, and `frozen` has only the request."""


def draft(
    session: Session, organisation: int, analysis: Analysis[Any, Any], request: Request
) -> Draft:
    """Resolve a request against the records as they stand. Writes nothing."""

    read: set[str | None] = set()
    other_revisions: dict[str, int] = {}

    def finished_job(job_id: str, pointer: str) -> FinishedJob:
        try:
            job = lifecycle.get(session, organisation, job_id)
            its_reads = select(JobReadRow.population_slug).filter_by(job=job.number)
            read.update([job.population_slug, *session.scalars(its_reads)])
            return results.finished(session, job)
        except PridecastError as error:
            raise InvalidInput.at(pointer, error.detail) from None

    def other_records(slug: str, pointer: str) -> RecordReader:
        read.add(slug)
        try:
            other = populations.get(session, organisation, slug)
        except NotFound as error:
            raise InvalidInput.at(pointer, f"population: {error.detail}") from None
        other_revisions[slug] = other.revision
        return RecordReader(session, other)

    slug = request.population
    population = None if slug is None else populations.get(session, organisation, slug)
    # 31 bits, so that R and JavaScript clients can send the seed back unchanged.
    seed = secrets.randbits(31) if request.seed is None else request.seed
    records = None if population is None else WatchedRecords(session, population)
    context = Context(
        seed=seed, records=records, finished_job=finished_job, other_records=other_records
    )
    resolved = analysis.resolve(request, context)
    warnings = [*resolved.warnings, *(doubts_about(records) if records else ())]
    return Draft(
        analysis=analysis.name,
        frozen={
            "seed": seed,
            "revision": None if population is None else population.revision,
            "other_revisions": other_revisions,
            "inputs": resolved.inputs.model_dump(mode="json"),
            "sources": resolved.sources | {"seed": "drawn" if request.seed is None else "request"},
            "questions": context.questions,
            "also_read": sorted(filter(None, read - {slug})),
            "warnings": [warning.model_dump() for warning in warnings],
        },
        chunks=analysis.count_chunks(resolved.inputs),
        population=None if population is None else population.number,
        population_slug=slug,
    )


def rehearse(
    session: Session, organisation: int, analysis: Analysis[Any, Any], request: Request
) -> list[Fault]:
    """The faults that a request for a population has now, and that no later record would mend.

    Those are the ones that it also has with no population at all.
    """

    def faults(tried: Request) -> list[Fault]:
        try:
            draft(session, organisation, analysis, tried)
        except InvalidInput as error:
            return error.faults
        return []

    found = faults(request)
    alone = faults(request.model_copy(update={"population": None})) if found else []
    return [fault for fault in found if any(fault.pointer == other.pointer for other in alone)]


def redraft(session: Session, job: JobRow) -> Draft:
    """The same frozen inputs again. Not a scenario's run, which uses the newest records."""
    frozen = session.get_one(JobInputsRow, job.number).frozen
    if "inputs" not in frozen:
        raise Conflict("The job never had inputs. POST to its scenario's /runs to try again.")
    chunks = plans.count_chunks(job.analysis, frozen)
    if chunks is None or plans.is_newer(job.planned_by):
        raise Conflict(plans.UNREADABLE)
    return Draft(
        analysis=job.analysis,
        frozen=frozen,
        chunks=chunks,
        population=job.population,
        population_slug=job.population_slug,
        rerun_of=job.id,
    )


def hold_owners(session: Session, organisation: int, job: Draft) -> None:
    """Keep the sources of the draft from being deleted until the transaction ends.

    Names are compared too, because SQLite gives a deleted row's number to the next new one.
    """
    owners = {
        "population": select(PopulationRow.number).filter_by(
            number=job.population, organisation=organisation, slug=job.population_slug
        ),
        "scenario": select(ScenarioRow.number).filter_by(
            number=job.scenario, population=job.population, name=job.scenario_name
        ),
        "rerun_of": select(JobRow.number).filter_by(id=job.rerun_of),
    }
    for owner, query in owners.items():
        held = query.with_for_update(read=True, key_share=True)
        if getattr(job, owner) is not None and session.scalar(held) is None:
            name = "original" if owner == "rerun_of" else owner
            raise NotFound(f"The {name} was deleted while the job was being submitted.")


def require_room(session: Session, organisation: int, limit: int, *, lock: bool = False) -> None:
    """Refuse another unfinished job. With `lock`, concurrent submissions cannot overshoot."""
    count = select(func.count()).where(
        JobRow.organisation == organisation, JobRow.status.in_(UNFINISHED)
    )
    count = count.execution_options(**EVERYTHING)
    unfinished = session.scalars(count).one()
    # Only near the limit, so that ordinary submissions do not wait for one another.
    if lock and limit - _NEAR_THE_LIMIT <= unfinished < limit:
        session.get(OrganisationRow, organisation, with_for_update={"key_share": True})
        unfinished = session.scalars(count).one()
    if unfinished >= limit:
        raise TooManyRequests(
            f"Your organisation has {limit:,} unfinished jobs, which is the limit. "
            "Wait for some to end, or cancel some.",
            headers={"Retry-After": "10"},
        )


def accept(session: Session, caller: Caller, job: Draft) -> JobRow:
    """Store the job, after `hold_owners`. Wake a worker once the transaction has committed."""
    now = clock.now()
    row = JobRow(
        **{field: value for field, value in vars(job).items() if field not in ("frozen", "refit")},
        refit_job=accept(session, caller, job.refit).id if job.refit else None,
        id=new_id(),
        organisation=caller.organisation,
        status=Status.QUEUED,
        created_by=caller.key_id,
        created_at=now,
        served_at=now,
    )
    plans.new_plan(row, AWAITING_FIT if job.refit else job.chunks)
    session.add(row)
    session.flush()
    session.connection().execute(insert(JobInputsRow), {"job": row.number, "frozen": job.frozen})
    _note_reads(session, row, job)
    plans.lay_out(session, row)
    return row


def _note_reads(session: Session, row: JobRow, job: Draft) -> None:
    """So that a limited key does not see the job, and erasing such a population takes it too."""
    slugs = job.frozen.get("also_read", ())
    session.add_all(JobReadRow(job=row.number, population_slug=slug) for slug in slugs)


def fill(session: Session, row: JobRow, job: Draft) -> None:
    """Give a run that waited for a fit its inputs and its chunks. The caller holds its lock."""
    inputs = session.get_one(JobInputsRow, row.number)
    # The run is only as current as its fit, so it keeps the revision that the fit saw.
    kept = {key: inputs.frozen[key] for key in ("risk_above", "revision") if key in inputs.frozen}
    inputs.frozen = job.frozen | kept
    _note_reads(session, row, job)
    plans.new_plan(row, job.chunks)
    plans.lay_out(session, row)
