"""Turns go by time used, and long work gives way. Here it lasts until the test lets it end."""

import threading
from collections import Counter
from datetime import timedelta

import pytest

from app import clock
from app.analyses.registry import ANALYSES
from app.jobs import leases, runner, sharing
from tests.support.api import Api, new_key, numbers
from tests.support.processes import eventually

SMALL = {"abundance": 100, "area_km2": 500}
LEASE = timedelta(seconds=60)


class Endless:
    """Makes a step of `density` last, for any area but that of `SMALL`."""

    def __init__(self, monkeypatch, step="run_chunk", ticking=True):
        self.released, self.starts, self.running = threading.Event(), Counter(), set()
        own = getattr(ANALYSES["density"], step)

        def lasting(inputs, given, tick):
            if (area := inputs.area_km2) != SMALL["area_km2"]:
                self.starts[area] += 1
                self.running.add(area)
                try:
                    while not self.released.wait(0.005):
                        if ticking:
                            tick(0.5)
                finally:
                    self.running.discard(area)
            return own(inputs, given, tick)

        monkeypatch.setattr(ANALYSES["density"], step, lasting)

    def submit(self, api, area):
        job = api.submit("density", SMALL | {"area_km2": area})
        eventually(lambda: self.starts[area])
        return job


@pytest.fixture
def api(serve, monkeypatch):
    """Of a service with one worker thread."""
    monkeypatch.setattr(runner, "TURN_SECONDS", 0.1)
    return serve(concurrency=1)


@pytest.fixture
def endless(api, monkeypatch):
    made = []
    yield lambda **options: made.append(Endless(monkeypatch, **options)) or made[-1]
    for each in made:
        each.released.set()


def neighbour(api):
    return Api(api.http, new_key(api.service.db))


def succeeds(api):
    return (
        api.get(f"/v1/jobs/{api.submit('density', SMALL)['id']}", wait=30)["status"] == "succeeded"
    )


@pytest.mark.parametrize("step", ["run_chunk", "conclude"])
@pytest.mark.parametrize("ticking", [True, False])
def test_a_small_job_ends_while_a_long_one_has_the_only_thread(api, endless, step, ticking):
    long = endless(step=step, ticking=ticking)
    job = long.submit(api, 1)
    assert succeeds(neighbour(api))
    assert succeeds(api)
    long.released.set()
    assert api.result(job)["summary"]["area_km2"] == 1
    assert long.starts == {1: 1}


@pytest.mark.parametrize("one_owner", [True, False])
def test_many_long_jobs_hold_bounded_memory_and_still_let_a_small_one_in(api, endless, one_owner):
    long = endless()
    owners = [api if one_owner else neighbour(api) for _ in range(sharing.MOST_PAUSED + 4)]
    jobs = [long.submit(owner, area) for area, owner in enumerate(owners, 1)]
    eventually(lambda: len(long.running) <= sharing.MOST_PAUSED + 1)
    assert succeeds(neighbour(api))
    long.released.set()
    for area, (owner, job) in enumerate(zip(owners, jobs, strict=True), 1):
        assert owner.result(job)["summary"]["area_km2"] == area


def test_work_that_cannot_be_paused_does_not_pile_up(api, endless):
    long = endless(ticking=False)
    for area in (1, 2):
        long.submit(api, area)
    waiting = api.submit("density", SMALL | {"area_km2": 3})
    assert succeeds(neighbour(api))
    assert api.get(f"/v1/jobs/{waiting['id']}", wait=1)["status"] == "queued"


def test_paused_work_can_be_cancelled(api, endless):
    long = endless()
    jobs = [long.submit(api, area) for area in (1, 2, 3)]
    for job in jobs:
        api.post(f"/v1/jobs/{job['id']}/cancel", expect=200)
    eventually(lambda: not long.running)


@pytest.mark.slow
def test_taking_turns_changes_no_number(api, monkeypatch):
    request, pauses = ANALYSES["pedigree-design"].example | {"seed": 1}, []
    alone, pause = numbers(api.run("pedigree-design", request)), runner.Work.pause
    monkeypatch.setattr(runner, "TURN_SECONDS", 0.001)
    monkeypatch.setattr(runner.Work, "pause", lambda work: pauses.append(pause(work)))
    owners = [neighbour(api) for _ in range(3)]
    jobs = [(owner, owner.submit("pedigree-design", request)) for owner in owners]
    assert [numbers(owner.result(job)) for owner, job in jobs] == [alone] * 3
    assert pauses


def test_time_spent_paused_does_not_count_against_the_limit(monkeypatch):
    now = [0.0]
    with monkeypatch.context() as patch:
        patch.setattr("app.jobs.work.time", type("Time", (), {"monotonic": lambda: now[0]}))
        work = runner.Work(None, threading.Event())
        now[0] = 2
        work.pause()
        (thread := threading.Thread(target=work.tick, args=(0,))).start()
        eventually(lambda: work.at_rest)
        now[0] = 100
        work.resume()
        thread.join()
        now[0] = 101
        assert work.seconds == 3


def test_an_owner_of_long_chunks_gets_as_much_time_as_one_of_short(idle, db, set_clock):
    used, now = Counter(), clock.now()
    seconds = {
        owner.submit("viability", {"replicates": 10})["id"]: each
        for owner, each in ((idle, 2.0), (neighbour(idle), 0.2))
    }
    while used.total() < 60:
        with db.writing() as session:
            claim = leases.claim_next(session, LEASE)
            used[claim.job_id] += seconds[claim.job_id]
            set_clock(now + timedelta(seconds=used.total()))
            leases.renew(session, claim, LEASE, 0, seconds[claim.job_id])
            leases.release(session, claim)
    assert min(used.values()) > 0.4 * used.total()
