"""Signing in, and what a browser's session may do."""

import re
from datetime import timedelta

import pytest
from fastapi.testclient import TestClient

from app.access import keys, sessions

MARKUP = '<script>alert("x")</script>'


def token_in(page):
    return re.search(r'name="csrf" value="(\w+)"', page.text)[1]


@pytest.fixture
def browser(http):
    return TestClient(http.app)


def sign_in(browser, key):
    return browser.post("/signin", data={"key": key, "csrf": token_in(browser.get("/signin"))})


def test_a_stranger_is_asked_to_sign_in_and_a_wrong_key_is_told_so(browser):
    assert browser.get("/jobs").url.path == "/signin"
    page = sign_in(browser, "pc_wrong")
    assert (page.status_code, "unknown or revoked" in page.text) == (401, True)


def test_the_cookie_is_hidden_from_scripts_and_is_not_the_key(browser, api):
    page = sign_in(browser, api.key)
    cookie = page.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert api.key not in cookie
    assert "script-src 'self'" in page.headers["content-security-policy"]
    assert "No populations yet" in page.text


def test_a_post_from_another_site_is_refused(browser, api):
    assert browser.post("/signin", data={"key": api.key}).status_code == 403
    token = token_in(sign_in(browser, api.key))
    population = {"slug": "a", "name": "A"}
    assert browser.post("/v1/populations", json=population).status_code == 403
    assert browser.post("/signout").status_code == 403
    own = browser.post("/v1/populations", json=population, headers={"X-CSRF-Token": token})
    assert own.status_code == 201


def test_a_session_ends_on_signing_out_on_revoking_and_with_time(browser, api, monkeypatch):
    token = token_in(sign_in(browser, api.key))
    stolen = dict(browser.cookies)
    browser.post("/signout", data={"csrf": token})
    assert TestClient(browser.app, cookies=stolen).get("/v1/jobs").status_code == 401

    key = api.post("/v1/keys", {"role": "viewer"})
    sign_in(browser, key["key"])
    api.request("DELETE", f"/v1/keys/{key['id']}", expect=204)
    assert browser.get("/v1/jobs").status_code == 401

    assert sign_in(browser, api.key).url.path == "/"
    monkeypatch.setitem(sessions.LIFETIME, "session", timedelta(0))
    assert sign_in(browser, api.key).url.path == "/signin"


def test_a_link_signs_in_once(browser, api, service):
    with service.db.writing() as session:
        token = sessions.issue(session, keys.authenticate(session, api.key).key_id, "link")
    assert browser.get(f"/signin/link?token={token}").url.path == "/"
    assert TestClient(browser.app).get(f"/signin/link?token={token}").status_code == 401


def test_pages_keep_the_apis_roles_and_escape_users_text(browser, api, stranger):
    park = api.load_kgalagadi()
    api.request("PATCH", park, {"name": MARKUP}, expect=200)
    death = {"date": "2000", "latitude": -25.4321, "longitude": 20.4321, "notes": "SECRET"}
    api.post(f"{park}/persecutions", death | {"group": MARKUP})
    job = api.run("viability", {"population": "kgalagadi", "replicates": 100})["job_id"]
    here = "/populations/kgalagadi"
    own = [here, f"{here}/records/persecutions", f"{here}/upload", f"{here}/what-if"]
    own += [f"{here}/history.svg", f"{here}/risk.svg", f"/jobs/{job}"]

    sign_in(browser, api.key)
    assert "25.4321" in browser.get(own[1]).text
    token = token_in(sign_in(browser, api.with_role("viewer").key))
    for path in ["/", "/jobs", *own]:
        page = browser.get(path)
        assert page.status_code == 200
        assert not any(text in page.text for text in ("SECRET", "25.4321", "20.4321", MARKUP))
    assert browser.post(f"/v1/jobs/{job}/rerun", headers={"X-CSRF-Token": token}).status_code == 403
    sign_in(browser, stranger.key)
    assert {browser.get(path).status_code for path in own} == {404}


def test_a_what_if_does_not_replace_the_latest_risk(browser, api):
    api.load_kgalagadi()
    request = {"population": "kgalagadi", "replicates": 500}
    assessment = api.run("viability", request)
    api.run("viability", request | {"removals": {}})
    sign_in(browser, api.key)
    assert assessment["headline"] in browser.get("/populations/kgalagadi").text


def test_a_preview_stores_nothing_and_keeps_the_imports_roles(browser, api):
    park, url = api.population(), "/populations/park/upload?kind=censuses&dry_run=false"
    headers = {"X-CSRF-Token": token_in(sign_in(browser, api.key))}
    assert browser.post(url, content="Year,Count\n2020,9\n", headers=headers).json()["created"] == 1
    assert api.get(f"{park}/censuses")["items"] == []
    unclear = browser.post(url, content="Date,Count\n03/04/2019,9\n", headers=headers)
    assert (unclear.status_code, unclear.json()["questions"][0]["name"]) == (200, "date_order")
    assert browser.post(url, content="Year,Count\n2020,9\n").status_code == 403
    headers = {"X-CSRF-Token": token_in(sign_in(browser, api.with_role("viewer").key))}
    assert browser.post(url, content="Year,Count\n2020,9\n", headers=headers).status_code == 403


def test_a_form_gets_its_own_schema(browser, api):
    sign_in(browser, api.key)
    names = [*(f"analyses-{n}" for n in ("trend", "compare")), "records-censuses", "settings"]
    assert all(browser.get(f"/forms/{name}.json").json()["$defs"] for name in names)
    assert browser.get("/forms/other.json").status_code == 404
