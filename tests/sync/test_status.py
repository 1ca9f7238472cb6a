import csv
import io
import json
from contextlib import closing
from datetime import timedelta

import pytest

from app import clock
from tests.support import counts
from tests.support.earthranger import EarthRanger
from tests.support.processes import eventually
from tests.support.staleness import is_stale

QUICK = {"population": "park", "replicates": 200}


def counted_park(api):
    """Simulated: about 60 lions in each of the last ten years, and no deaths."""
    year = clock.now().year
    park = api.population(monitored_since=year - 10)
    censuses = [
        {"date": str(year - 10 + n), "counts": [{"sex": "unknown", "count": 58 + n * 3 % 5}]}
        for n in range(10)
    ]
    api.post(f"{park}/censuses/batch", {"records": censuses}, 200)
    return park


def test_the_status_is_the_latest_assessment_and_never_a_what_if(api):
    park = counted_park(api)
    empty = api.get(f"{park}/status")
    assert [empty[key] for key in ("job_id", "summary", "stale", "alerts")] == [
        None,
        None,
        False,
        [],
    ]
    result = api.run("assessment", QUICK)
    api.run("assessment", QUICK | {"deaths_per_year": 20})
    status = api.with_role("viewer").get(f"{park}/status")
    for field in ("job_id", "analysis", "headline", "summary", "warnings"):
        assert status[field] == result[field]
    assert api.get("/v1/status")["items"] == [status]

    api.population("empty", name="=Empty")
    text = api.request("GET", "/v1/status?format=csv&limit=1").content.decode("utf-8-sig")
    line, blank = csv.DictReader(io.StringIO(text))
    assert [line[key] for key in ("population", "headline", "stale")] == [
        "park",
        result["headline"],
        "false",
    ]
    assert int(line["limit_per_year"]) == result["summary"]["limit_per_year"]
    assert float(line["abundance_upper"]) == result["summary"]["abundance_interval"][1]
    assert (blank["name"], blank["headline"]) == ("'=Empty", "")


@pytest.mark.parametrize(
    ("method", "path", "body", "stale"),
    [
        ("POST", "/persecutions", {"date": "2001"}, True),
        ("POST", "/rainfall", {"year": 2001, "millimetres": 1}, False),
        ("DELETE", "/rainfall/{id}", None, True),
        ("PATCH", "", {"species": "Panthera pardus"}, True),
        ("PATCH", "", {"settings": {"threshold": 5}}, True),
        ("PATCH", "", {"name": "Renamed", "notes": "A note"}, False),
    ],
)
def test_only_a_real_change_makes_it_stale(api, method, path, body, stale):
    park = counted_park(api)
    rain = api.post(f"{park}/rainfall", {"year": 2001, "millimetres": 1})
    job = api.submit("assessment", QUICK)
    assert api.request(method, park + path.format(**rain), body).is_success
    api.result(job)
    api.result(api.post(f"/v1/jobs/{job['id']}/rerun", expect=202))
    assert api.get(f"{park}/status")["stale"] is stale
    api.run("assessment", QUICK)
    assert api.get(f"{park}/status")["stale"] is False


@pytest.mark.slow
def test_a_new_carcass_leads_by_itself_to_an_assessment_and_an_alert(serve, receiver, monkeypatch):
    api = serve(allow_private_webhooks=True, quiet_seconds=0.1)
    park = counted_park(api)
    api.post("/v1/webhooks", {"url": receiver.url, "events": ["scenario.alert"]})
    scenario = {"analysis": "assessment", "request": QUICK, "on_change": True}
    api.request("PUT", f"{park}/scenarios/auto", scenario, expect=201)
    limit = api.run("assessment", QUICK)["summary"]["limit_per_year"]

    def status_once(wanted):
        return eventually(lambda: wanted(status := api.get(f"{park}/status")) and status)

    def the_next_pull_falls_due():
        now, later = clock.now, timedelta(minutes=15)
        monkeypatch.setattr(clock, "now", lambda: now() + later)

    with closing(EarthRanger()) as site:
        for _ in range(limit):
            site.report(time=clock.now().isoformat())
        source = {"url": site.url, "token": site.token}
        api.request("PUT", f"{park}/sources/site", source, expect=201)
        calm = status_once(lambda s: s["summary"]["deaths_this_year"] == limit and not s["stale"])
        assert (limit > 0, calm["alerts"], receiver.received) == (True, [], [])

        site.report(time=clock.now().isoformat())
        the_next_pull_falls_due()
        [alert] = (status := status_once(lambda s: s["alerts"]))["alerts"]
        assert (alert["code"], alert["job_id"]) == ("scenario_alert", status["job_id"])
        assert (status["summary"]["deaths_this_year"], status["stale"]) == (limit + 1, False)
        [(_, _, body)] = eventually(lambda: receiver.received)
        assert json.loads(body)["data"]["alert"]["message"] == alert["message"]

        site.expire_token()
        the_next_pull_falls_due()
        status_once(lambda s: s["sources"][0]["state"] == "failing")
    _, failure = api.with_role("viewer").get(f"{park}/status")["alerts"]
    assert (failure["code"], "expired" in failure["message"]) == ("pull_failed", True)


def test_a_run_that_could_not_start_is_an_alert(serve):
    api = serve(quiet_seconds=0.1)
    park = api.population()
    scenario = {"analysis": "assessment", "on_change": True}
    api.request("PUT", f"{park}/scenarios/auto", scenario, expect=201)
    api.post(f"{park}/persecutions", {"date": "2001"})
    [alert] = eventually(lambda: api.get(f"{park}/status")["alerts"])
    assert (alert["code"], "census" in alert["message"]) == ("run_failed", True)


def test_a_linked_job_is_stale_once_another_sites_records_change(api):
    park = counts.park(api, "park", [60])
    api.population("block")
    sites = {"park": {"population": "park"}, "block": {"initial": {"adult": 20}}}
    job = api.submit("linked", {"population": "block", "sites": sites, "replicates": 1})
    assert not is_stale(api, job)
    api.post(f"{park}/persecutions", {"date": "2001"})
    assert is_stale(api, job)
