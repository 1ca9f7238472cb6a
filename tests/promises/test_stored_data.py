"""Data stored by a release opens, whole, in every later one: on SQLite and on PostgreSQL."""

import gzip
import json
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from app.analyses.registry import ANALYSES
from app.db import Database, migrate
from app.main import create_app
from app.settings import Settings
from tests.promises import stored
from tests.support.api import KGALAGADI, Api, numbers
from tests.support.by_hand import work_off

SIMULATED = "/v1/populations/simulated"


def within(then, now):
    """Whether everything in an old reply is in the new one, which may have more fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        return all(key in now and within(value, now[key]) for key, value in then.items())
    if isinstance(then, list) and isinstance(now, list):
        return len(then) == len(now) and all(map(within, then, now))
    return then == now


@pytest.fixture(params=sorted(stored.FOLDER.iterdir()), ids=lambda file: file.name)
def release(request):
    return json.loads(gzip.decompress(request.param.read_bytes()))


@pytest.fixture
def api(release, new_database):
    with closing(Database(url := new_database())) as db:
        stored.restore(db, release)
        migrate.upgrade(db)
    # The service is not started, so no schedule falls due and no webhook is called.
    app = create_app(Settings(database_url=url))
    with closing(app.state.service.db):
        yield Api(TestClient(app), release["key"])


def test_a_released_database_opens_whole_and_goes_on_working(release, api):
    for path, reply in release["replies"].items():
        assert within(reply, api.get(path)), path
        if path.endswith("/result"):
            analysis = ANALYSES[reply["analysis"]]
            assert set(reply["figures"]) <= set(analysis.figures(reply))
            analysis.inputs_type.model_validate(reply["provenance"]["inputs"])

    scenario = f"{KGALAGADI}/scenarios/yearly"
    before = api.get(f"{scenario}/latest")
    job = api.post(f"{scenario}/runs", expect=202)
    unfinished = release.get("unfinished", {})
    again = {id: api.submit(*request) for id, request in unfinished.items()}
    work_off(api)
    changes = api.result(job)["changes"]
    assert (changes["previous_job_id"], changes["risk_change"]) == (before["job_id"], 0)
    for id, undisturbed in again.items():
        assert numbers(api.result({"id": id})) == numbers(api.result(undisturbed))


def test_the_feed_of_a_released_database_starts_at_its_beginning(release, api):
    park = SIMULATED
    kinds = sum(path.endswith("/history") for path in release["replies"]) - 1
    assert api.get(f"{KGALAGADI}/status")["stale"] is False
    api.post(f"{KGALAGADI}/persecutions", {"date": "2001"})
    assert api.get(f"{KGALAGADI}/status")["stale"] is True
    feed = api.get(f"{park}/changes")
    changes = [item["change"] for item in feed["items"]]
    assert changes == ["created", "updated"] * kinds + ["created", "deleted"]
    for item in feed["items"][1 : 2 * kinds : 2]:
        assert api.get(f"{park}/{item['kind']}/{item['id']}") == item["record"]
    death = api.post(f"{park}/persecutions", {"date": "2001"})
    [item] = api.get(f"{park}/changes", cursor=feed["next"])["items"]
    assert item["record"] == death
