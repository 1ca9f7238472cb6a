"""Under a path prefix, no page leads outside it."""

import html
import re
from urllib.parse import urljoin

import pytest
from fastapi.testclient import TestClient

from tests.support.processes import ROOT

PREFIX = "/parks/lions"
ADDRESS = re.compile(r'\b(?:href|src|srcset|action)="([^"#]+)')


@pytest.mark.slow
def test_every_link_that_can_be_reached_has_the_prefix_and_works(serve):
    api = serve(public_url=PREFIX)
    api.load_kgalagadi()
    api.run("viability", {"population": "kgalagadi", "replicates": 10})
    browser = TestClient(api.http.app)
    form = browser.get(f"{PREFIX}/")
    assert form.url.path == f"{PREFIX}/signin"
    csrf = re.search(r'name="csrf" value="(\w+)"', form.text)[1]
    assert browser.post(form.url, data={"key": api.key, "csrf": csrf}).url.path == f"{PREFIX}/"

    seen, waiting = {f"{PREFIX}/signout"}, [f"{PREFIX}/", f"{PREFIX}/signin", f"{PREFIX}/jobs"]
    while waiting:
        if (address := waiting.pop()) in seen or address.startswith("data:"):
            continue
        seen.add(address)
        assert address.startswith(f"{PREFIX}/")
        page = browser.get(address, follow_redirects=False)
        assert page.status_code == 200, address
        if page.headers["content-type"].startswith("text/html"):
            waiting += [urljoin(address, html.unescape(to)) for to in ADDRESS.findall(page.text)]
    assert any(address.endswith("/report") for address in seen)


def test_no_template_or_script_writes_a_path_without_link():
    bare = re.compile(r"""(href|src|srcset|action) ?= ?["'`]/|(fetch|assign|replace)\(["'`]/""")
    files = [file for kind in ("html", "js") for file in (ROOT / "app/web").rglob(f"*.{kind}")]
    assert files
    assert [file.name for file in files if bare.search(file.read_text())] == []
