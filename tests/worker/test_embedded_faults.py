"""The embedded service is killed, stopped and made to hang."""

import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from app.analyses.registry import ANALYSES
from app.db import Database
from app.jobs import runner
from tests.support.api import numbers
from tests.support.faults import LARGE, chunks, freeze_mid_chunk
from tests.support.processes import eventually


@pytest.fixture
def file_db(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path / 'pridecast.db'}")) as db:
        yield db


@pytest.mark.slow
def test_a_killed_service_resumes_at_once_and_gives_the_same_result(api, deploy, file_db, tmp_path):
    expected = numbers(api.run("viability", LARGE))
    deployment = deploy(lease_seconds=3_600)
    with (tmp_path / "log").open("w") as log:
        served = deployment.serve(stderr=log)
        death = {"date": "1999", "latitude": -25.43219, "longitude": 20.5}
        deaths = f"{served.population()}/persecutions"
        record = served.post(deaths, death)
        accepted = served.request("POST", "/v1/analyses/viability", LARGE)
        freeze_mid_chunk(deployment.server, file_db)
        deployment.server.kill()
        deployment.server.start()
        deployment.wait_until_ready()
    assert numbers(served.result(accepted.json())) == expected
    assert served.get(deaths)["items"] == [record]

    text = (tmp_path / "log").read_text()
    assert served.key not in text
    assert "25.43219" not in text
    lines = [json.loads(line) for line in text.splitlines()]
    about_job = [line for line in lines if line.get("job_id") == accepted.json()["id"]]
    assert accepted.headers["x-request-id"] in [line.get("request_id") for line in about_job]
    assert "A chunk lost its worker" in [line["message"] for line in about_job]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_while_numba_compiles_hands_the_chunk_back(deploy, file_db, tmp_path, number):
    deployment = deploy()
    deployment.env["NUMBA_CACHE_DIR"] = str(tmp_path / "compiled")
    api = deployment.serve()
    job = api.submit("viability", {"replicates": 100})
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(api.get, f"/v1/jobs/{job['id']}", wait=30)
        eventually(lambda: chunks(file_db, "leased") and (tmp_path / "compiled").exists())
        api.get(f"/v1/jobs/{job['id']}", wait=0.3)  # By now the longer wait has arrived too.
        deployment.server.signal(number)
        assert deployment.server.popen.wait(60) == 0
        assert waiting.result()["status"] == "running"
    assert [chunk.attempts for chunk in chunks(file_db, "waiting")] == [0]


def test_a_chunk_that_hangs_fails_its_job_and_costs_no_worker(serve, monkeypatch):
    api, released = serve(concurrency=1, chunk_timeout_seconds=1), threading.Event()
    monkeypatch.setattr(runner, "HUNG_SECONDS", 0)
    with monkeypatch.context() as patch:
        patch.setattr(ANALYSES["viability"], "run_chunk", lambda *_: released.wait() and {})
        job = api.wait(api.submit("viability", {"replicates": 10}))
    assert job["status"] == "failed"
    assert "limit of 1 s" in job["error"]
    after = api.submit("viability", {"replicates": 10})
    eventually(lambda: api.get(f"/v1/jobs/{after['id']}")["started_at"])
    released.set()


def test_a_second_service_leaves_the_first_its_leases(serve, new_database, monkeypatch):
    url, released = new_database(), threading.Event()
    monkeypatch.setattr(ANALYSES["viability"], "run_chunk", lambda *_: released.wait() and {})
    first = serve(database_url=url, max_attempts=1)
    job = first.submit("viability", {"replicates": 10})
    try:
        eventually(lambda: chunks(first.service.db, "leased"))
        second = serve(database_url=url, max_attempts=1)
        assert first.get(f"/v1/jobs/{job['id']}")["status"] == "running"
        assert [chunk.attempts for chunk in chunks(second.service.db, "leased")] == [1]
    finally:
        released.set()
