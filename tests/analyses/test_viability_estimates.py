"""`rates_from` and `initial_from`. All data are simulated."""

from collections import Counter

import numpy as np
import pytest

from app.analyses.viability.draws import replicate_rates
from app.analyses.viability.inputs import ViabilityInputs
from app.science.life_table import open_stage_survival
from app.science.uncertain_rates import moved_to
from tests.support import life_histories as lives
from tests.support.api import codes, numbers

pytestmark = pytest.mark.slow  # They forecast from fits.

ROUTE = "/v1/analyses/viability"
QUICK = {"replicates": 200, "years": 10, "counting": "expected", "seed": 1}
CLASSES = [0, 1, 2, 4, 10]
TRUE_BY_AGE = np.repeat([0.6, 0.8, 0.9, 0.96, 0.7], [1, 1, 2, 6, 90])


def leslie_growth(by_age, daughters=0.335):
    """Of a matrix with every age, counted just after the births, which start at age 5."""
    matrix = np.diag(by_age[:-1], k=-1)
    matrix[0, 4:] = daughters * by_age[4:]
    return max(np.linalg.eigvals(matrix).real)


def survival_job(api, animals=600, youngest=0, phi="~age_class", sites=("west",), **fields):
    random, found = np.random.default_rng(1), Counter()
    for number in range(animals):
        first, age = int(random.integers(3)), int(random.integers(youngest, 13))
        marks, alive = "0" * first + "1", True
        for year in range(5 - first):
            alive = alive and random.random() < TRUE_BY_AGE[age + year]
            marks += str(int(alive and random.random() < 0.8))
        found[marks, age, sites[number % len(sites)]] += 1
    histories = [
        {"history": h, "age_years": age, "count": n, "covariates": {"sex": "female", "site": site}}
        for (h, age, site), n in found.items()
    ]
    request = {"histories": histories, "age_classes": CLASSES, "models": [{"phi": phi}], "seed": 1}
    return api.run("survival", request | fields)["job_id"]


def abundance_job(api, sexes=("female",), age=None, **fields):
    counts = {"100": 12, "010": 11, "001": 13, "110": 4, "011": 5, "101": 3, "111": 2}
    histories = [
        {"history": h, "count": n, "covariates": {"sex": sex}, "age_years": age}
        for h, n in counts.items()
        for sex in sexes
    ]
    return api.run("abundance", {"histories": histories} | fields)


def inputs_of(result):
    return result["provenance"]["inputs"]


def message(result, code):
    return next(each["message"] for each in result["warnings"] if each["code"] == code)


@pytest.mark.parametrize("daughters", [0.1, 0.335, 1.0])
def test_one_adult_rate_keeps_the_growth_rate_of_a_senescent_life_table(daughters):
    ages = np.arange(40)
    by_age = np.exp(-np.exp(-0.5 - ages) - 0.03 - np.exp(-7 + 0.4 * ages))
    adult = open_stage_survival(by_age[np.newaxis], np.array([0, 0, 0, 0, daughters]))[0]
    stages = np.diag([*by_age[1:4], adult], k=-1)
    stages[0, 4], stages[4, 4] = daughters * by_age[0], adult
    assert max(np.linalg.eigvals(stages).real) == pytest.approx(leslie_growth(by_age, daughters))


def test_growth_under_estimated_rates_is_that_of_the_true_leslie_model(api):
    job, truth = survival_job(api, 30_000), leslie_growth(TRUE_BY_AGE)
    summary = api.run("matrix", {"rates_from": job})["summary"]
    lower, upper = summary["growth_rate_interval"]
    assert lower < truth < upper < lower + 0.015
    request = QUICK | {"rates_from": job, "crowding": None, "years": 60}
    years = api.run("viability", request)["tables"]["years"]
    assert years[60]["adults_mean"] / years[59]["adults_mean"] == pytest.approx(truth, abs=0.005)


def test_a_mortality_fit_gives_the_true_growth_rate_and_passes_on_its_doubts(api):
    request = {"life_histories": lives.simulated_lions(1_000, 1), "chains": 2, "draws": 50}
    fit = api.run("mortality", request | {"seed": 1})
    result = api.run("matrix", {"rates_from": fit["job_id"]})
    alive = np.interp(np.arange(21), lives._AGES, lives.true_survival("female"))
    lower, upper = result["summary"]["growth_rate_interval"]
    assert lower < leslie_growth(alive[1:] / alive[:-1]) < upper < lower + 0.05
    assert message(result, "not_converged").startswith("In the mortality estimate")


