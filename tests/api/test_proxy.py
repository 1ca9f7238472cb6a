"""The API under a path prefix, named by a setting or by a trusted proxy's headers."""

import re

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from app.settings import Settings
from tests.support.api import Api

PUBLIC = "https://127.0.0.1:8443/parks/lions"
PREFIX = "/parks/lions"
HEADERS = {
    "X-Forwarded-Proto": "https",
    "X-Forwarded-Host": "127.0.0.1:8443",
    "X-Forwarded-Prefix": f"{PREFIX}/",
}
TRUSTING = {"trusted_proxies": "127.0.0.2, 127.0.1.0/24"}


def sent_from(api, peer, headers):
    return Api(TestClient(api.http.app, client=(peer, 1), headers=headers), api.key)


def seen_as(api, path=""):
    """The address that a redirect leads to."""
    redirect = api.request("GET", f"{path}/v1/jobs/", follow_redirects=False, expect=307)
    return redirect.headers["location"].removesuffix("/v1/jobs")


@pytest.mark.slow
@pytest.mark.parametrize("kept", ["", PREFIX], ids=["stripped", "passed on"])
@pytest.mark.parametrize("settings", [{"public_url": f"{PUBLIC}/"}, TRUSTING], ids=["set", "told"])
def test_every_address_in_a_reply_has_the_prefix(serve, settings, kept):
    api = sent_from(serve(**settings), "127.0.1.7", HEADERS if settings is TRUSTING else {})
    park, once = {"slug": "park", "name": "Park"}, {"Idempotency-Key": "a"}
    for _ in range(2):
        made = api.request("POST", f"{kept}/v1/populations", park, headers=once, expect=201)
        assert made.headers["location"] == f"{PREFIX}/v1/populations/park"
    assert seen_as(api, kept) == PUBLIC
    assert api.request("PUT", f"{kept}/v1/jobs", expect=405).headers["allow"] == "GET"
    assert api.get(f"{kept}/openapi.json")["servers"] == [{"url": PREFIX}]
    loaded = re.findall(r"""["'](/[^"']+)["']""", api.request("GET", f"{kept}/docs").text)
    assert len(loaded) >= 4
    for address in set(loaded) - {"/docs/oauth2-redirect"}:  # Never used: there is no OAuth.
        assert address.startswith(f"{PREFIX}/")
        api.request("GET", kept + address.removeprefix(PREFIX), expect=200)


def test_only_a_named_proxy_is_believed_and_the_setting_comes_first(serve):
    assert seen_as(sent_from(serve(), "127.0.0.2", HEADERS)) == "http://testserver"
    trusting = serve(**TRUSTING)
    assert seen_as(sent_from(trusting, "::ffff:127.0.0.2", HEADERS)) == PUBLIC
    claim = HEADERS | {"X-Forwarded-For": "127.0.0.2"}
    assert seen_as(sent_from(trusting, "127.0.0.3", claim)) == "http://testserver"
    both = sent_from(serve(public_url="/here", **TRUSTING), "127.0.0.2", HEADERS)
    assert seen_as(both) == "https://127.0.0.1:8443/here"


def test_the_usual_forms_of_header_are_read_and_malformed_ones_passed_over(serve):
    api = serve(**TRUSTING)
    for headers, address in [
        ({"Forwarded": 'for=_a;Proto=https;host="[::1]:84", proto=http'}, "https://[::1]:84"),
        ({"X-Forwarded-Proto": "https, http", "X-Forwarded-Port": "443"}, "https://testserver"),
        ({"X-Forwarded-Host": "[::1]", "X-Forwarded-Port": "81"}, "http://[::1]:81"),
        ({"X-Forwarded-Host": "[::1]:82", "X-Forwarded-Port": "81"}, "http://[::1]:82"),
        ({"X-Forwarded-Proto": "ftp", "X-Forwarded-Host": "a/b"}, "http://testserver"),
        *(({"X-Forwarded-Prefix": p}, "http://testserver") for p in ("//a", "/..", "/<b>", "/")),
    ]:
        assert seen_as(sent_from(api, "127.0.0.2", headers)) == address, headers


@pytest.mark.parametrize(
    "values",
    [{"public_url": "lions"}, {"public_url": f"{PUBLIC}?a"}, {"trusted_proxies": "my-proxy"}],
)
def test_a_setting_that_cannot_work_is_refused(values):
    with pytest.raises(ValidationError, match=next(iter(values))):
        Settings(**values)
