import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.api import codes

PRESET = {"preset": "south-africa-2025"}
GAME = {"behaviour": "replicator"}
PENNIES = {"farmers": [[1, -1], [-1, 1]], "authorities": [[-1, 1], [1, -1]]}


def series(result, name):
    return np.array([row[name] for row in result["tables"]["years"]])


def test_the_preset_gives_66_years_and_calls_that_a_calibration(api):
    result = api.run("conflict", PRESET)
    assert round(result["summary"]["years_to_threshold"]) == 66
    assert result["summary"]["calibrated"]
    assert "calibrated" in result["headline"]
    assert "calibrated_decay" in codes(result)
    assert result["provenance"]["sources"]["tolerance_decay"] == "calibrated"


@pytest.mark.parametrize(("decay", "years"), [(1e-7, 62.52), (2e-8, 94.77)])
def test_other_decay_rates_give_the_independently_computed_years(api, decay, years):
    result = api.run("conflict", PRESET | {"tolerance_decay": decay, "support_decay": decay})
    assert result["summary"]["years_to_threshold"] == pytest.approx(years, abs=0.005)
    assert "calibrated_decay" not in codes(result)


def test_lions_that_everyone_tolerates_follow_the_logistic_curve(api):
    result = api.run("conflict", {"tolerance_decay": 0})
    logistic = 5000 / (1 + (5000 / 3490 - 1) * np.exp(-0.05 * np.arange(101)))
    assert series(result, "lions") == pytest.approx(logistic, rel=1e-8)
    assert result["summary"]["years_to_threshold"] is None
    assert result["summary"]["total_conflict_deaths"] == 0


def test_without_births_every_lion_lost_is_a_conflict_death(api):
    result = api.run("conflict", {"growth_rate": 0})
    lost = -np.diff(series(result, "lions"), prepend=3490)
    assert series(result, "conflict_deaths") == pytest.approx(lost, abs=1e-4)


def test_an_intervention_gains_the_years_that_the_closed_form_gives(api):
    halved = {"from_year": 2.5, "conflict_mortality": 0.05}
    hostile = GAME | {"initial_tolerance": 0, "initial_support": 0, "growth_rate": 0}
    summary = api.run("conflict", hostile | {"interventions": [halved]})["summary"]
    baseline = math.log(3.49) / 0.1
    assert summary["baseline_years_to_threshold"] == pytest.approx(baseline)
    assert summary["interventions"][0]["years_gained"] == pytest.approx(baseline - 2.5)


def test_halting_the_decay_keeps_the_tolerance_that_is_left(api):
    plans = [{"from_year": 5, "tolerance_decay": 0}, {"from_year": 80, "conflict_mortality": 0}]
    result = api.run("conflict", {"interventions": plans})
    left = 1 - 7.35e-8 * 60e6 * math.expm1(0.05)
    assert series(result, "tolerance")[5:] == pytest.approx(left)
    early, late = result["summary"]["interventions"]
    assert early["years_gained"] is None
    assert early["years_gained_at_least"] == pytest.approx(34, abs=0.5)
    assert late["years_gained"] == 0


