"""A number is never shown without the critical warning that undoes it. The parks are simulated."""

import re
from html import unescape

import pytest
from fastapi.testclient import TestClient

from app import clock
from tests.web.test_access import sign_in

CONTRADICTED = "The counts contradict this forecast"


def park_of(api, counts):
    path = api.population()
    for year, count in enumerate(counts, clock.now().year - len(counts)):
        line = {"sex": "female", "age_class": "adult", "count": count}
        api.post(f"{path}/censuses", {"date": str(year), "counts": [line]})
    return path


def text_of(page):
    assert page.status_code == 200
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page.text)).split())


@pytest.fixture
def browser(http, api):
    browser = TestClient(http.app)
    sign_in(browser, api.key)
    return browser


def test_a_forecast_that_the_counts_contradict_says_so_wherever_it_is_shown(api, browser):
    park = park_of(api, (200, 160, 130, 100, 80, 60))
    job = api.run("viability", {"population": "park", "replicates": 100})["job_id"]
    figure = f"/v1/jobs/{job}/figures/risk.svg"
    shared = api.post(f"{park}/shares", {})["url"]
    for path in ("/", "/populations/park", f"/jobs/{job}", f"{park}/brief", shared, figure):
        assert CONTRADICTED in text_of(browser.get(path)), path
    assert "risk of falling" not in text_of(browser.get("/"))
    assert CONTRADICTED not in text_of(browser.get(f"{figure}?bare=true"))


def test_an_alert_keeps_the_doubts_of_its_own_run_under_a_later_verdict(api, browser):
    park = park_of(api, (200, 160, 130, 100, 80, 60))
    request = {"replicates": 100, "threshold": 55}
    scenario = {"analysis": "viability", "request": request, "alert": {"risk_above": 0.01}}
    api.request("PUT", f"{park}/scenarios/a", scenario, expect=201)
    api.result(api.post(f"{park}/scenarios/a/runs", expect=202))
    api.run("assessment", {"population": "park", "replicates": 100})
    (alert,) = api.get(f"{park}/status")["alerts"]
    assert [each.startswith(CONTRADICTED) for each in alert["doubts"]] == [True]
    for path in ("/", "/populations/park", f"{park}/brief", "/v1/status?format=csv"):
        assert f"{alert['message']} {CONTRADICTED}" in text_of(browser.get(path)), path


def test_a_rise_that_births_cannot_explain_is_not_shown_as_good_news(api, browser):
    park_of(api, (50, 52, 55, 54, 58, 190))
    api.run("assessment", {"population": "park", "replicates": 100})
    page = browser.get("/")
    assert "Increasing, but in doubt" in text_of(page)
    assert "births cannot explain" in text_of(page)
    assert "risk low" not in page.text


def test_the_chart_drops_a_forecast_that_is_out_of_date(api, browser):
    park = park_of(api, (50, 52, 55))
    api.run("assessment", {"population": "park", "replicates": 100})
    assert "90% band" in text_of(browser.get("/populations/park/history.svg"))
    api.post(f"{park}/persecutions", {"date": str(clock.now().year - 1), "count": 36})
    assert "band" not in text_of(browser.get("/populations/park/history.svg"))
