"""The queue's rules, stepped by hand with no worker running."""

from datetime import timedelta

import pytest

from app import clock
from app.access import keys
from app.access.roles import Caller, Role
from app.analyses.viability.analysis import ANALYSIS
from app.analyses.viability.request import ViabilityRequest
from app.jobs import leases, results, submission
from app.jobs.runner import Runner
from app.jobs.service import Service
from app.jobs.tables import JobRow
from app.settings import Settings

LEASE = timedelta(seconds=60)
THREE_CHUNKS = 300_000


@pytest.fixture
def runner(db):
    return Runner(Service(Settings(), db, wake=lambda job_id: None))


def submit(db, replicates=THREE_CHUNKS, organisation="A"):
    with db.writing() as session:
        number = keys.ensure_organisation(session, organisation)
        request = ViabilityRequest(replicates=replicates, seed=1)
        job = submission.draft(session, number, ANALYSIS, request)
        return submission.accept(session, Caller(number, Role.ADMIN, None), job).number


def claim(db):
    with db.writing() as session:
        return leases.claim_next(session, LEASE)


def row(db, job):
    with db.reading() as session:
        return session.get(JobRow, job)


def tables(db, job):
    with db.reading() as session:
        return results.finished(session, session.get(JobRow, job)).result["tables"]


def test_the_order_in_which_chunks_finish_changes_no_number(db, runner):
    jobs = []
    for order in (list, reversed):
        jobs.append(submit(db))
        claims = list(iter(lambda: claim(db), None))
        assert len(claims) == 3
        for each in order(claims):
            runner.run(each)
    assert tables(db, jobs[0]) == tables(db, jobs[1])


def test_a_worker_whose_lease_lapsed_can_store_nothing(db, runner, monkeypatch):
    job, stale = submit(db, 10), claim(db)
    runner.sweep()
    assert claim(db) is None
    later = clock.now() + 2 * LEASE
    monkeypatch.setattr(clock, "now", lambda: later)
    runner.sweep()
    fresh = claim(db)
    runner.run(stale)
    assert row(db, job).status == "running"
    runner.run(fresh)
    assert row(db, job).status == "succeeded"


def test_a_chunk_that_keeps_losing_its_worker_fails_the_job(db, runner):
    job = submit(db, 10)
    while claim(db):
        runner.sweep(all_leases=True)
    assert row(db, job).status == "failed"
    assert "lost 3 times" in row(db, job).error


def test_a_clean_stop_is_not_an_attempt(db, runner):
    job = submit(db, 10)
    for _ in range(5):
        taken = claim(db)
        with db.writing() as session:
            leases.release(session, taken)
    claim(db)
    runner.sweep(all_leases=True)
    runner.work()
    assert row(db, job).status == "succeeded"


def test_organisations_take_turns_and_so_do_their_jobs(db):
    first, second, third = submit(db), submit(db), submit(db)
    other = submit(db, organisation="B")
    assert [claim(db).job for _ in range(7)] == [first, other, second, other, third, other, first]