TEXTBOOK = {
    "prisoner's dilemma": ([[3, 0], [5, 1]], [[3, 5], [0, 1]], {(0, 0): "stable"}),
    "stag hunt": (
        [[4, 0], [3, 3]],
        [[4, 3], [0, 3]],
        {(1, 1): "stable", (0.75, 0.75): "saddle", (0, 0): "stable"},
    ),
    "battle of the sexes": (
        [[3, 0], [0, 2]],
        [[2, 0], [0, 3]],
        {(1, 1): "stable", (0.6, 0.4): "saddle", (0, 0): "stable"},
    ),
    "hawk and dove": (
        [[-1, 2], [0, 1]],
        [[-1, 0], [2, 1]],
        {(1, 0): "stable", (0.5, 0.5): "saddle", (0, 1): "stable"},
    ),
    "matching pennies": (*PENNIES.values(), {(0.5, 0.5): "centre"}),
    "entry deterrence": (
        [[2, 0], [1, 1]],
        [[2, 0], [4, 4]],
        {(1, 1): "stable", (0, 0.5): "degenerate", (0, 0): "degenerate"},
    ),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_games_have_their_known_equilibria(api, name):
    farmers, authorities, known = TEXTBOOK[name]
    request = GAME | {"payoffs": {"farmers": farmers, "authorities": authorities}, "years": 1}
    found = api.run("conflict", request)["summary"]["equilibria"]
    assert {(e["tolerance"], e["support"]): e["stability"] for e in found} == known
    assert all(e["evolutionarily_stable"] == (e["stability"] == "stable") for e in found)


def test_matching_pennies_circles_on_its_constant_of_motion(api):
    result = api.run("conflict", {"payoffs": PENNIES})
    x, y = series(result, "tolerance"), series(result, "support")
    assert x * (1 - x) * y * (1 - y) == pytest.approx(0.16**2, rel=1e-6)
    assert x.min() < 0.2


def test_the_game_follows_the_replicator_equations_as_usually_written(api):
    result = api.run("conflict", GAME | {"payoffs": {"compensation": 30, "enclosures": 0.25}})
    farmers, authorities = np.array([[-25, -75], [-35, -15]]), np.array([[110, 0], [-20, 0]])

    def rates(t, state):
        x, y, lions = state
        p, q = np.array([x, 1 - x]), np.array([y, 1 - y])
        return [
            0.005 * x * ((farmers @ q)[0] - p @ farmers @ q),
            0.005 * y * ((p @ authorities)[0] - p @ authorities @ q),
            0.05 * lions * (1 - lions / 5000) - 0.1 * (1 - x) * (1 - y) * lions,
        ]

    plain = solve_ivp(rates, (0, 100), [0.8, 0.8, 3490], t_eval=range(101), rtol=1e-10, atol=1e-12)
    for name, values in zip(("tolerance", "support", "lions"), plain.y, strict=True):
        assert series(result, name) == pytest.approx(values, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("compensation", "stable"), [(39, False), (40, False), (41, True), (139, True), (141, False)]
)
def test_tolerance_is_stable_between_two_amounts_of_compensation(api, compensation, stable):
    result = api.run("conflict", GAME | {"payoffs": {"compensation": compensation}})
    assert result["summary"]["stable_compensation"] == pytest.approx([40, 140])
    assert result["summary"]["tolerance_stable"] is stable
    assert "illustrative_payoffs" in codes(result)


def test_compensation_that_starts_later_turns_tolerance_round(api):
    plan = {"from_year": 5, "payoffs": {"compensation": 80}}
    result = api.run("conflict", GAME | {"interventions": [plan]})
    tolerance = series(result, "tolerance")
    assert tolerance.argmin() == 5
    assert tolerance[-1] > 0.95
    assert result["summary"]["interventions"][0]["tolerance_stable"]


def test_a_game_too_fast_to_follow_ends_with_a_clear_message(api, monkeypatch):
    monkeypatch.setattr("app.science.conflict.dynamics.MAX_STEPS", 500)
    job = api.wait(api.submit("conflict", {"payoffs": PENNIES, "learning_rate": 1000}))
    assert job["status"] == "failed"
    assert "Lower learning_rate" in job["error"]


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"behaviour": "decay", "payoffs": {"fines": 1}}, "/payoffs"),
        (GAME | {"tolerance_decay": 1e-7}, "/tolerance_decay"),
        ({"payoffs": {"farmers": PENNIES["farmers"]}}, "/payoffs/authorities"),
        ({"payoffs": PENNIES | {"fines": 1}}, "/payoffs/fines"),
        ({"interventions": [{"from_year": 3}]}, "/interventions/0"),
        ({"interventions": [{"from_year": 100, "min_support": 1}]}, "/interventions/0/from_year"),
        ({"interventions": [{"payoffs": {"fines": 1}}]}, "/interventions/0/payoffs"),
    ],
)
def test_values_that_would_have_no_effect_are_refused(api, body, pointer):
    assert list(api.refused("/v1/analyses/conflict", body)) == [pointer]
