"""`integrated` through the API, on simulated parks."""

import numpy as np
import pytest

from app.analyses.context import Context
from app.analyses.integrated.analysis import ANALYSIS
from app.analyses.wording import led_by_critical
from tests.support import simulated_parks
from tests.support.api import codes, numbers

pytestmark = pytest.mark.slow  # Nearly all run the sampler.

QUICK = {"moves": 60, "seed": 1}


def totals(counts, first_year=2010, **more):
    years = enumerate(counts, first_year)
    return [{"year": year, "counts": [{"count": n}]} | more for year, n in years]


def rate(result, name):
    return next(row for row in result["tables"]["rates"] if row["parameter"] == name)


def critical(result):
    return {each["code"] for each in result["warnings"] if each["severity"] == "critical"}


def adult_survival(mean, sd):
    draws = np.random.default_rng(1).normal(mean, sd, 200).clip(0, 1).tolist()
    return [{"stages": ["adult"], "draws": draws}]


def test_intervals_hold_the_truth_in_most_of_ten_simulated_parks(api):
    held = []
    for number in range(10):
        park = simulated_parks.any_park(number)[1]
        summary = api.run("integrated", park.as_request() | {"moves": 20, "seed": 1})["summary"]
        truths = {
            "growth_rate": park.growth_rate,
            "unexplained_loss_per_year": park.unexplained_loss,
        }
        for name, truth in truths.items():
            lower, upper = summary[f"{name}_interval"]
            held.append(lower <= truth <= upper)
            assert upper - lower < 0.3
    assert sum(held) >= 17


def test_recorded_deaths_are_not_in_the_unexplained_loss_and_unrecorded_ones_are(api):
    park = simulated_parks.by_stages(2, adults=120, killed=0.15, years=14).as_request()
    known = api.run("integrated", park | QUICK)["summary"]
    hidden = api.run("integrated", park | QUICK | {"deaths": []})["summary"]
    assert abs(known["unexplained_loss_per_year"]) < 0.035
    assert known["growth_rate_without_killing"] - known["growth_rate"] > 0.09
    assert hidden["unexplained_loss_per_year"] > known["unexplained_loss_per_year"] + 0.04
    assert hidden["growth_rate_without_killing"] == hidden["growth_rate"]


def test_survival_that_includes_the_recorded_deaths_does_not_count_them_twice(api):
    park = simulated_parks.by_stages(2, adults=120, killed=0.15, years=14).as_request()
    result = api.run("integrated", park | QUICK | {"survival_estimate": adult_survival(0.8, 0.01)})
    assert abs(result["summary"]["unexplained_loss_per_year"]) < 0.035
    kinds = [row["evidence"] for row in result["tables"]["evidence"]]
    assert kinds == ["priors", "censuses", "survival", "joint"]
    assert "evidence_conflicts" not in codes(result)


def test_safe_collared_lions_in_a_collapsing_park_are_a_conflict_in_the_headline(api):
    park = simulated_parks.by_stages(3, adults=200, loss=0.22, years=12).as_request()
    result = api.run("integrated", park | QUICK | {"survival_estimate": adult_survival(0.97, 0.01)})
    assert "evidence_conflicts" in critical(result)
    assert "The censuses and the estimate of survival conflict" in result["headline"]
    own = {row["evidence"]: row["adult_survival"] for row in result["tables"]["evidence"]}
    assert own["censuses"] < 0.8 < 0.9 < own["survival"]


def test_runs_that_end_in_different_places_have_not_converged_and_say_so_first():
    def tick(_):
        pass

    request = ANALYSIS.request_type(censuses=totals([90, 80, 72, 60, 55]), moves=10)
    falling = ANALYSIS.resolve(request, Context(seed=1, records=None, finished_job=None)).inputs
    rising = falling.model_copy(deep=True)
    for census, count in zip(rising.censuses, [55, 60, 72, 80, 90], strict=True):
        census.counts[0].count = count
    runs = (ANALYSIS.run_chunk(falling if index else rising, index, tick) for index in range(4))
    outcome = ANALYSIS.conclude(falling, runs, tick)
    assert not outcome.summary.converged
    headline = led_by_critical(outcome.headline, outcome.warnings)
    assert headline.startswith("The fit has not converged")


