"""What a viability scenario's run says about the run before it."""

import pytest

from tests.support.api import codes

REQUEST = {"replicates": 2_000, "seed": 1, "counting": "individuals", "threshold": 15, "years": 20}


def census(date, adults):
    return {"date": date, "counts": [{"sex": "female", "age_class": "adult", "count": adults}]}


@pytest.fixture
def park(api):
    return api.load_kgalagadi()


def run(api, park, request=REQUEST, **fields):
    url = f"{park}/scenarios/yearly"
    saved = api.request("PUT", url, {"analysis": "viability", "request": request} | fields)
    assert saved.is_success, saved.text
    return api.result(api.post(f"{url}/runs", expect=202))


def risk(result):
    return pytest.approx(1 - result["summary"]["survival_probability"])


def test_a_first_run_and_a_rerun_have_no_changes(api, park):
    assert run(api, park)["changes"] is None
    second = run(api, park, alert={"risk_above": 0})
    again = api.result(api.post(f"/v1/jobs/{second['job_id']}/rerun", expect=202))
    assert (again["changes"], again["alert"]) == (None, None)


def test_a_new_seed_is_not_a_change(api, park):
    first, second = run(api, park), run(api, park, REQUEST | {"seed": 2})
    changes = second["changes"]
    assert (changes["inputs"], changes["census"]) == ([], None)
    assert (changes["previous_risk"], changes["risk"]) == (risk(first), risk(second))
    lower, upper = changes["risk_change_interval"]
    assert lower < 0 < upper


@pytest.mark.parametrize(("adults", "side"), [(3, "below"), (None, "inside"), (60, "above")])
def test_a_new_census_is_held_against_the_forecast_for_its_year(api, park, adults, side):
    first = run(api, park)
    forecast = first["tables"]["years"][3]
    adults = adults or round(forecast["adults_q50"])
    api.post(f"{park}/censuses", census("2003-06", adults))
    changes = run(api, park)["changes"]
    assert changes["previous_job_id"] == first["job_id"]
    assert changes["census"] == {
        "date": "2003-06",
        "previous_date": "2000-12",
        "years_ahead": 3,
        "adult_females": adults,
        "forecast_median": forecast["adults_q50"],
        "forecast_band": [forecast["adults_q05"], forecast["adults_q95"]],
        "inside_band": side == "inside",
    }
    assert f"{side} the band" in changes["message"]
    assert any(moved["name"].startswith("initial.") for moved in changes["inputs"])


@pytest.mark.parametrize("date", ["2000-12-30", "2024"])
def test_a_census_in_a_year_that_was_not_forecast_gets_no_verdict(api, park, date):
    run(api, park)
    api.post(f"{park}/censuses", census(date, 20))
    checked = run(api, park)["changes"]["census"]
    assert (checked["forecast_band"], checked["inside_band"]) == (None, None)


def test_a_moved_threshold_is_said_to_change_the_question(api, park):
    run(api, park)
    changes = run(api, park, REQUEST | {"threshold": 20})["changes"]
    assert changes["inputs"] == [{"name": "threshold", "previous": 15, "current": 20}]
    assert changes["risk_change_interval"][0] > 0
    assert "different questions" in changes["message"]


def test_only_a_risk_above_the_level_raises_an_alert(api, park):
    raised = run(api, park, alert={"risk_above": 0.01})
    assert (raised["alert"]["risk"], raised["alert"]["risk_above"]) == (risk(raised), 0.01)
    assert "risk_above_alert_level" in codes(raised)
    level = run(api, park, alert={"risk_above": raised["alert"]["risk"]})
    assert level["alert"] is None
    assert "risk_above_alert_level" not in codes(level)
