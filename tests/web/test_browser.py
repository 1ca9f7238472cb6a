"""The dashboard in a real browser."""

import os
import shutil
from contextlib import closing

import pytest

from tests.support import proxy
from tests.support.processes import free_port, installed

CENSUS = b"""Simulated census
Date;Pride;Sex;Age;Number
14/10/2020;North;F;Adult;6
14/10/2020;South;F;Adult;5
14/10/2020;South;F;Sub-adult;4
Total;;;;15
"""


@pytest.fixture(params=["direct", "nginx and a setting", "nginx and its headers"])
def site(request, deploy, tmp_path):
    """An admin's client of the API, and the address that a browser uses."""
    if request.param == "direct":
        api = deploy().serve()
        yield api, str(api.http.base_url).rstrip("/")
        return
    if not shutil.which(installed("nginx")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed.")
    port, by_headers = free_port(), "headers" in request.param
    home = f"https://127.0.0.1:{port}{proxy.PREFIX}"
    settings = {"trusted_proxies": proxy.ADDRESS} if by_headers else {"public_url": home}
    api = deploy(**settings).serve()
    upstream = str(api.http.base_url).rstrip("/")
    with closing(proxy.Nginx(tmp_path, port, upstream, proxy.FORWARDING if by_headers else "")):
        yield api, home


@pytest.mark.slow
def test_a_manager_signs_in_uploads_asks_what_if_and_reads_the_report(site, page):
    from playwright.sync_api import expect

    api, home = site
    errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))

    page.goto(f"{home}/")
    expect(page.get_by_label("Key", exact=True)).to_be_focused()
    page.keyboard.type(api.key)
    page.keyboard.press("Enter")
    page.get_by_label("Name").fill("Simulated <park>")
    page.wait_for_load_state()  # A form shows before the script that handles it has run.
    page.keyboard.press("Enter")

    page.get_by_role("link", name="Upload a census").click()
    page.wait_for_url("**/upload*")
    file = {"name": "census.csv", "mimeType": "text/csv", "buffer": CENSUS}
    page.get_by_label("File", exact=True).set_input_files(file)
    expect(page.get_by_label("Read Pride as")).to_have_value("group")
    assert api.get("/v1/populations/simulated-park/censuses")["items"] == []
    page.get_by_role("button", name="Store these records").click()
    expect(page.get_by_role("status")).to_contain_text("Stored. Censuses: 1 new")

    page.get_by_role("link", name="What if").click()
    expect(page.get_by_role("status")).to_contain_text("about 1 adult female a year")
    chart = page.get_by_role("img", name="Adult females")
    before = chart.get_attribute("src")
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.get_by_role("status")).to_contain_text("about 0.75 adult females a year")
    assert chart.get_attribute("src") != before
    assert chart.evaluate("image => image.naturalWidth") > 0

    page.get_by_role("link", name="Open the report").click()
    expect(page.locator(".verdict")).to_contain_text("about 0.75 adult females a year")
    expect(page.locator("figure svg").first).to_be_visible()
    expect(page.locator("pre")).to_contain_text(f"{home}/v1/jobs/")

    job = api.submit("viability", {"replicates": 100_000_000})
    page.goto(f"{home}/jobs")
    expect(page.get_by_role("progressbar")).not_to_have_attribute("value", "0.0")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled")).to_be_visible()
    assert api.wait(job)["status"] == "cancelled"

    page.get_by_role("link", name="API").click()
    expect(page.get_by_role("button", name="Authorize").first).to_be_visible()
    page.go_back()
    behind_nginx = home.startswith("https")
    cookies = {(cookie["path"], cookie["secure"]) for cookie in page.context.cookies()}
    assert cookies == {(f"{proxy.PREFIX}/", True) if behind_nginx else ("/", False)}
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url(f"{home}/signin")

    assert errors == []
    assert [url for url in requests if not url.startswith((f"{home}/", "data:"))] == []
