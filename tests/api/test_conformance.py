"""Generated requests, valid and not, must get no 5xx and no reply that breaks the document.

The run is short and seeded. For a long one, set FUZZ_EXAMPLES to a few hundred.
"""

import os
from urllib.parse import urlencode

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from app.jobs import lifecycle, targets
from app.records.kinds import KINDS
from tests.support.api import Api, new_key
from tests.support.processes import free_port

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "4"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
TAGS = ["Populations", "Records", "Imports", "Analyses", "Jobs", "Results", "Scenarios", "Keys"]


@pytest.fixture(scope="module")
def operations(http):
    schema = schemathesis.openapi.from_dict(http.get("/openapi.json").json())
    by_tag = {}
    for each in schema.get_all_operations():
        by_tag.setdefault(each.ok().tags[0], []).append(each.ok())
    assert set(by_tag) == {*TAGS, "Webhooks", "Sources", "Health"}
    return by_tag


def real_names(api, operation):
    """Makes what the operation's path refers to, so that requests get past the 404."""
    path = operation.path
    names = {"slug": "kgalagadi", "kind": "censuses", "name": "years"}
    park = api.load_kgalagadi()
    kind = next((name for name in KINDS if f"/{name}/" in path), None)
    if kind:
        names["id"] = api.post(f"{park}/{kind}", KINDS[kind].example)["id"]
    elif "/scenarios/" in path or "/jobs/" in path:
        names["name"] = "risk" if "/figures/" in path else "years"
        scenario = f"{park}/scenarios/{names['name']}"
        api.request("PUT", scenario, {"analysis": "viability", "request": {"replicates": 10}})
        names["id"] = api.result(api.post(f"{scenario}/runs", expect=202))["job_id"]
    return names


def sendable(part):
    """An invalid case may have a number for a file, which the client could not send."""
    name, content, *_ = part if isinstance(part, tuple) else ("file", part)
    return name, content if isinstance(content, bytes) else str(content).encode(errors="replace")


def exercise(api, operation, names):
    cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)

    @settings(
        max_examples=EXAMPLES, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )
    @given(case=cases, invented=st.sampled_from([False, False, False, True]))
    def check(case, invented):
        if not invented:
            case.path_parameters = {k: names.get(k, v) for k, v in case.path_parameters.items()}
        sent = case.as_transport_kwargs(base_url="http://testserver")
        # The test client refuses to build a URL of over 64 kB, as the real server would to read it.
        assume(len(urlencode(sent.get("params") or {})) < 60_000)
        headers = {k: str(v).encode(errors="replace") for k, v in sent["headers"].items()}
        response = api.request(
            sent["method"],
            sent["url"],
            sent.get("json"),
            params=sent.get("params"),
            content=sent.get("data") if isinstance(sent.get("data"), bytes) else None,
            files=[(name, sendable(part)) for name, part in sent.get("files") or ()] or None,
            headers={k: v for k, v in headers.items() if k.lower() != "authorization"},
        )
        response.request.read()  # A multipart body is a stream, and Schemathesis wants its bytes.
        case.validate_response(response, checks=CHECKS)
        if response.status_code == 202:
            url = response.headers["location"]
            job = api.get(url, wait=5)
            api.request("POST", f"{url}/cancel")
            assert job["error"] != lifecycle.FAULT, case.body

    check()


@pytest.mark.slow
@pytest.mark.parametrize("tag", [*TAGS, "Health"])
def test_replies_keep_to_the_document(http, service, operations, tag, subtests):
    for operation in operations[tag]:
        with subtests.test(operation.label):
            api = Api(http, new_key(service.db))
            exercise(api, operation, real_names(api, operation))


@pytest.mark.slow
def test_webhook_replies_keep_to_the_document(idle, operations, monkeypatch):
    """Generated URLs must never be looked up or called: no worker runs, and names are stubbed."""
    monkeypatch.setattr(targets, "resolve", lambda host, port: [])
    names = {"id": idle.post("/v1/webhooks", {"url": "https://park.example/"})["id"]}
    for operation in operations["Webhooks"]:
        exercise(idle, operation, names)


@pytest.mark.slow
def test_source_replies_keep_to_the_document(idle, operations, monkeypatch):
    """As with webhooks, no generated URL is looked up or called."""
    monkeypatch.setattr(targets, "resolve", lambda host, port: [])
    source = {"url": f"http://127.0.0.1:{free_port()}", "token": "a"}
    path = f"{idle.population()}/sources/site"
    for operation in operations["Sources"]:
        idle.request("PUT", path, source)
        exercise(idle, operation, {"slug": "park", "name": "site"})
