"""Access rules, for each route that the OpenAPI document has, whoever adds it."""

import json
import re
from datetime import timedelta

import pytest
from fastapi.testclient import TestClient

from app import clock
from app.access import sessions
from app.access.roles import SENSITIVE_FIELDS
from app.jobs import targets
from tests.support.api import Api, new_key
from tests.support.processes import free_port

pytestmark = pytest.mark.slow  # Each calls every route.

OPEN = {"/healthz", "/readyz", "/metrics"}
SHARED = ("/v1/presets", "/v1/analyses", "/v1/templates")
"""The same for every organisation."""
ORGANISATION = ("/v1/keys", "/v1/webhooks", "/v1/audit")
"""For an admin whose key is not limited to populations."""

NOTE = "Denning by the third borehole"
KIND = "persecutions"
PARK = "/v1/populations/kgalagadi"


class World:
    """An organisation with one of everything, and a secret wherever a route takes one."""

    def __init__(self, http):
        self.admin = Api(http, new_key(http.app.state.service.db))
        self.document, self.secrets = http.get("/openapi.json").json(), {NOTE}
        self.nowhere = f"http://127.0.0.1:{free_port()}"
        self.routes = [
            (method.upper(), path)
            for path, methods in self.document["paths"].items()
            for method in methods
            if path not in OPEN
        ]
        self.admin.load_kgalagadi()
        self.admin.request("PATCH", PARK, {"notes": NOTE}, expect=200)
        for method, path in self.routes:
            if method == "POST" and ("PUT", f"{path}/{{id}}") in self.routes:
                self._add_a_corrected_record(path)
            elif method == "PUT" and path.endswith("{kind}"):
                url = path.format(slug="kgalagadi", kind=KIND)
                assert self.admin.request(method, url, self.example(method, path)).is_success
        self.admin.post(f"{PARK}/shares", {})
        scenario = {"analysis": "viability", "request": {"replicates": 50}}
        self.admin.request("PUT", f"{PARK}/scenarios/a", scenario, expect=201)
        self.admin.result(self.admin.post(f"{PARK}/scenarios/a/runs", expect=202))
        for analysis in self.admin.get("/v1/analyses")["items"]:
            if (request := self._marked(analysis["example"])) != analysis["example"]:
                self.admin.run(analysis["name"], request)
        # Last, so that it has no event to send.
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(targets, "resolve", lambda host, port: [])
            self.admin.post("/v1/webhooks", {"url": self.nowhere})
            source = {"url": self.nowhere, "token": "simulated"}
            self.admin.request("PUT", f"{PARK}/sources/a", source, expect=201)

    def example(self, method, path):
        body = self.document["paths"][path][method.lower()].get("requestBody", {})
        schema = body.get("content", {}).get("application/json", {}).get("schema", {})
        example = schema.get("examples", [None])[0]
        return example | {"url": self.nowhere} if example and "url" in example else example

    def key(self, **fields):
        key = self.admin.post("/v1/keys", {"role": "admin"} | fields)
        return Api(self.admin.http, key["key"]), key["id"]

    def browser(self, key_id):
        with self.admin.service.db.writing() as session:
            cookie = sessions.issue(session, key_id, "session")
        return TestClient(self.admin.http.app, cookies={sessions.COOKIE: cookie})

    def pages(self):
        """Of the dashboard, those that show the population or one of the jobs."""
        jobs = [f"/jobs/{job['id']}" for job in self.admin.get("/v1/jobs")["items"]]
        tabs = ("", "/upload", "/what-if", f"/records/{KIND}", "/history.svg", "/risk.svg")
        tabs += ("/questions", "/questions/compare", "/settings", "/deaths.svg")
        return [*jobs, *(f"/populations/kgalagadi{tab}" for tab in tabs)]

    def urls(self, path):
        """The path with its parameters filled in, in every way that the admin can list."""
        path = path.replace("{kind}", KIND)
        if not (found := re.search(r"/\{(\w+)\}", path)):
            return [path]
        parent, rest = path[: found.start()], path[found.end() :]
        if part := re.fullmatch(r"(/v1/jobs/[^/]+)/(\w+)", parent):
            named = self.admin.get(f"{part[1]}/result")[part[2]]
            values = [name for name in named if isinstance(named, list) or named[name] is not None]
        else:
            values = [item[found[1]] for item in self.admin.get(parent)["items"]]
        return [url for value in values for url in self.urls(f"{parent}/{value}{rest}")]

    def calls(self):
        for method, path in self.routes:
            urls = self.urls(path)
            assert urls, f"Nothing was made for {path}"
            yield from ((method, path, url) for url in urls)

    def _add_a_corrected_record(self, path):
        reference = self.document["paths"][path]["post"]["requestBody"]["content"]
        name = reference["application/json"]["schema"]["$ref"].rpartition("/")[2]
        record = self.example("POST", path)
        if "latitude" in self.document["components"]["schemas"][name]["properties"]:
            record = record if "easting" in record else {"latitude": -25, "longitude": 20} | record
        url, record = path.format(slug="kgalagadi"), self._marked(record)
        stored = self.admin.post(url, record | {"notes": NOTE})
        self.admin.request("PUT", f"{url}/{stored['id']}", record | {"notes": NOTE * 2}, expect=200)

    def _marked(self, value, sensitive=False):
        """Coordinates are moved a little, to digits that nothing else will have."""
        if isinstance(value, dict):
            return {k: self._marked(v, k in SENSITIVE_FIELDS) for k, v in value.items()}
        if isinstance(value, list):
            return [self._marked(item, sensitive) for item in value]
        if sensitive and isinstance(value, int | float):
            value = round(value + 0.00135791, 8)
            self.secrets.add(str(value))
        return value

    def leaks(self, response):
        names = "|".join(SENSITIVE_FIELDS)
        found = {secret for secret in self.secrets if secret in response.text}
        if "json" in response.headers["content-type"]:
            found |= set(re.findall(rf'"({names})": ', json.dumps(response.json())))
        elif "csv" in response.headers["content-type"]:
            found |= set(re.findall(rf"\b({names})\b", response.text.partition("\n")[0]))
        return found


