"""Deleting and expiring jobs, and erasing a population with every copy of its coordinates."""

from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import select

from app import clock
from app.db import Base
from app.jobs import housekeeping, submission
from app.jobs.runner import Runner
from tests.support.api import Api, new_key

GIVEN = {"abundance": 100, "area_km2": 500}
ON_CAMERAS = {"abundance": 100, "buffer_km": 5}
MARK = "24.1357911"


def finish(api, job):
    while api.get(f"/v1/jobs/{job['id']}")["status"] in ("queued", "running"):
        Runner(api.service).work()
    return job["id"]


def job_ids(api):
    return {job["id"] for job in api.get("/v1/jobs")["items"]}


def everything_stored(db):
    with db.reading() as session:
        tables = Base.metadata.sorted_tables
        return str([tuple(row) for table in tables for row in session.execute(select(table))])


def with_coordinates_everywhere(api, slug="park", mark=MARK):
    park = api.population(slug)
    camera = {"name": "C1", "start_date": "2012", "end_date": "2012", "longitude": 20}
    for version in (1, 2):
        record = camera | {"latitude": -float(f"{mark}{version}")}
        retry = {"Idempotency-Key": f"{slug}{version}"}
        assert api.request("POST", f"{park}/deployments", record, headers=retry).is_success
    request = ON_CAMERAS | {"cameras": [{"latitude": -float(mark), "longitude": 20}]}
    api.request("PUT", f"{park}/scenarios/a", {"analysis": "density", "request": request})
    finish(api, api.post(f"{park}/scenarios/a/runs", expect=202))
    done = finish(api, api.submit("density", ON_CAMERAS | {"population": slug}))
    api.post(f"/v1/jobs/{done}/rerun", expect=202)
    return park


def test_a_deleted_job_is_gone_with_its_inputs_and_result(idle, db):
    kept = finish(idle, idle.submit("density", GIVEN))
    url = f"/v1/jobs/{finish(idle, idle.submit('density', GIVEN | {'area_km2': float(MARK)}))}"
    idle.with_role("viewer").request("DELETE", url, expect=403)
    Api(idle.http, new_key(db)).request("DELETE", url, expect=404)
    idle.request("DELETE", url, expect=204)
    for method, path in (("GET", url), ("GET", f"{url}/result"), ("DELETE", url)):
        idle.request(method, path, expect=404)
    assert job_ids(idle) == {kept}
    assert MARK not in everything_stored(db)


def test_a_run_whose_fit_is_deleted_fails_and_one_that_is_deleted_cancels_its_fit(idle):
    histories = [{"history": each, "count": 9} for each in ("111", "101", "110", "011")]
    refit = {"analysis": "survival", "request": {"histories": histories}}
    url = f"{idle.population()}/scenarios/a"
    idle.request("PUT", url, {"analysis": "viability", "refit": refit}, expect=201)
    one, two, three = (idle.post(f"{url}/runs", expect=202) for _ in range(3))
    for job_id in (one["refit_job"], two["id"], three["refit_job"], three["id"]):
        idle.request("DELETE", f"/v1/jobs/{job_id}", expect=204)
    Runner(idle.service).sweep()
    assert "its fit was deleted" in idle.get(f"/v1/jobs/{one['id']}")["error"]
    assert idle.get(f"/v1/jobs/{two['refit_job']}")["status"] == "cancelled"


def test_jobs_are_kept_unless_a_retention_is_set_and_then_only_if_recent_or_in_use(idle, set_clock):
    url, start = f"{idle.population()}/scenarios", clock.now()
    idle.request("PUT", f"{url}/a", {"analysis": "density", "request": GIVEN}, expect=201)
    superseded, latest = (finish(idle, idle.post(f"{url}/a/runs", expect=202)) for _ in range(2))
    histories = [{"history": each, "count": 9} for each in ("111", "101", "100", "010")]
    named = finish(idle, idle.submit("abundance", {"histories": histories}))
    request = {"abundance_from": named, "area_km2": 500}
    idle.request("PUT", f"{url}/b", {"analysis": "density", "request": request}, expect=201)
    old = finish(idle, idle.submit("density", GIVEN))
    set_clock(start + timedelta(days=20))
    recent = finish(idle, idle.submit("density", GIVEN))
    set_clock(start)
    unfinished = idle.submit("density", GIVEN)["id"]

    set_clock(start + timedelta(days=31))
    housekeeping.tidy(idle.service)
    assert job_ids(idle) == {superseded, old, latest, named, recent, unfinished}
    idle.service.settings.job_retention_days = 30
    housekeeping.tidy(idle.service)
    assert job_ids(idle) == {latest, named, recent, unfinished}


def test_a_later_what_if_does_not_let_the_status_expire(idle, set_clock):
    path = idle.population()
    idle.post(f"{path}/censuses", {"date": "2020", "counts": [{"count": 50}]})
    request = {"population": "park", "replicates": 10}
    verdict = finish(idle, idle.submit("assessment", request))
    finish(idle, idle.submit("assessment", request | {"deaths_per_year": 9}))
    set_clock(clock.now() + timedelta(days=31))
    idle.service.settings.job_retention_days = 30
    housekeeping.tidy(idle.service)
    assert idle.get(f"{path}/status")["job_id"] == verdict


@pytest.mark.slow
@pytest.mark.parametrize("deleted_first", [False, True])
def test_erasing_a_population_leaves_no_copy_of_its_coordinates(idle, db, deleted_first):
    neighbour = Api(idle.http, new_key(db))
    with_coordinates_everywhere(neighbour, mark="23.246802")
    with_coordinates_everywhere(idle, "park_2", "22.975319")
    others, park = job_ids(idle), with_coordinates_everywhere(idle)
    if deleted_first:
        idle.request("DELETE", park, expect=204)
        assert len(job_ids(idle) - others) == 3
    assert MARK in everything_stored(db)

    idle.with_role("contributor").request("DELETE", f"{park}?erase=true", expect=403)
    idle.request("DELETE", f"{park}?erase=true", expect=204)
    stored = everything_stored(db)
    assert MARK not in stored
    assert stored.count("23.246802") == stored.count("22.975319") > 0
    assert (job_ids(idle), len(job_ids(neighbour))) == (others, 3)
    if db.is_sqlite:
        files = Path(db.url.database).parent.iterdir()
        assert [file.name for file in files if MARK.encode() in file.read_bytes()] == []
    idle.request("DELETE", f"{park}?erase=true", expect=404)


def test_a_rerun_that_is_overtaken_by_the_erasure_is_not_stored(idle, db, monkeypatch):
    park, redraft = with_coordinates_everywhere(idle), submission.redraft
    idle.request("DELETE", park, expect=204)

    def redraft_then_erase(*arguments):
        job = redraft(*arguments)
        idle.request("DELETE", f"{park}?erase=true", expect=204)
        return job

    monkeypatch.setattr(submission, "redraft", redraft_then_erase)
    idle.post(f"/v1/jobs/{job_ids(idle).pop()}/rerun", expect=404)
    assert MARK not in everything_stored(db)
