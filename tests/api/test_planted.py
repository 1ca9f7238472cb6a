"""Marked coordinates go in through every analysis and kind of record, and no viewer finds one.

Nothing is listed here: analyses, kinds, routes and pages are found in the application.
"""

import json
import re
from contextlib import closing, suppress
from functools import cached_property, reduce
from itertools import product

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import select

from app import clock
from app.analyses.registry import ANALYSES
from app.db import Database, migrate, new_id
from app.errors import InvalidInput
from app.jobs import schedules, submission
from app.jobs.runner import Runner
from app.jobs.tables import DeliveryRow, ScenarioRow
from app.main import create_app
from app.records.kinds import KINDS
from app.records.tables import PopulationRow
from app.schema import parse
from app.settings import Settings
from tests.support.api import KGALAGADI as PARK
from tests.support.api import Api, new_key
from tests.support.planting import marked, marks_in, overlaid, planted
from tests.web.test_access import sign_in

pytestmark = pytest.mark.slow  # They share a job of every analysis.


class World:
    def __init__(self, app):
        self.app, self.db = app, app.state.service.db
        self.admin = Api(TestClient(app), new_key(self.db))
        self.values = {"slug": ["kgalagadi"], "kind": list(KINDS)}
        self.admin.load_kgalagadi()
        self.admin.request("PATCH", PARK, {"notes": f"Near {marked(24)}"}, expect=200)
        self.admin.post("/v1/webhooks", {"url": "http://127.0.0.1:1/"})
        self.values["token"] = [self.admin.post(f"{PARK}/shares", {})["url"].rpartition("/")[2]]
        self.retries = []
        self.records = {name: self._post_records(kind) for name, kind in KINDS.items()}
        self.scenarios, self.jobs = [], []
        for analysis in ANALYSES.values():
            self._use(analysis)
        self._fail_a_scheduled_run()
        runner = Runner(app.state.service)
        while any(self.admin.get("/v1/jobs", status=s)["items"] for s in ("queued", "running")):
            runner.work()

    def _post_records(self, kind):
        url, ids = f"{PARK}/{kind.name}", {}
        variants = planted(kind.posted, kind.example)
        # The last to stand has its coordinates, so that analyses find them.
        for record in sorted(variants, key=lambda each: "longitude" in each):
            retry = {"Idempotency-Key": new_id()}
            reply = self.admin.request("POST", url, record, headers=retry)
            if reply.is_success:
                self.retries.append((url, record, retry))
                ids[reply.json()["id"]] = record
        for record_id, record in ids.items():
            self.admin.request("PUT", f"{url}/{record_id}", record | {"external_id": record_id})
        assert ids, f"No {kind.name} were accepted"
        return list(ids)[-1:]

    def _use(self, analysis):
        example = analysis.example
        variants = planted(analysis.request_type, example)
        if variants:
            self._store_scenario(analysis.name, reduce(overlaid, variants))
        # Each field of the example is left out in turn, to let a planting or the records count.
        for request, left_out in product([*variants, example], [None, *example]):
            sent = {name: value for name, value in request.items() if name != left_out}
            self._run_if_marked(analysis, sent | {"population": "kgalagadi"})
        self._run_if_marked(analysis, {"population": "kgalagadi"})

    def _store_scenario(self, analysis, request, **fields):
        """Unchecked, as an earlier version with other checks may have stored it."""
        self.scenarios.append(name := f"s{len(self.scenarios)}")
        refit = {"analysis": analysis, "request": request} if analysis == "survival" else None
        with self.db.writing() as session:
            row = {"name": name, "analysis": analysis, "request": request, "refit": refit} | fields
            row["population"] = session.scalars(select(PopulationRow.number)).one()
            session.add(ScenarioRow(**row, created_at=clock.now(), updated_at=clock.now()))

    def _run_if_marked(self, analysis, sent):
        """A result is made from its frozen inputs alone, so one that has no mark need not run."""
        with suppress(InvalidInput), self.db.reading() as session:
            owner = session.scalars(select(PopulationRow.organisation)).one()
            request = parse(analysis.request_type, sent)
            frozen = json.dumps(submission.draft(session, owner, analysis, request).frozen)
            outline = (analysis.name, re.sub(r"[\d.-]+", "0", frozen))
            if marks_in(frozen) and outline not in dict(self.jobs):
                self.jobs.append((outline, self.admin.submit(analysis.name, sent)["id"]))

    def _fail_a_scheduled_run(self):
        """Its error is a refusal that quotes a coordinate."""
        request = {"abundance": 100, "cameras": [{"latitude": marked(124), "longitude": 20}]}
        self._store_scenario("density", request, cron="0 0 1 1 *", next_run_at=clock.now())
        schedules.tick(self.app.state.service)
        [failed] = self.admin.get("/v1/jobs", status="failed")["items"]
        self.jobs.append((None, failed["id"]))

    @cached_property
    def urls(self):
        """Every GET route and page, with its parameters filled in from what was planted."""
        paths = set(_get_paths(self.app.routes)) - {self.app.openapi_url}
        urls = [url for path in sorted(paths) for url in self._filled(path)]
        urls += [f"{url}?appendix=true" for url in urls if "/shared/" in url or "/brief" in url]
        return urls + [f"{url}?format=csv" for url in urls if url.endswith((*KINDS, "/status"))]

    def _filled(self, path):
        if not (found := re.search(r"\{(\w+)[^}]*\}", path)):
            return [path]
        before, after = path[: found.start()], path[found.end() :]
        parent, folder = before.rstrip("/").rpartition("/")[::2]
        named = {"jobs": [job for _, job in self.jobs], "scenarios": self.scenarios} | self.records
        values = self.values.get(found[1]) or named.get(folder)
        if folder == "records":
            values = list(KINDS)
        elif folder == "questions":
            values = list(ANALYSES)
        elif folder in ("tables", "figures"):
            values = self.admin.request("GET", f"{parent}/result").json().get(folder, [])
        elif values is None:
            listed = self.admin.request("GET", before.rstrip("/")).json().get("items", [])
            values = [item.get(found[1]) for item in listed] or ["none"]
        return [url for value in values for url in self._filled(f"{before}{value}{after}")]

    def found_by(self, api):
        """The marks in each reply that has any, through the API and as a signed-in browser."""
        browser = TestClient(self.app)
        assert sign_in(browser, api.key).url.path == "/"
        replies = {url: browser.get(url) for url in self.urls}
        assert [url for url, reply in replies.items() if reply.status_code >= 500] == []
        return {url: marks for url, reply in replies.items() if (marks := marks_in(reply.text))}


