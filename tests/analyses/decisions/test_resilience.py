import pytest

from tests.support.api import codes
from tests.support.scenarios import STILL


def test_a_gap_that_shrinks_by_a_tenth_a_year_closes_in_ten_years(api):
    request = {"survival": {"young": 1, "adult": 0.9}, "supplements": {"per_year": {"adult": 3}}}
    result = api.run("resilience", STILL | request)
    assert result["summary"]["equilibrium_adults"] == pytest.approx(30)
    assert {(r["return_years"], r["resilience"]) for r in result["tables"]["returns"]} == {
        (10, 0.1)
    }


def test_the_equilibrium_is_where_the_forecast_itself_settles(api):
    request = {
        "adult_from_age": 3,
        "condition": "good",
        "counting": "expected",
        "removals": {"per_year": {"adults": 1, "small_cub": 0.5}, "rate": {"adults": 0.01}},
        "years": 500,
    }
    settled = api.run("viability", request)["summary"]["final_adults_mean"]
    result = api.run("resilience", request)
    assert result["summary"]["equilibrium_adults"] == pytest.approx(settled)
    assert "removals_continue" in codes(result)


@pytest.mark.parametrize(
    ("fields", "fate"), [({"condition": "poor"}, "dies out"), ({"crowding": None}, "not settle")]
)
def test_without_an_equilibrium_there_is_no_return_time(api, fields, fate):
    result = api.run("resilience", fields)
    assert {row["return_years"] for row in result["tables"]["returns"]} == {None}
    assert fate in result["headline"]
    assert "no_equilibrium" in codes(result)


def test_a_loss_past_the_point_of_no_return_has_no_resilience(api):
    result = api.run("resilience", {"removals": {"per_year": {"adult": 1}}, "fractions": [0.9]})
    row = result["tables"]["returns"][0]
    assert (row["return_years"], row["resilience"]) == (None, 0)
    assert "no_return" in codes(result)


def test_uncertain_rates_give_the_return_time_an_interval(api):
    result = api.run("resilience", {"fecundity": {"mean": 0.5, "sd": 0.1}, "seed": 1})
    row = result["tables"]["returns"][-1]
    assert row["return_years_lower"] < row["return_years"] < row["return_years_upper"]
