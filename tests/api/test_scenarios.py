import pytest

from app.analyses.registry import ANALYSES

SCENARIO = {"analysis": "viability", "request": {"replicates": 500, "seed": 1}}


def test_a_scenario_runs_on_the_newest_records(api):
    park = api.load_kgalagadi()
    url = f"{park}/scenarios/yearly"
    api.request("PUT", url, SCENARIO, expect=201)
    api.request("PUT", url, SCENARIO, expect=200)
    api.request("GET", f"{url}/latest", expect=404)
    first = api.result(api.post(f"{url}/runs", expect=202))
    api.post(f"{park}/persecutions", {"date": "2000", "sex": "female", "count": 9})
    second = api.result(api.post(f"{url}/runs", expect=202))
    assert second["summary"]["survival_probability"] < first["summary"]["survival_probability"]
    assert api.get(f"{url}/latest") == second
    assert [j["id"] for j in api.get(f"{url}/runs")["items"]] == [second["job_id"], first["job_id"]]
    api.request("DELETE", url, expect=204)
    assert api.get(f"{park}/scenarios")["items"] == []
    assert api.get(f"/v1/jobs/{first['job_id']}/result") == first


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"analysis": "guess"}, "/analysis"),
        ({"request": {"years": 0}}, "/request/years"),
        ({"request": {"survival": {"adlt": 0.9}}}, "/request/survival/adlt"),
        ({"request": {"rates_from": "no-such-job"}}, "/request/rates_from"),
        ({"request": {"population": "other"}}, "/request/population"),
        ({"schedule": {"cron": "yearly"}}, "/schedule/cron"),
        ({"schedule": {"cron": "* * * * * *"}}, "/schedule/cron"),
        ({"schedule": {"cron": "0 25 * * *"}}, "/schedule/cron"),
        ({"schedule": {"cron": "0 0 30 2 *"}}, "/schedule/cron"),
        ({"schedule": {"cron": "0 0 */20 * 1#2"}}, "/schedule/cron"),
        ({"alert": {"risk_above": 10}}, "/alert/risk_above"),
    ],
)
def test_a_bad_scenario_is_refused_when_it_is_saved(api, change, pointer):
    assert pointer in api.refused(f"{api.population()}/scenarios/a", SCENARIO | change, "PUT")


def test_a_scenario_that_asks_too_much_work_is_refused_when_it_is_saved(api):
    url, request = f"{api.load_kgalagadi()}/scenarios/a", {"replicates": 10**8, "years": 1000}
    assert "/request/replicates" in api.refused(url, SCENARIO | {"request": request}, "PUT")
    api.request("GET", url, expect=404)


def test_a_scenario_may_be_saved_before_its_records_exist(api):
    url = f"{api.population()}/scenarios/a"
    api.request("PUT", url, SCENARIO, expect=201)
    for name, analysis in ANALYSES.items():
        api.request("PUT", url, {"analysis": name, "request": analysis.example}, expect=200)
    for name, request in [("trend", {}), ("survival", {"occasions": {"every": "year"}})]:
        api.request("PUT", url, {"analysis": name, "request": request}, expect=200)


def test_a_scenario_may_name_the_populations_own_stages(api):
    settings = {"stages": ["kit", "adult"], "survival": {"kit": 0.5}}
    url = f"{api.population(settings=settings)}/scenarios/a"
    api.request("PUT", url, SCENARIO | {"request": {"survival": {"kit": 0.4}}}, expect=201)


def test_a_scenario_can_be_fetched_changed_and_sent_back(api):
    url = f"{api.population()}/scenarios/a"
    saved = api.request("PUT", url, SCENARIO, expect=201).json()
    api.request("PUT", url, saved | {"request": {"years": 20}}, expect=200)
    assert api.get(url)["request"] == {"years": 20}
