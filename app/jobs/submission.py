"""Accepting a job: its inputs are resolved, frozen and stored with its chunks."""

import secrets
from dataclasses import dataclass
from typing import Any

from sqlalchemy import insert
from sqlalchemy.orm import Session

from app import clock
from app.access.roles import Caller
from app.analyses.base import Analysis, Request
from app.analyses.context import Context, FinishedJob
from app.db import Document, new_id
from app.errors import InvalidInput, PridecastError
from app.jobs import lifecycle, results
from app.jobs.tables import ChunkRow, JobInputsRow, JobRow, Status
from app.records import populations
from app.records.queries import RecordReader


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A job that is ready to be stored."""

    analysis: str
    frozen: Document
    """`seed`, `inputs`, `sources` and `warnings`."""
    chunks: int
    population: int | None
    population_slug: str | None
    scenario: int | None = None
    scenario_name: str | None = None
    rerun_of: str | None = None


def draft(
    session: Session, organisation: int, analysis: Analysis[Any, Any], request: Request
) -> Draft:
    """Resolve a request against the records as they stand. Writes nothing."""

    def finished_job(job_id: str, pointer: str) -> FinishedJob:
        try:
            return results.finished(session, lifecycle.get(session, organisation, job_id))
        except PridecastError as error:
            raise InvalidInput.at(pointer, error.detail) from None

    slug = request.population
    population = None if slug is None else populations.get(session, organisation, slug)
    # 31 bits, so that R and JavaScript clients can send the seed back unchanged.
    seed = secrets.randbits(31) if request.seed is None else request.seed
    context = Context(
        seed=seed,
        records=None if population is None else RecordReader(session, population),
        finished_job=finished_job,
    )
    resolved = analysis.resolve(request, context)
    return Draft(
        analysis=analysis.name,
        frozen={
            "seed": seed,
            "inputs": resolved.inputs.model_dump(mode="json"),
            "sources": resolved.sources | {"seed": "drawn" if request.seed is None else "request"},
            "warnings": [warning.model_dump() for warning in resolved.warnings],
        },
        chunks=analysis.count_chunks(resolved.inputs),
        population=None if population is None else population.number,
        population_slug=slug,
    )


def redraft(session: Session, job: JobRow) -> Draft:
    """The same frozen inputs again. Not a scenario's run, which uses the newest records."""
    frozen = session.get_one(JobInputsRow, job.number).frozen
    analysis = results.analysis_named(job.analysis)
    return Draft(
        analysis=job.analysis,
        frozen=frozen,
        chunks=analysis.count_chunks(analysis.inputs_type.model_validate(frozen["inputs"])),
        population=job.population,
        population_slug=job.population_slug,
        rerun_of=job.id,
    )


def accept(session: Session, caller: Caller, job: Draft) -> JobRow:
    """Store the job. Wake a worker once the transaction has committed."""
    now = clock.now()
    row = JobRow(
        **{field: value for field, value in vars(job).items() if field != "frozen"},
        id=new_id(),
        organisation=caller.organisation,
        status=Status.QUEUED,
        progress=0.0,
        chunks_waiting=job.chunks,
        chunks_done=0,
        created_by=caller.key_id,
        created_at=now,
        served_at=now,
    )
    session.add(row)
    session.flush()
    connection = session.connection()
    connection.execute(insert(JobInputsRow), {"job": row.number, "frozen": job.frozen})
    waiting = {"job": row.number, "state": "waiting", "token": 0, "attempts": 0, "progress": 0.0}
    connection.execute(insert(ChunkRow), [waiting | {"position": i} for i in range(job.chunks)])
    return row
