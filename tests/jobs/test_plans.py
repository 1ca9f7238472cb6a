"""A job is run exactly as it was planned, planned afresh, or left for a build that can run it."""

from contextlib import contextmanager

import pytest
from sqlalchemy import select, text, update

from app import clock
from app.analyses.registry import ANALYSES
from app.analyses.viability import run
from app.db import Database, backup
from app.jobs import plans
from app.jobs.runner import Runner
from app.jobs.service import Service
from app.jobs.tables import JobInputsRow, JobRow
from tests.support.api import Api, new_key, numbers
from tests.support.by_hand import LEASE, claim, work_off

REQUEST = {"replicates": 300_000, "seed": 1}
ON_A_CAMERA = {"abundance": 100, "buffer_km": 5}


def now(api, job):
    return api.get(f"/v1/jobs/{job['id']}")


def undisturbed(api):
    job = api.submit("viability", REQUEST)
    work_off(api)
    return numbers(api.result(job))


@contextmanager
def another_build(build="0.1.0+another", chunk_scale=0.5):
    """It cuts a forecast into chunks of another size."""
    size = run.replicates_a_chunk
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plans, "BUILD", build)
        patch.setattr(run, "replicates_a_chunk", lambda inputs: int(size(inputs) * chunk_scale))
        yield


def as_0_1_0_stored_them(db):
    with db.writing() as session:
        for statement in (
            "UPDATE jobs SET plan = NULL, planned_by = NULL, turn_at = NULL, "
            "chunks_waiting = planned_chunks_waiting, planned_chunks_waiting = 0",
            "UPDATE chunks SET lease_until = planned_lease_until, planned_lease_until = NULL",
        ):
            session.execute(text(statement))


@pytest.mark.parametrize("chunk_scale", [0.5, 2])
@pytest.mark.parametrize("unstamped", [False, True])
def test_a_half_done_job_of_another_build_has_the_right_numbers(idle, db, chunk_scale, unstamped):
    with another_build(chunk_scale=chunk_scale):
        job = idle.submit("viability", REQUEST)
        Runner(idle.service).run(claim(idle))
        stale = claim(idle)
    if unstamped:
        as_0_1_0_stored_them(db)
    runner = Runner(idle.service)
    runner.sweep()
    fresh = [claim(idle), claim(idle)]
    with another_build(chunk_scale=chunk_scale):
        Runner(idle.service).run(stale)
    assert stale.token < fresh[1].token
    for each in fresh:
        runner.run(each)
    work_off(idle)
    assert numbers(idle.result(job)) == undisturbed(idle)


def test_a_job_is_left_to_its_own_build_while_that_has_a_worker(idle, db, set_clock):
    shared = idle.service.settings.model_copy(update={"broker_url": "redis://127.0.0.1:1"})
    with another_build():
        job = idle.submit("viability", REQUEST)
        Runner(Service(shared, db, wake=lambda job_id: None)).heartbeat()
    work_off(idle)
    assert now(idle, job)["status"] == "queued"
    set_clock(clock.now() + LEASE)
    work_off(idle)
    assert now(idle, job)["status"] == "succeeded"


def with_an_unknown_input(db):
    with db.writing() as session:
        row = session.scalars(select(JobInputsRow)).one()
        row.frozen = row.frozen | {"inputs": row.frozen["inputs"] | {"disease": 0.1}}


@pytest.mark.parametrize("build", ["0.1.0+another", "99.0.0+later"])
def test_a_job_that_this_build_may_not_understand_is_left_for_one_that_does(idle, db, build):
    with another_build(build):
        job = idle.submit("viability", REQUEST)
    if build.startswith("0.1.0"):
        with_an_unknown_input(db)
    with another_build("0.1.0+this", 1):
        work_off(idle)
        assert now(idle, job)["status"] == "queued"
        idle.post(f"/v1/jobs/{job['id']}/rerun", expect=409)
    with another_build(build):
        assert claim(idle).job_id == job["id"]


def test_an_earlier_releases_job_that_cannot_be_read_fails_with_the_cure(idle, db):
    job = idle.submit("viability", REQUEST)
    with_an_unknown_input(db)
    as_0_1_0_stored_them(db)
    work_off(idle)
    assert "Submit the request again" in now(idle, job)["error"]


def test_a_worker_of_0_1_0_finds_neither_a_planned_chunk_nor_its_lease(idle, db):
    idle.submit("viability", REQUEST)
    assert claim(idle)
    with db.reading() as session:
        assert not session.execute(text("SELECT 1 FROM jobs WHERE chunks_waiting > 0")).all()
        assert not session.execute(text("SELECT 1 FROM chunks WHERE lease_until IS NOT NULL")).all()


def test_a_job_whose_chunks_are_not_those_of_its_inputs_fails(idle, db):
    job = idle.submit("viability", REQUEST)
    with db.writing() as session:
        session.execute(update(JobRow).values(chunks=2))
    work_off(idle)
    assert "had 2 parts where its inputs call for 3" in now(idle, job)["error"]


def test_a_merge_that_lacks_replicates_fails(idle, monkeypatch):
    job, whole = idle.submit("viability", REQUEST), run.run
    monkeypatch.setattr(run, "run", lambda i, first, n, *a, **k: whole(i, first, n // 2, *a, **k))
    work_off(idle)
    assert "had 150,000 replicates where its inputs call for 300,000" in now(idle, job)["error"]


def test_an_analysis_that_leaves_a_chunk_unread_fails_without_saying_how_to_count(
    idle, monkeypatch
):
    monkeypatch.setattr(ANALYSES["density"], "count_chunks", lambda inputs: 2)
    job = idle.submit("density", {"abundance": 100, "area_km2": 500})
    work_off(idle)
    assert "had 0 parts where its inputs call for 2" in now(idle, job)["error"]


@pytest.fixture
def rewind(db, idle, tmp_path, request):
    """Takes the database back to before its first job, as a restore or a failover does."""
    direct = db
    if request.config.getoption("--pgbouncer"):  # Backup and restore refuse a pooler.
        direct = Database(request.getfixturevalue("postgres").url(db.engine.url.database))
    backup.back_up(direct, tmp_path / "copy")

    def restore():
        backup.restore(direct, tmp_path / "copy", replace=True)
        return Api(idle.http, new_key(db))

    yield restore
    if direct is not db:
        direct.close()


def submit_at(api, latitude):
    return api.submit(
        "density", ON_A_CAMERA | {"cameras": [{"latitude": latitude, "longitude": 2}]}
    )


def latitude_in(api, job):
    return api.result(job)["provenance"]["inputs"]["cameras"][0]["latitude"]


def test_after_a_restore_a_running_worker_gives_no_one_anothers_inputs(idle, rewind):
    runner = Runner(idle.service)
    submit_at(idle, -24.5)
    runner.run(claim(idle))
    other = rewind()
    job = submit_at(other, 10)
    runner.run(claim(idle))
    assert latitude_in(other, job) == 10


def test_a_chunk_that_was_in_hand_during_a_restore_is_not_stored_in_anothers_job(
    idle, rewind, monkeypatch
):
    submit_at(idle, -24.5)
    after = []

    def restore_meanwhile(*_):
        monkeypatch.undo()
        other = rewind()
        after.extend([other, submit_at(other, 10), claim(idle)])
        return {}

    monkeypatch.setattr(ANALYSES["density"], "run_chunk", restore_meanwhile)
    Runner(idle.service).run(claim(idle))
    other, job, fresh = after
    Runner(idle.service).run(fresh)
    assert latitude_in(other, job) == 10
