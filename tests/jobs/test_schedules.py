"""Schedules under a controlled clock, with the schedulers and the worker stepped by hand."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import pytest
from standardwebhooks import Webhook

from app import clock
from app.jobs import deliveries, schedules
from app.jobs.cron import next_due
from app.jobs.runner import Runner
from worker.node import Node

YEARLY = {
    "analysis": "viability",
    "request": {"replicates": 200, "seed": 1, "threshold": 15},
    "schedule": {"cron": "0 6 15 1 *"},
}
URL = "/v1/populations/kgalagadi/scenarios/yearly"


@pytest.fixture
def park(idle, set_clock):
    set_clock("2001-06-01T00:00Z")
    path = idle.load_kgalagadi()
    idle.request("PUT", URL, YEARLY, expect=201)
    return path


def due_times(api):
    return [job["due_at"] for job in reversed(api.get(f"{URL}/runs")["items"])]


def test_three_years_give_three_runs_under_two_schedulers_and_verified_deliveries(
    idle, receiver, set_clock, monkeypatch
):
    real_now = clock.now
    set_clock("2001-06-01T00:00Z")
    park = idle.load_kgalagadi()
    idle.request("PUT", URL, YEARLY | {"alert": {"risk_above": 0.99}})
    secret = idle.post("/v1/webhooks", {"url": receiver.url})["secret"]
    settings = idle.service.settings
    with (
        closing(Node(settings)) as one,
        closing(Node(settings)) as two,
        ThreadPoolExecutor() as pool,
    ):
        for year, adults in ((2002, 30), (2003, 30), (2004, 5)):
            counts = [{"sex": "female", "age_class": "adult", "count": adults}]
            set_clock(f"{year}-01-01T00:00Z")
            idle.post(f"{park}/censuses", {"date": f"{year - 1}-12", "counts": counts})
            for time in ("01-15T03:59:59", "01-15T04:00:00", "01-15T04:00:01", "07-01T00:00:00"):
                set_clock(f"{year}-{time}Z")
                list(pool.map(Node.tick, [one, two] * 2))
                one.runner.work()
    assert due_times(idle) == [f"{year}-01-15T04:00:00Z" for year in (2002, 2003, 2004)]
    latest = idle.get(f"{URL}/latest")
    assert latest["provenance"]["sources"]["initial"] == "census 2003-12"
    assert latest["changes"]["census"]["inside_band"] is False

    monkeypatch.setattr(clock, "now", real_now)  # The library refuses a signature that is old.
    while deliveries.deliver_next(idle.service):
        pass
    events = [Webhook(secret).verify(body, headers) for _, headers, body in receiver.received]
    assert sorted(event["type"] for event in events) == [*["job.succeeded"] * 3, "scenario.alert"]
    [alert] = (event["data"] for event in events if event["type"] == "scenario.alert")
    assert (alert["job_id"], alert["alert"]) == (latest["job_id"], latest["alert"])


def test_runs_missed_while_the_service_was_off_are_made_up_once(idle, park, set_clock):
    set_clock("2005-03-01T00:00Z")
    idle.request("PUT", URL, YEARLY, expect=200)
    for _ in range(2):
        schedules.tick(idle.service)
    assert due_times(idle) == ["2002-01-15T04:00:00Z"]
    assert idle.get(URL)["next_run_at"] == "2006-01-15T04:00:00Z"


def test_the_due_time_follows_the_populations_time_zone(idle, park, set_clock):
    idle.request("PATCH", park, {"timezone": "Asia/Kolkata"}, expect=200)
    assert idle.get(URL)["next_run_at"] == "2002-01-15T00:30:00Z"
    set_clock("2002-01-15T00:30Z")
    schedules.tick(idle.service)
    assert idle.get(URL)["next_run_at"] == "2003-01-15T00:30:00Z"


def test_a_clock_that_is_set_back_repeats_no_run(idle, park, set_clock):
    for _ in range(2):
        set_clock("2002-01-01T00:00Z")
        assert idle.request("PUT", URL, YEARLY | {"schedule": None}).json()["next_run_at"] is None
        idle.request("PUT", URL, YEARLY)
        set_clock("2002-02-01T00:00Z")
        schedules.tick(idle.service)
    assert due_times(idle) == ["2002-01-15T04:00:00Z"]


def test_a_run_that_cannot_be_resolved_is_a_failed_job_with_the_reason(idle, set_clock):
    set_clock("2001-06-01T00:00Z")
    url = f"{idle.population()}/scenarios/yearly"
    idle.request("PUT", url, YEARLY)
    set_clock("2002-02-01T00:00Z")
    schedules.tick(idle.service)
    [job] = idle.get(f"{url}/runs")["items"]
    assert job["status"] == "failed"
    assert "no census" in job["error"]
    idle.post(f"/v1/jobs/{job['id']}/rerun", expect=409)


def test_a_run_stays_due_while_the_queue_is_full(idle, park, set_clock):
    idle.service.settings.max_queued_jobs = 1
    idle.submit("viability", {"replicates": 10})
    set_clock("2002-02-01T00:00Z")
    schedules.tick(idle.service)
    assert due_times(idle) == []
    Runner(idle.service).work()
    schedules.tick(idle.service)
    assert due_times(idle) == ["2002-01-15T04:00:00Z"]


@pytest.mark.parametrize(
    ("after", "due"),
    [
        ("2024-03-30T12:00Z", "2024-03-31T01:00Z"),
        ("2024-10-27T00:00Z", "2024-10-27T00:30Z"),
        ("2024-10-27T01:10Z", "2024-10-28T01:30Z"),
    ],
)
def test_a_time_that_the_clocks_skip_or_repeat_is_due_once(after, due):
    found = next_due("30 1 * * *", "Europe/London", datetime.fromisoformat(after))
    assert found == datetime.fromisoformat(due)
