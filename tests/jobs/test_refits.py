"""Scenarios that refit first, with the worker stepped by hand. The records are simulated."""

import json
import random
from datetime import timedelta

import pytest

from app.analyses.registry import ANALYSES
from app.jobs import leases, refits, schedules
from app.jobs.runner import Runner
from app.science.errors import ModelError
from tests.support import simulated_studies
from tests.support.staleness import is_stale

PARK = "/v1/populations/park"
URL = f"{PARK}/scenarios/yearly"
FORECAST = {"initial": {"adult": 30}, "counting": "expected", "replicates": 50, "seed": 1}
SCENARIO = {
    "analysis": "viability",
    "request": FORECAST,
    "refit": {"analysis": "survival", "request": {"occasions": {"every": "year"}}},
    "schedule": {"cron": "0 6 15 1 *"},
    "alert": {"risk_above": 0.5},
}


def upload_sightings(api, years):
    """Of 60 lions, ten of which vanish each year."""
    rows = [
        f"L{lion},{year}-07-01"
        for year in years
        for lion in range(10 * (year - 2010), 60)
        if random.Random(year * 100 + lion).random() < 0.8
    ]
    body = "\n".join(["individual,date", *rows])
    reply = api.request("POST", f"{PARK}/imports?kind=sightings", content=body)
    assert reply.is_success, reply.text


@pytest.fixture
def park(idle, set_clock):
    set_clock("2013-06-01T00:00Z")
    idle.population()
    upload_sightings(idle, range(2010, 2013))
    idle.request("PUT", URL, SCENARIO, expect=201)
    return idle


def work(api):
    """As a worker that has just started."""
    runner = Runner(api.service)
    runner.sweep()
    while True:
        with api.service.db.writing() as session:
            claim = leases.claim_next(session, timedelta(minutes=1))
        if claim is None:
            return
        runner.run(claim)


def now(api, job_id):
    return api.get(f"/v1/jobs/{job_id}")


def test_each_run_forecasts_on_a_fit_to_the_newest_records(park, set_clock):
    first = park.post(f"{URL}/runs", expect=202)
    assert (first["analysis"], first["status"]) == ("viability", "queued")
    work(park)
    direct = park.submit(
        "viability", FORECAST | {"population": "park", "rates_from": first["refit_job"]}
    )
    work(park)
    assert park.result(first)["summary"] == park.result(direct)["summary"]

    set_clock("2014-01-15T06:00Z")
    upload_sightings(park, [2013])
    schedules.tick(park.service)
    work(park)
    second, earlier = park.get(f"{URL}/runs")["items"]
    latest, fit = park.get(f"{URL}/latest"), park.get(f"/v1/jobs/{second['refit_job']}/result")
    assert (earlier["id"], latest["job_id"]) == (first["id"], second["id"])
    assert len(fit["provenance"]["inputs"]["occasions"]) == 4
    assert second["refit_job"] in latest["provenance"]["sources"]["survival"]
    assert latest["alert"]["risk_above"] == 0.5
    assert latest["changes"]["previous_job_id"] == first["id"]
    assert "Inputs that moved: survival." in latest["changes"]["message"]
    assert len(json.dumps(latest["changes"])) < 3_000

    park.post(f"{URL}/runs", expect=202)
    work(park)
    assert park.get(f"{URL}/latest")["changes"]["inputs"] == []


def test_a_run_carries_on_after_a_crash_between_the_fit_and_the_forecast(park, monkeypatch):
    run = park.post(f"{URL}/runs", expect=202)
    with monkeypatch.context() as crashed:
        crashed.setattr(refits, "continue_runs", lambda service: None)
        work(park)
    assert now(park, run["refit_job"])["status"] == "succeeded"
    assert now(park, run["id"])["status"] == "queued"
    park.post(f"/v1/jobs/{run['id']}/rerun", expect=409)
    work(park)
    assert now(park, run["id"])["status"] == "succeeded"


def test_a_failed_fit_fails_the_run_with_its_reason(park, monkeypatch):
    def fail(*_):
        raise ModelError("The likelihood is flat.")

    monkeypatch.setattr(ANALYSES["survival"], "conclude", fail)
    run = park.post(f"{URL}/runs", expect=202)
    work(park)
    assert now(park, run["id"])["status"] == "failed"
    assert "survival fit failed: The likelihood is flat." in now(park, run["id"])["error"]


def test_a_cancelled_fit_fails_the_run_and_a_cancelled_run_cancels_its_fit(park):
    one, two = (park.post(f"{URL}/runs", expect=202) for _ in range(2))
    for job_id in (one["refit_job"], two["id"]):
        park.post(f"/v1/jobs/{job_id}/cancel", expect=200)
    work(park)
    assert "fit was cancelled" in now(park, one["id"])["error"]
    assert {now(park, two[key])["status"] for key in ("id", "refit_job")} == {"cancelled"}


def test_a_forecast_that_cannot_start_is_a_failed_run_with_the_reason(park):
    park.request("PUT", URL, SCENARIO | {"request": {}}, expect=200)
    run = park.post(f"{URL}/runs", expect=202)
    work(park)
    assert "no census" in now(park, run["id"])["error"]
    run = park.post(f"{URL}/runs", expect=202)
    park.request("DELETE", PARK, expect=204)
    work(park)
    assert now(park, run["id"])["status"] in ("failed", "cancelled")


def test_a_refit_that_cannot_work_is_refused(api):
    api.population()
    for change, pointer in (
        ({"refit": {"analysis": "trend"}}, "/refit/analysis"),
        ({"refit": {"analysis": "survival", "request": {"phi": 1}}}, "/refit/request/phi"),
        ({"analysis": "trend", "request": {}, "alert": None}, "/refit"),
        ({"request": {"rates_from": "x"}}, "/request/rates_from"),
        ({"request": {"initial_from": "refit"}}, "/request/initial_from"),
    ):
        assert list(api.refused(URL, SCENARIO | change, "PUT")) == [pointer]
    assert api.request("PUT", URL, SCENARIO).json()["refit"] == SCENARIO["refit"]
    assert "no sightings" in api.refused(f"{URL}/runs", None)["/refit/request/population"]
    assert api.get("/v1/jobs")["items"] == []


@pytest.mark.slow
def test_a_robust_design_refit_can_give_a_decision_its_start_as_well(api):
    fit = simulated_studies.leopards(seed=1).post(api, "park")
    scenario = {
        "analysis": "sustainable-removals",
        "request": {"initial_from": "refit", "counting": "expected", "replicates": 50},
        "refit": {"analysis": "robust-design", "request": fit},
    }
    api.request("PUT", URL, scenario, expect=201)
    run = api.post(f"{URL}/runs", expect=202)
    assert api.result(run)["provenance"]["sources"]["initial"].endswith(run["refit_job"])


def test_a_record_that_changes_during_the_fit_leaves_the_run_stale(park):
    def stale_after(change):
        run = park.post(f"{URL}/runs", expect=202)
        change()
        work(park)
        assert now(park, run["id"])["status"] == "succeeded"
        return is_stale(park, run)

    assert stale_after(lambda: park.post(f"{PARK}/persecutions", {"date": "2001"}))
    assert not stale_after(lambda: None)
