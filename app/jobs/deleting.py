"""Deleting jobs: one, those that have expired, or all that hold a population's coordinates."""

import json
from datetime import datetime

from sqlalchemy import delete, func, or_, select
from sqlalchemy.orm import Session

from app.access.idempotency import ReplyRow
from app.access.limits import is_limited
from app.db import ID_PATTERN, Database
from app.jobs import lifecycle
from app.jobs.tables import UNFINISHED, DeliveryRow, JobReadRow, JobRow, ScenarioRow, Status
from app.jobs.verdicts import verdicts
from app.records import populations
from app.records.tables import PopulationRow

_AT_ONCE = 200
"""Jobs that expire in one transaction, so that other writers do not wait long."""


def delete_job(session: Session, job: JobRow) -> None:
    """With its inputs and result, after cancelling it if need be. The caller holds its lock."""
    if job.status in UNFINISHED:
        lifecycle.cancel(session, job)
        session.flush()
    session.delete(job)


def expire(db: Database, ended_before: datetime) -> None:
    """Delete the jobs that ended before then, but for those that something still rests on."""
    old = select(JobRow.id).where(JobRow.finished_at < ended_before)
    with db.reading() as session:
        found = set(session.scalars(old))
        expired = sorted(found - _in_use(session)) if found else []
    for start in range(0, len(expired), _AT_ONCE):
        with db.writing() as session:
            some = JobRow.id.in_(expired[start : start + _AT_ONCE])
            session.connection().execute(delete(JobRow).where(some))


def _in_use(session: Session) -> set[str]:
    """The newest result of each scenario, each population's newest assessment and its verdict,
    the fits of those and of unfinished runs, and the jobs that a saved scenario names."""
    newest = select(func.max(JobRow.number)).where(JobRow.status == Status.SUCCEEDED)
    assessed = JobRow.analysis == "assessment", JobRow.population.is_not(None)
    kept = select(JobRow.id, JobRow.refit_job).where(
        or_(
            JobRow.number.in_(newest.where(JobRow.scenario.is_not(None)).group_by(JobRow.scenario)),
            JobRow.number.in_(newest.where(*assessed).group_by(JobRow.population)),
            JobRow.status.in_(UNFINISHED),
        )
    )
    used = {job_id for pair in session.execute(kept) for job_id in pair if job_id}
    for population in session.scalars(select(PopulationRow)).all():
        for verdict in verdicts(session, population, 1):
            used.update(filter(None, (verdict.job.id, verdict.job.refit_job)))
    for request in session.scalars(select(ScenarioRow.request)):
        used.update(ID_PATTERN.findall(json.dumps(request)))
    return used


def erase_population(session: Session, organisation: int, slug: str) -> None:
    """Delete a population and every copy of its data, also if it has already been deleted."""
    # What is left of a deleted population is beyond the reach of any limited key.
    look_up = populations.get if is_limited(session) else populations.find
    population = look_up(session, organisation, slug, lock=True)
    if population is not None:
        # This waits for the submissions that hold it, and leaves all its jobs without one.
        session.delete(population)
        session.flush()
    jobs = _erase_jobs(session, organisation, slug)
    replies = _erase_replies(session, organisation, slug)
    if population is None and not jobs and not replies:
        populations.get(session, organisation, slug)


def _erase_jobs(session: Session, organisation: int, slug: str) -> bool:
    own = JobRow.population.is_(None) & (JobRow.population_slug == slug)
    read_it = JobRow.number.in_(select(JobReadRow.job).filter_by(population_slug=slug))
    left = select(JobRow.id).where(JobRow.organisation == organisation, own | read_it)
    connection, found = session.connection(), False
    # Again until there is none, since a rerun may be accepted while its original is waited for.
    while ids := connection.scalars(left.limit(_AT_ONCE)).all():
        connection.execute(delete(JobRow).where(JobRow.id.in_(ids)))
        connection.execute(delete(DeliveryRow).where(DeliveryRow.job_id.in_(ids)))
        found = True
    return found


def _erase_replies(session: Session, organisation: int, slug: str) -> bool:
    """Those kept for an Idempotency-Key that are about the population, or may quote its files."""
    path = f"/v1/populations/{slug}"
    location = ReplyRow.reply["location"].as_string()
    own = delete(ReplyRow).where(ReplyRow.organisation == organisation)
    about = or_(
        location == path,
        location.startswith(f"{path}/", autoescape=True),
        ReplyRow.reply[("body", "population")].as_string() == slug,
    )
    found = session.connection().execute(own.where(about)).rowcount
    # An import's reply does not say whose it is. Forgetting it is safe: a file may be sent twice.
    imported = ReplyRow.reply[("body", "read_as", "format")].as_string().is_not(None)
    session.connection().execute(own.where(imported))
    return found > 0