def _get_paths(routes):
    for route in routes:
        inner = getattr(route, "original_router", route)
        if "GET" in (getattr(route, "methods", None) or ()):
            yield route.path
        yield from _get_paths(getattr(inner, "routes", ()))


@pytest.fixture(scope="module")
def world(new_database, tmp_path_factory):
    url = new_database()
    with closing(Database(url)) as db:
        migrate.upgrade(db)
    values = {"data_dir": tmp_path_factory.mktemp("data"), "allow_private_webhooks": True}
    app = create_app(Settings(database_url=url, **values))
    with closing(app.state.service.db):
        yield World(app)


def test_the_marks_are_there_for_a_contributor_to_find(world):
    found = world.found_by(world.admin.with_role("contributor"))
    for name in world.scenarios:
        assert f"{PARK}/scenarios/{name}" in found
    for kind in KINDS:
        assert {f"{PARK}/{kind}", f"{PARK}/{kind}?format=csv"} <= found.keys()
    for ending in ("/result", "/report", "/history", "/kgalagadi/records/sightings"):
        assert any(url.endswith(ending) for url in found), ending
    assert '"x"' in json.dumps(world.admin.get(f"{PARK}/scenarios", limit=1_000))


def test_a_viewer_finds_no_mark(world):
    assert world.found_by(world.admin.with_role("viewer")) == {}


def test_another_organisation_finds_no_mark(world):
    other = Api(world.admin.http, new_key(world.db))
    other.population("kgalagadi")
    assert world.found_by(other) == {}


def test_a_viewer_cannot_have_a_reply_replayed(world):
    viewer = world.admin.with_role("viewer")
    for url, record, retry in world.retries:
        assert marks_in(world.admin.request("POST", url, record, headers=retry).text)
        assert not marks_in(viewer.request("POST", url, record, headers=retry, expect=403).text)


def test_no_webhook_is_sent_a_mark(world):
    with world.db.reading() as session:
        bodies = session.scalars(select(DeliveryRow.body)).all()
    assert {json.loads(body)["type"] for body in bodies} >= {"job.succeeded", "job.failed"}
    assert not marks_in("".join(bodies))
