import math

import numpy as np
import pytest

from tests.support.api import codes

KRUGER = {"preset": "kruger-1972"}
SPECIES = ("wildebeest", "lion", "zebra")
HARES = {
    "prey": {"hare": {"initial": 300, "growth_rate": 1, "attack_rate": 0.02}},
    "predator": {"name": "lynx", "initial": 40, "death_rate": 0.5, "conversion": 0.001},
}


def run(api, **changes):
    return api.run("predator-prey", KRUGER | changes)


def series(result, name):
    return np.array([row[name] for row in result["tables"]["years"]])


@pytest.mark.parametrize(
    ("preset", "animals", "stability"),
    [
        # Fay and Greeff (2006) print the first two, cut short. The third is not theirs.
        ("kruger-simple", (5951, 612, 6049), "unstable spiral"),
        ("kruger-logistic", (7337, 344, 8076), "stable spiral"),
        ("kruger-1972", (8461, 322, 9441), "stable spiral"),
    ],
)
def test_each_preset_has_its_known_equilibrium(api, preset, animals, stability):
    summary = run(api, preset=preset)["summary"]
    assert [summary["equilibrium"][name] for name in SPECIES] == pytest.approx(animals, abs=0.5)
    assert summary["stability"] == stability
    assert summary["stable"] is (stability == "stable spiral")


def test_without_calving_cull_and_nomads_the_numbers_settle_at_the_equilibrium(api):
    summary = run(api, calving=False, cull=False, nomads=None, years=150)["summary"]
    assert summary["final"] == pytest.approx(summary["equilibrium"], rel=1e-6)


def test_switching_terms_on_turns_one_preset_into_another(api):
    terms = {"calving": True, "cull": True, "nomads": True, "predator": {"interference": 0.0005}}
    assert run(api, preset="kruger-logistic", **terms)["tables"] == run(api)["tables"]


def test_a_hundredfold_tighter_tolerance_leaves_the_seasonal_solution_unchanged(api):
    usual = run(api)
    tight = run(api, tolerance=usual["provenance"]["inputs"]["tolerance"] / 100)
    for name in SPECIES:
        assert series(usual, name) == pytest.approx(series(tight, name), rel=1e-5)


@pytest.mark.parametrize("calving", [None, {}, {"peak": 0.37, "sd": 0.001}])
def test_prey_left_alone_follow_the_logistic_curve(api, calving):
    prey = {"wildebeest": {"initial": 500, "calving": calving}}
    result = run(api, prey=prey, predator={"initial": 0}, mutualism=False, nomads=False)
    for name, initial, rate in (("wildebeest", 500, 0.405), ("zebra", 10_500, 0.34)):
        logistic = 12_000 / (1 + (12_000 / initial - 1) * np.exp(-rate * np.arange(51)))
        assert series(result, name) == pytest.approx(logistic, rel=1e-5)
    assert not series(result, "lion").any()
    assert result["summary"]["critical_cull"] is None


def test_lotka_and_volterras_pair_cycles_round_a_neutral_point(api):
    result = api.run("predator-prey", HARES)
    assert result["summary"]["equilibrium"] == pytest.approx({"hare": 500, "lynx": 50})
    assert result["summary"]["stability"] == "neutral"
    x, y = series(result, "hare"), series(result, "lynx")
    assert np.ptp(0.001 * x - 0.5 * np.log(x) + 0.02 * y - np.log(y)) < 1e-5
    assert "borrowed_rates" not in codes(result)


def test_the_predator_survives_just_under_the_critical_cull_and_not_just_over(api):
    critical = run(api)["summary"]["critical_cull"]
    assert run(api, cull=0.999 * critical)["summary"]["died_out"] == []
    assert run(api, cull=1.001 * critical)["summary"]["died_out"] == ["lion"]


def test_the_critical_cull_of_a_starving_predator_has_its_closed_form(api):
    starving = {"conversion": 0, "death_rate": 0.1}
    cull = {"from_year": 1972, "to_year": 1982}
    summary = run(api, predator=starving, cull=cull, nomads=False)["summary"]
    assert summary["critical_cull"] == pytest.approx(500 * 0.1 / math.expm1(1), rel=1e-4)
    assert summary["equilibrium"] is None


def test_a_predator_culled_to_zero_stays_there_unless_nomads_arrive(api):
    assert not series(run(api, cull=300, nomads=False), "lion")[6:].any()
    lions = series(run(api, cull=300), "lion")
    assert not lions[6:13].any()
    assert lions[13] > 10


def test_a_recovery_from_less_than_one_animal_is_flagged(api):
    assert "under_one_animal" in codes(run(api, preset="kruger-simple"))


def test_removing_a_prey_removes_its_counts_and_its_partnerships(api):
    summary = run(api, prey={"zebra": None})["summary"]
    assert set(summary["final"]) == {"wildebeest", "lion"}
    assert set(summary["error"]["by_species"]) == {"wildebeest"}


