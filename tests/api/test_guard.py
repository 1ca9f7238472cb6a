from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from app.access.idempotency import ReplyRow
from app.access.tables import KeyRow
from tests.support.api import Api

JSON = {"Content-Type": "application/json"}


def test_the_key_is_checked_before_the_body(http):
    response = http.post("/v1/populations", content=b"{", headers=JSON)
    assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")
    assert response.headers["content-type"] == "application/problem+json"


def test_a_revoked_key_stops_working(api, stranger):
    key = api.post("/v1/keys", {"role": "viewer"})
    stranger.request("DELETE", f"/v1/keys/{key['id']}", expect=404)
    Api(api.http, key["key"]).get("/v1/populations")
    api.request("DELETE", f"/v1/keys/{key['id']}", expect=204)
    Api(api.http, key["key"]).request("GET", "/v1/populations", expect=401)


def test_a_key_is_never_stored(api, service):
    once = {"Idempotency-Key": "k"}
    key = api.request("POST", "/v1/keys", {"role": "viewer"}, headers=once).json()["key"]
    with service.db.reading() as session:
        for table in (KeyRow, ReplyRow):
            assert key not in str(session.execute(select(table.__table__)).all())


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"fecundity": NaN}', "finite"),
        (b'{"fecundity": 1e999}', "finite"),
        (b'{"years": 1, "years": 2}', "twice"),
        (b'{"years": ', "not valid JSON"),
        (b"\xff\xfe\xfd", "not valid JSON"),
        (b'{"stages": ["\\ud800", "b"]}', "Unicode"),
        (b"[" * 40 + b"]" * 40, "nested"),
        (b"[" * 100_000, "nested"),
        (b"{" + b'"a": 1, ' * 50_000 + b'"a": 1}', "50,000 fields"),
        (b'{"rainfall": {"weights": [' + b"0, " * 20_000 + b"0]}}", "at most 1,000 values"),
        (b"[]", "dictionary"),
        (b"", "required"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_malformed_body_is_refused_with_its_cause(api, body, cause):
    response = api.request("POST", "/v1/analyses/viability", content=body, headers=JSON, expect=422)
    assert cause in response.json()["detail"]


def test_a_body_over_the_limit_is_refused_even_if_its_length_is_not_declared(api, service):
    big = b" " * (service.settings.max_body_bytes + 1)
    for content in (big, iter([big])):
        api.request("POST", "/v1/populations", content=content, headers=JSON, expect=413)


def test_a_form_is_told_to_be_json(api):
    response = api.request("POST", "/v1/populations", data={"slug": "a"}, expect=415)
    assert "application/json" in response.json()["detail"]


def test_concurrent_retries_of_one_key_store_one_record(api):
    path, once = f"{api.population()}/persecutions", {"Idempotency-Key": "abc"}
    with ThreadPoolExecutor(8) as pool:
        replies = list(
            pool.map(lambda _: api.request("POST", path, {"date": "1999"}, headers=once), range(16))
        )
    assert {(reply.status_code, reply.text) for reply in replies} == {(201, replies[0].text)}
    assert len(api.get(path)["items"]) == 1
    api.request("POST", path, {"date": "1998"}, headers=once, expect=422)


def test_a_refused_request_does_not_use_up_its_idempotency_key(api):
    path, once = f"{api.population()}/persecutions", {"Idempotency-Key": "abc"}
    api.request("POST", path, {"date": "2999"}, headers=once, expect=422)
    api.request("POST", path, {"date": "1999"}, headers=once, expect=201)


def test_a_retried_upload_is_the_same_request_though_its_boundary_is_new(api):
    path, once = f"{api.population()}/imports?kind=rainfall", {"Idempotency-Key": "abc"}
    upload = {"file": ("rain.csv", b"year,millimetres\n1999,212\n")}
    replies = [api.request("POST", path, files=upload, headers=once, expect=200) for _ in range(2)]
    assert [reply.json()["created"] for reply in replies] == [1, 1]


def test_a_retry_is_the_same_request_though_its_fields_are_in_another_order(api):
    path, once = f"{api.population()}/persecutions", JSON | {"Idempotency-Key": "abc"}
    for body in (b'{"date":"1999","count":2}', b'{"count": 2, "date": "1999"}'):
        api.request("POST", path, content=body, headers=once, expect=201)
    assert len(api.get(path)["items"]) == 1


def test_fields_sent_to_a_route_that_takes_none_are_refused_not_ignored(idle):
    rerun = f"/v1/jobs/{idle.submit('viability', {})['id']}/rerun"
    assert "no body" in idle.refused(rerun, {"seed": 5})[""]
    idle.post(rerun, {}, expect=202)
