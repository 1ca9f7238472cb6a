"""Finding a job, and ending it."""

from datetime import datetime

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app import clock
from app.errors import Conflict, NotFound
from app.jobs.tables import UNFINISHED, ChunkRow, JobRow, Status
from app.schema import Model


class Job(Model):
    id: str
    analysis: str
    status: Status
    progress: float
    """From 0 to 1."""
    population: str | None
    scenario: str | None
    rerun_of: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    """Why the job failed."""


def described(row: JobRow) -> Job:
    names = {"population": row.population_slug, "scenario": row.scenario_name}
    return Job.model_validate({field: getattr(row, field) for field in Job.model_fields} | names)


def get(session: Session, organisation: int, job_id: str, *, lock: bool = False) -> JobRow:
    query = select(JobRow).filter_by(id=job_id, organisation=organisation)
    row = session.scalar(query.with_for_update(key_share=True) if lock else query)
    if row is None:
        raise NotFound("There is no job with that id. GET /v1/jobs lists yours.")
    return row


def end(session: Session, job: JobRow, status: Status, error: str | None = None) -> None:
    """The one way in which a job ends. The caller holds its lock."""
    job.status, job.error, job.finished_at, job.chunks_waiting = status, error, clock.now(), 0
    if status == Status.SUCCEEDED:
        job.progress = 1.0
    session.execute(delete(ChunkRow).filter_by(job=job.number))


def cancel(session: Session, job: JobRow) -> None:
    """Takes effect at once. A worker in the middle of a chunk finds that its lease is gone."""
    if job.status in UNFINISHED:
        end(session, job, Status.CANCELLED)
    elif job.status != Status.CANCELLED:
        raise Conflict(f"The job has already {job.status}, so there is nothing to cancel.")