def test_replicates_take_whole_joint_draws_and_the_provenance_repeats_them(api):
    result = api.run("viability", QUICK | {"rates_from": survival_job(api)})
    inputs = ViabilityInputs.model_validate(inputs_of(result))
    frozen = np.array([inputs.joint_survival[name] for name in inputs.stages]).T
    taken = replicate_rates(inputs, 0, 1_000).survival
    assert sorted(taken[:, :, 0].round(4).tolist()) == sorted(frozen.tolist())
    assert (taken[:, :, 0] == taken[:, :, 2]).all()
    assert (replicate_rates(inputs, 990, 10).survival == taken[990:]).all()
    assert result["summary"]["final_adults_variance_share_from_rates"] == pytest.approx(1)
    assert "borrowed_rainfall" not in codes(result)
    assert "survival" not in message(result, "borrowed_rates").split(".")[0]
    assert numbers(api.run("viability", inputs_of(result))) == numbers(result)


@pytest.mark.parametrize(
    ("fit", "kept"),
    [
        ({"phi": "~1"}, ["small_cub", "large_cub"]),
        ({"youngest": 2}, ["small_cub", "large_cub"]),
        ({"youngest": 1, "age_classes": [0, 2, 4]}, ["small_cub"]),
    ],
)
def test_ages_that_the_data_do_not_describe_keep_the_borrowed_rate(api, fit, kept):
    result = api.run("viability", QUICK | {"rates_from": survival_job(api, **fit)})
    inputs = inputs_of(result)
    assert [name for name in inputs["stages"] if name not in inputs["joint_survival"]] == kept
    assert inputs["survival"]["small_cub"] == {"poor": 0.1, "average": 0.5, "good": 0.6}
    assert "survival.small_cub" in message(result, "borrowed_rates")
    assert "young_not_estimated" in codes(result)


def test_recorded_deaths_are_not_subtracted_again_but_explicit_removals_are(api):
    api.load_kgalagadi()
    request = QUICK | {"population": "kgalagadi", "rates_from": survival_job(api)}
    default, none, recorded, more = (
        api.run("viability", request | {"removals": removals})
        for removals in (None, {}, {"from_records": {}}, {"per_year": {"adult": 1}})
    )
    assert numbers(default) == numbers(none) == numbers(recorded)
    assert "not subtracted a second time" in message(default, "deaths_included_in_survival")
    first_year = [each["tables"]["years"][1]["adults_mean"] for each in (default, more)]
    assert first_year[0] - first_year[1] == pytest.approx(1)
    assert "on top of that about 1 adult female a year" in more["headline"]


def test_the_estimate_lies_above_the_settings_and_below_the_request(api):
    api.population(settings={"survival": {"adult": 0.5, "large_cub": 0.5}, "initial": {"adult": 9}})
    request = {"population": "park", "rates_from": survival_job(api), "survival": {"adult": 0.9}}
    survival = inputs_of(api.run("viability", QUICK | request))["survival"]
    assert survival["adult"]["poor"] == 0.9
    assert survival["large_cub"]["poor"]["mean"] == pytest.approx(0.8, abs=0.1)


def test_a_full_age_structure_needs_no_survival_of_its_own(api):
    stages = {"stages": [f"age_{age}" for age in range(15)], "adult_from_age": 4}
    request = {"rates_from": survival_job(api), "seed": 1}
    full, collapsed = (api.run("matrix", request | each)["summary"] for each in (stages, {}))
    assert full["growth_rate_interval"] == pytest.approx(
        collapsed["growth_rate_interval"], abs=1e-4
    )


def test_decisions_run_on_the_draws_and_can_change_them(api):
    request = QUICK | {"rates_from": survival_job(api), "fecundity": 1.2}
    alternatives = {"same": {}, "safer": {"survival.adult.mean": 0.97}}
    rows = api.run("compare", request | {"alternatives": alternatives})["tables"]["alternatives"]
    gains = {row["name"]: row["final_adults_gain"] for row in rows}
    assert gains["same"] == 0 < gains["safer"]
    assert api.run("sensitivity", request)["summary"]["most_worth_measuring"] == "survival.adult"
    assert api.run("resilience", request)["tables"]["returns"][0]["return_years_lower"]
    assert "deaths_included_in_survival" in codes(api.run("red-list", request))


def test_a_limit_on_estimated_survival_says_that_it_is_on_top_of_present_deaths(api):
    request = QUICK | {"rates_from": survival_job(api), "fecundity": 1.5, "threshold": 5}
    result = api.run("sustainable-removals", request)
    limit = result["summary"]["max_adults_per_year"]
    at, above = (
        api.run("viability", request | {"removals": {"per_year": {"adult": n}}})["summary"]
        for n in (limit, limit + 1)
    )
    assert above["survival_probability"] < 0.95 <= at["survival_probability"]
    assert result["summary"]["on_top_of_present_deaths"]
    assert "on top of today's deaths" in result["headline"]
    assert "limit_on_top_of_present_deaths" in codes(result)