def test_totals_tell_growth_but_not_its_parts_and_say_so(api):
    result = api.run(
        "integrated", {"censuses": totals(np.geomspace(300, 90, 12).round().tolist())} | QUICK
    )
    assert result["summary"]["growth_rate"] == pytest.approx(0.3 ** (1 / 11), abs=0.015)
    assert (
        rate(result, "survival.large_cub")["learned"]
        < 0.15
        < rate(result, "unexplained_loss")["learned"]
    )
    assert {"loss_rests_on_priors", "rates_not_separated"} <= codes(result)
    assert "loss_overstated_in_prides" in codes(result)
    assert "rests on the priors" in result["headline"]
    for row in result["tables"]["years"]:
        assert row["fitted_interval"][0] < row["observed"] < row["fitted_interval"][1]


def test_a_change_of_method_is_not_a_fall(api):
    censuses = totals([200] * 7, method="spoor") + totals([100] * 7, 2017, method="call-up")
    result = api.run("integrated", {"censuses": censuses} | QUICK)
    assert result["summary"]["growth_rate"] == pytest.approx(1, abs=0.02)
    assert rate(result, "other_method.spoor")["estimate"] == pytest.approx(2, rel=0.15)


def test_rainfall_tells_how_bad_poor_years_are(api):
    park = simulated_parks.by_stages(5, adults=150, poor_year_hazard=4, years=25)
    result = api.run("integrated", park.as_request() | QUICK)
    hazard = rate(result, "poor_year_hazard")
    assert 2 < hazard["lower"] < 4 < hazard["upper"]
    assert "poor" in {row["condition"] for row in result["tables"]["years"]}


def test_more_deaths_than_animals_and_two_censuses_are_critical(api):
    deaths = [{"year": 2011, "count": 300}]
    result = api.run("integrated", {"censuses": totals([30, 28]), "deaths": deaths} | QUICK)
    assert {"deaths_conflict_with_counts", "few_censuses"} <= critical(result)


def test_a_population_that_died_out_is_fitted(api):
    result = api.run("integrated", {"censuses": totals([0, 20, 14, 9, 4, 1, 0, 0])} | QUICK)
    assert result["summary"]["adult_females"] < 1
    assert result["tables"]["years"][0]["year"] == 2011


def test_the_inputs_of_a_result_can_be_posted_again(api):
    slug = simulated_parks.by_stages(1, years=10, gaps=0.3, poor_year_hazard=2).post(api)
    first = api.run("integrated", {"population": slug, "moves": 10, "seed": 1})
    assert numbers(api.run("integrated", first["provenance"]["inputs"])) == numbers(first)


def test_a_species_without_priors_is_asked_for_them(api):
    request = {"species": "cheetah", "censuses": totals([40, 44, 41, 47, 52]), "moves": 10}
    detail = api.refused("/v1/analyses/integrated", request)["/priors"]
    assert "survival.first_year, survival.second_year, survival.adult and fecundity" in detail
    means = {"first_year": 0.3, "second_year": 0.7, "adult": 0.85}
    priors = {
        "survival": {stage: {"mean": mean, "sd": 0.05} for stage, mean in means.items()},
        "fecundity": {"mean": 2.5, "sd": 0},
    }
    result = api.run("integrated", request | {"priors": priors})
    assert rate(result, "fecundity")["upper"] == pytest.approx(2.5)
    assert not {"borrowed_priors", "loss_overstated_in_prides"} & codes(result)


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"censuses": None}, "/censuses"),
        ({"censuses": totals([5])}, "/censuses"),
        ({"censuses": totals([0, 0, 0])}, "/censuses"),
        ({"censuses": totals([5, 6]) + totals([7])}, "/censuses/2/year"),
        ({"deaths": [{"year": 2011, "count": 1, "stages": ["pup"]}]}, "/deaths/0/stages"),
        ({"priors": {"survival": {"adult": {"mean": 1.2, "sd": 0.1}}}}, "/priors/survival/adult"),
        ({"priors": {"survival": {"pup": {"mean": 0.5, "sd": 0.1}}}}, "/priors/survival/pup"),
        ({"survival_from": "no-such-job"}, "/survival_from"),
        ({"survival_group": {"site": "west"}}, "/survival_group"),
    ],
)
def test_bad_input_is_refused_by_name(api, changes, pointer):
    request = {"censuses": totals([5, 6])} | changes
    assert pointer in api.refused("/v1/analyses/integrated", request)
