"""Storing what a file gave, and answering."""

from dataclasses import replace

from sqlalchemy.orm import Session

from app.errors import InvalidInput
from app.imports.changes import changes
from app.imports.checks import check
from app.imports.columns import Job
from app.imports.kinds.other_records import reconcile
from app.imports.matching import WITH_A_PERIOD, Matcher
from app.imports.reading import Reading
from app.imports.report import Batch, ImportReport, SkippedRow
from app.imports.respelling import respell, respell_ids
from app.imports.same_date import SameDate
from app.records.kinds import KINDS
from app.records.queries import RecordReader
from app.records.store import RecordWriter
from app.records.tables import PopulationRow
from app.schema import Caveat, gravest_first


def store(
    session: Session, population: PopulationRow, reading: Reading, job: Job, key_id: str | None
) -> ImportReport:
    """Unless it is a dry run, the caller must hold the population's lock."""
    records = RecordReader(session, population)
    _check_period(job)
    matchers = {batch.kind: _matched(records, batch, job) for batch in reading.batches}
    plans = {kind: matcher.plan for kind, matcher in matchers.items()}
    job.findings.stop_at_faults()
    reconcile(records, reading.batches, plans, job)
    if not job.options.dry_run:
        for kind, plan in plans.items():
            writer = RecordWriter(session, population, KINDS[kind], key_id)
            writer.revise(dict.fromkeys(plan.deleted) | plan.corrected)
            writer.save(plan.created)
    counts = {kind: plan.counts for kind, plan in plans.items()}
    return ImportReport(
        **counts.pop(job.options.kind).model_dump(),
        also=counts,
        skipped=_once_each(job.findings.skipped),
        deleted=len(plans[job.options.kind].deleted),
        changes=changes(matchers[job.options.kind]),
        questions=list(job.findings.questions.values()),
        read_as=reading.read_as,
        warnings=gravest_first(Caveat.for_each(job.findings.warnings)),
        dry_run=job.options.dry_run,
    )


def _matched(records: RecordReader, batch: Batch, job: Job) -> Matcher:
    stored = records.by_id(batch.kind)
    if batch.kind != job.options.kind:
        job = replace(job, options=job.options.model_copy(update={"replace_period": False}))
    respell(batch, stored, job)
    respell_ids(batch, stored)
    matcher = Matcher(batch, stored, job)
    matcher.match(SameDate(stored) if batch.kind == "censuses" else None)
    check(matcher, records)
    return matcher


def _check_period(job: Job) -> None:
    if job.options.replace_period and job.options.kind not in WITH_A_PERIOD:
        detail = f"replace_period: it is for {', '.join(WITH_A_PERIOD)}. Leave it out."
        raise InvalidInput.at("/replace_period", detail)
    if job.options.replace_period and "more_pages" in job.findings.warnings:
        detail = "replace_period: one page of events is not a whole period. Send the CSV export."
        raise InvalidInput.at("/replace_period", detail)


def _once_each(skipped: list[SkippedRow]) -> list[SkippedRow]:
    """A row with a column for each year is read once for each."""
    rows = {(each.sheet or "", each.row, each.reason): each for each in skipped}
    return [rows[key] for key in sorted(rows)]