@pytest.mark.parametrize(
    "changes",
    [
        {"preset": "kruger-simple", "predator": {"initial": 0}},
        {
            "prey": {
                name: {"mutualism": {other: 100}} for name, other in [SPECIES[::2], SPECIES[::-2]]
            }
        },
    ],
)
def test_numbers_that_blow_up_end_with_a_clear_message(api, changes):
    job = api.wait(api.submit("predator-prey", KRUGER | changes))
    assert job["status"] == "failed"
    assert "blow up" in job["error"]


@pytest.mark.slow
def test_a_fit_recovers_the_parameters_behind_simulated_counts(api):
    truth = {"wildebeest.growth_rate": 0.5, "zebra.capacity": 15_000, "lion.death_rate": 1.3}
    prey = {"wildebeest": {"growth_rate": 0.5}, "zebra": {"capacity": 15_000}}
    simulated = run(api, prey=prey, predator={"death_rate": 1.3}, years=20)
    rng = np.random.default_rng(1)
    counts = [
        {"year": row["year"]} | {name: row[name] * rng.lognormal(0, 0.03) for name in SPECIES}
        for row in simulated["tables"]["years"]
    ]
    summary = run(api, counts=counts, fit={"parameters": list(truth)})["summary"]
    fit, (low, high) = summary["fit"], summary["critical_cull_interval"]
    assert low < simulated["summary"]["critical_cull"] < high < 1.2 * low
    for each in fit["parameters"]:
        assert each["estimate"] == pytest.approx(truth[each["name"]], rel=0.03)
        assert each["interval"][0] < truth[each["name"]] < each["interval"][1]
    assert fit["held_out"]["error"]["mean"] < 0.04 < fit["held_out"]["starting_error"]["mean"]


@pytest.mark.slow
def test_the_years_held_out_do_not_reach_the_fit_that_forecasts_them(api):
    def forecast(last):
        counts = [{"year": year, "hare": n} for year, n in enumerate([400, 550, 700, last], 1)]
        request = HARES | {"counts": counts, "fit": {"parameters": ["hare.growth_rate"]}}
        return api.run("predator-prey", request)["tables"]["counts"][-1]["held_out_forecast"]

    assert forecast(100) == forecast(900) > 0


def test_parameters_that_only_act_as_a_product_get_no_interval(api):
    counts = [{"year": year, "hare": n} for year, n in enumerate([400, 550, 700, 600], 1)]
    fit = {"parameters": ["hare.food_weight", "lynx.conversion"]}
    result = api.run("predator-prey", HARES | {"counts": counts, "fit": fit})
    assert [each["interval"] for each in result["summary"]["fit"]["parameters"]] == [None, None]
    assert "parameters_not_identified" in codes(result)


@pytest.mark.slow
def test_the_kruger_fit_beats_the_published_constants_and_says_what_it_rests_on(api):
    result = run(api, fit=True)
    fit = result["summary"]["fit"]
    assert fit["error"]["mean"] < 0.12
    assert fit["starting_error"]["by_species"]["wildebeest"] > 0.18
    assert 150 <= fit["predator_range"][0] < fit["predator_range"][1] <= 700
    assert fit["held_out"]["years"] == [18, 22]
    assert {"parameter_at_limit", "predator_not_counted"} <= codes(result)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"prey": HARES["prey"]}, "/predator/initial"),
        (KRUGER | {"prey": {"impala": {"initial": 5}}}, "/prey/impala/growth_rate"),
        (KRUGER | {"prey": {"zebra": None, "wildebeest": None}}, "/prey"),
        (KRUGER | {"prey": {"zebra": {"mutualism": {"gnu": 1}}}}, "/prey/zebra/mutualism/gnu"),
        ({"predator": {"name": "zebra"}}, "/prey/zebra"),
        ({"predator": {"name": "year"}}, "/predator/name"),
        ({"cull": {"from_year": 20}}, "/cull/from_year"),
        (HARES | {"nomads": True}, "/nomads/per_year"),
        (HARES | {"counts": [{"year": 1990, "hare": 1}]}, "/counts/0/year"),
        ({"counts": [{"year": 1, "gnu": 1}]}, "/counts/0/gnu"),
        ({"counts": [{"year": 1, "lion": -1}]}, "/counts/0/lion"),
        ({"counts": [{"year": 1, "lion": 1}, {"year": 1973, "lion": 2}]}, "/counts/1/lion"),
        (HARES | {"fit": True}, "/counts"),
        ({"counts": [{"year": 1, "lion": 1}], "fit": True}, "/fit/parameters"),
        ({"logistic": False, "fit": {"parameters": ["zebra.capacity"]}}, "/fit/parameters/0"),
        ({"fit": {"hold_out": 20}}, "/fit/hold_out"),
        ({"fit": {"predator_range": [10, 100]}}, "/fit/predator_range"),
    ],
)
def test_a_request_that_cannot_run_is_refused_with_its_field(api, body, pointer):
    assert list(api.refused("/v1/analyses/predator-prey", body)) == [pointer]
