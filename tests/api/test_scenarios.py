import pytest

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