@pytest.fixture(scope="module")
def world(http):
    return World(http)


def test_no_key_or_a_wrong_one_is_401(world, http):
    for method, _, url in world.calls():
        assert http.request(method, url).status_code == 401, (method, url)
        Api(http, "pc_wrong").request(method, url, expect=401)


def test_an_expired_key_is_401_and_its_browser_is_signed_out(world, set_clock):
    tomorrow = clock.now() + timedelta(days=1)
    expired, key_id = world.key(expires_at=tomorrow.isoformat())
    browser, calls, pages = world.browser(key_id), list(world.calls()), world.pages()
    assert browser.get("/jobs").url.path == "/jobs"
    set_clock(tomorrow)
    for method, _, url in calls:
        assert "expired" in expired.request(method, url, expect=401).json()["detail"]
    assert {browser.get(page).url.path for page in pages} == {"/signin"}


def test_another_organisation_finds_nothing(world, stranger):
    finds_nothing(world, stranger)


def test_a_key_that_is_limited_to_another_population_finds_nothing(world):
    elsewhere = world.admin.population("elsewhere")
    limited, key_id = world.key(populations=["elsewhere"])
    assert [each["slug"] for each in limited.get("/v1/populations")["items"]] == ["elsewhere"]
    world.admin.request("DELETE", elsewhere, expect=204)
    finds_nothing(world, limited, forbidden=ORGANISATION)
    test_another_organisation_cannot_analyse_a_population(world, limited)
    browser, pages = world.browser(key_id), world.pages()
    assert {browser.get(page).status_code for page in pages} == {404}
    lists = browser.get("/").text + browser.get("/jobs").text
    assert not [page for page in pages if page in lists]


def test_a_key_that_is_limited_to_the_population_reads_all_of_it(world):
    limited, _ = world.key(populations=["kgalagadi"])
    jobs = world.admin.get("/v1/jobs", population="kgalagadi")["items"]
    ours = (PARK, *SHARED, *(f"/v1/jobs/{job['id']}" for job in jobs))
    for method, _, url in world.calls():
        if method == "GET" and url.startswith(ours):
            limited.request(method, url, expect=200)


def finds_nothing(world, stranger, forbidden=()):
    for method, path, url in world.calls():
        if path.startswith(SHARED):
            continue
        if path.startswith(forbidden):
            stranger.request(method, url, world.example(method, path), expect=403)
        elif "{" in path:
            # A request that is sound, so that the object is what is found wanting.
            example = world.example(method, path)
            upload = {"content": b"date\n1999\n"} if method == "POST" and example is None else {}
            response = stranger.request(method, url, example, params={"kind": KIND}, **upload)
            assert response.status_code == 404, (method, url, response.text)
        elif method == "GET":
            theirs = world.admin.get(url)["items"]
            assert theirs
            assert not [item for item in stranger.get(url)["items"] if item in theirs], url


def test_another_organisation_cannot_analyse_a_population(world, stranger):
    for analysis in stranger.get("/v1/analyses")["items"]:
        request = analysis["example"] | {"population": "kgalagadi"}
        stranger.post(f"/v1/analyses/{analysis['name']}", request, expect=404)


def test_a_viewer_can_write_nothing(world):
    viewer = world.admin.with_role("viewer")
    for method, path, url in world.calls():
        if method != "GET":
            viewer.request(method, url, world.example(method, path), expect=403)


def test_a_viewer_sees_no_coordinate_or_note_where_an_admin_does(world):
    viewer, shown_to_admin = world.admin.with_role("viewer"), set()
    for method, path, url in world.calls():
        if method != "GET" or path.startswith("/v1/templates"):  # Those are headings alone.
            continue
        offered = world.document["paths"][path]["get"]["responses"]["200"].get("content", ["*/*"])
        for headers in ({"Accept": media_type} for media_type in offered):
            shown_to_admin |= world.leaks(world.admin.request("GET", url, headers=headers))
            response = viewer.request("GET", url, headers=headers)
            closed = path.startswith(ORGANISATION) or "/sources" in path or "/shares" in path
            assert response.status_code == (403 if closed else 200), url
            assert not world.leaks(response), (url, headers)
    assert shown_to_admin >= world.secrets | {"latitude", "longitude", "notes"}