def test_draws_that_would_pass_one_keep_their_order_mean_and_sd():
    draws = np.random.default_rng(1).beta(90, 10, 1_000)
    moved = moved_to(draws, 0.99, 0.02)
    assert (moved.mean(), moved.std()) == pytest.approx((0.99, 0.02), abs=5e-4)
    assert (np.diff(moved[draws.argsort()]) >= 0).all()


def test_a_job_with_several_groups_needs_one_named(api):
    request = QUICK | {"rates_from": survival_job(api, phi="~site", sites=("west", "east"))}
    assert "site: east" in api.refused(ROUTE, request)["/rates_group"]
    west, east = (
        inputs_of(api.run("viability", request | {"rates_group": {"site": site}}))["survival"]
        for site in ("west", "east")
    )
    assert west["adult"] != east["adult"]


def test_an_estimate_that_cannot_be_used_is_refused(api, stranger):
    survival, abundance = survival_job(api), abundance_job(api)["job_id"]
    males = abundance_job(api, ["male"])["job_id"]
    for request, pointer in (
        ({"rates_from": abundance}, "/rates_from"),
        ({"initial_from": survival}, "/initial_from"),
        ({"initial_from": males}, "/initial_from"),
        ({"initial_from": abundance, "initial": {"adult": 1}}, "/initial"),
        ({"rates_group": {"site": "west"}}, "/rates_group"),
        ({"joint_survival": {"lamb": [0.5]}}, "/joint_survival/lamb"),
        ({"joint_survival": {"adult": [0.5], "large_cub": [0.5, 0.6]}}, "/joint_survival"),
    ):
        assert list(api.refused(ROUTE, request)) == [pointer]
    assert "/rates_from" in stranger.refused(ROUTE, {"rates_from": survival})
    assert "/rates_from" in api.refused("/v1/analyses/matrix", {"matrix": [[1]], "rates_from": "x"})
    population = {"slug": "park", "name": "Park", "settings": {"rates_from": survival}}
    assert "/settings/rates_from" in api.refused("/v1/populations", population)


def test_an_abundance_estimate_starts_a_population_that_has_no_census(api):
    api.population()
    fit = abundance_job(api)
    result = api.run("viability", QUICK | {"population": "park", "initial_from": fit["job_id"]})
    inputs, estimate = ViabilityInputs.model_validate(inputs_of(result)), fit["summary"]
    totals = replicate_rates(inputs, 0, 50_000).initial.sum(axis=1)
    assert totals.mean() == pytest.approx(estimate["abundance"], rel=0.005)
    assert totals.std() == pytest.approx(estimate["abundance_se"], rel=0.02)
    assert totals.min() >= estimate["seen"]
    shares = np.array(list(inputs.initial.values())) / estimate["abundance"]
    assert shares == pytest.approx(api.run("matrix", {})["summary"]["stable_structure"])
    assert inputs.threshold == int(inputs.initial["adult"] * 3 / 4.4)
    start = result["tables"]["years"][0]
    assert start["adults_q05"] < inputs.initial["adult"] < start["adults_q95"]
    assert "initial_ages_assumed" in codes(result)
    assert numbers(api.run("viability", inputs_of(result))) == numbers(result)


def test_the_start_leaves_out_males_halves_the_unsexed_and_adds_the_uncounted_young(api):
    fit = abundance_job(api, ["female", "male", "unknown"], age=5)
    result = api.run("viability", QUICK | {"initial_from": fit["job_id"]})
    initial = inputs_of(result)["initial"]
    assert initial["adult"] == pytest.approx(fit["summary"]["abundance"] / 2)
    assert initial["small_cub"] > 0
    assert "unknown_sex_shared" in codes(result)


def test_an_estimate_with_a_minimum_age_is_not_shared_among_cubs(api):
    fit = abundance_job(api, age=1.5, minimum_age_years=1)
    initial = inputs_of(api.run("viability", QUICK | {"initial_from": fit["job_id"]}))["initial"]
    assert initial.pop("small_cub") > 0
    assert sum(initial.values()) == pytest.approx(fit["summary"]["abundance"])


def test_a_study_of_females_alone_is_not_called_pooled_nor_used_for_males(api):
    request = {"rates_from": survival_job(api)}
    assert "sexes_pooled" not in codes(api.run("viability", QUICK | request))
    assert "no estimate for males" in api.refused("/v1/analyses/prides", request)["/rates_from"]


def test_a_borrowed_field_is_named_once_and_a_borrowed_part_by_its_path(api):
    whole = api.run("viability", QUICK)
    assert ": survival, fecundity and female_share." in message(whole, "borrowed_rates")
    assert ": rainfall." in message(whole, "borrowed_rainfall")
    assert ": crowding and threshold." in message(whole, "borrowed_limits")
    part = api.run("viability", QUICK | {"survival": {"adult": {"poor": 0.9, "good": 0.9}}})
    assert "independent_subadult, survival.adult.average," in message(part, "borrowed_rates")
