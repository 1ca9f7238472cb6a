"""Results store a survival probability. Sentences and figures give the risk."""

import pytest

from app.analyses.registry import ANALYSES
from app.analyses.wording import field_in_words, percent

SMALL = {"preset": "kgalagadi-2001", "replicates": 400, "seed": 1}


def test_a_forecast_gives_its_risk(api):
    result = api.run("viability", SMALL | {"removals": {"per_year": {"adult": 2}}})
    risk = 1 - result["summary"]["survival_probability"]
    assert risk > 0.6
    assert (
        f"of falling to 15 adult females within 50 years is {percent(risk)}" in result["headline"]
    )


def test_an_action_that_helps_lowers_the_risk_in_words_and_in_the_figure(api):
    request = {"removals": {"per_year": {"adult": 2}}, "alternatives": {"stop": {"removals": {}}}}
    result = api.run("compare", SMALL | request)
    (row,), before = result["tables"]["alternatives"], result["summary"]
    was, now = 1 - before["baseline_survival_probability"], 1 - row["survival_probability"]
    assert result["headline"].startswith('"stop" lowers the risk of falling')
    assert result["headline"].endswith(f"from {percent(was)} to {percent(now)}.")
    bars = ANALYSES["compare"].figures(result)["gains"]
    assert bars.lower[0] < bars.values[0] == pytest.approx(now - was)
    assert bars.values[0] < bars.upper[0] < 0


def test_a_sweep_runs_from_the_lowest_risk_and_names_its_values_in_words(api):
    result = api.run("sweep", SMALL | {"vary": {"removals.per_year.adult": [0, 3]}})
    low, high = (1 - cell["survival_probability"] for cell in result["tables"]["cells"])
    assert result["headline"].endswith(
        f"from {percent(low)} (with adult females killed a year at 0) to "
        f"{percent(high)} (with adult females killed a year at 3)."
    )
    line, points = ANALYSES["sweep"].figures(result)["survival"].layers
    assert line.y == [low, high]
    assert points.lower[0] < low < points.upper[0]


def test_the_curve_of_a_limit_rises_to_the_accepted_risk(api):
    result = api.run("sustainable-removals", SMALL | {"removals": {}})
    assert "at 5% or less" in result["headline"]
    _, adults, *_, goal = ANALYSES["sustainable-removals"].figures(result)["curve"].layers
    assert adults.y[0] < goal.y == pytest.approx(0.05)
    assert adults.y[-1] > goal.y


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("survival.small_cub.poor", "small cub survival in poor years"),
        ("sites.west_block.initial.adult", "adult females at the start at west_block"),
        ("hunting.min_age", "hunting min age"),
    ],
)
def test_a_path_is_said_in_words(path, words):
    assert field_in_words(path) == words
