import numpy as np
import pytest

from app.analyses.mortality.analysis import ANALYSIS
from app.analyses.mortality.request import MortalityInputs
from tests.support import life_histories as lives
from tests.support.api import codes, numbers

ROUTE = "/v1/analyses/mortality"
BRIEF = {"chains": 2, "draws": 10, "seed": 1}
LIONESS = {"sex": "female", "first_age": 0, "last_age": 9, "fate": "dead"}


def untidy(result):
    return {row["row"]: (row["problem"], row["used"]) for row in result["tables"]["untidy_rows"]}


@pytest.mark.slow
def test_the_real_lions_give_the_authors_life_expectancies_from_converged_chains(api):
    result = api.run("mortality", {"life_histories": lives.real_lions(), "seed": 1})
    ours, parameters = lives.life_expectancies(result), result["tables"]["parameters"]
    for group, theirs in lives.authors_life_expectancies().items():
        assert ours[group]["mean"] == pytest.approx(theirs, abs=0.3)
    assert len(parameters) == 26
    assert min(row["effective_sample_size"] for row in parameters) >= 400
    assert max(row["r_hat"] for row in parameters) <= 1.01
    assert not codes(result) & {"not_converged", "few_deaths", "few_young"}
    assert "thin" not in result["headline"]
    c = {row["site"]: row for row in parameters if (row["parameter"], row["sex"]) == ("c", "male")}
    assert c["Hwange"]["mean"] == pytest.approx(0.2, abs=0.03)
    assert c["Hwange"]["mean"] > c["Serengeti"]["upper"]
    problems = [problem for problem, _ in untidy(result).values()]
    assert (problems.count("last_seen_before_first"), problems.count("seen_once")) == (1, 194)
    assert result["summary"]["animals"] == 4_753


@pytest.mark.slow
def test_male_life_expectancy_is_recovered_where_counting_the_missing_dead_is_not(api):
    lions, truth = lives.simulated_lions(2_000, seed=1), lives.true_life_expectancy("male")
    fitted, naive = (
        api.run("mortality", BRIEF | {"life_histories": each, "draws": draws})
        for each, draws in ((lions, 150), (lives.missing_counted_dead(lions), 30))
    )
    male = lives.life_expectancies(fitted)[None, "male"]
    assert male["lower"] < truth < male["upper"]
    assert male["mean"] == pytest.approx(truth, rel=0.1)
    assert lives.life_expectancies(naive)[None, "male"]["mean"] < 0.75 * truth
    for row in fitted["tables"]["dispersal"]:
        could_have_left = round(row["last_age"], 2) > 1.5 and not lions[row["row"]]["immigrant"]
        assert (row["mean"] > 0) == could_have_left


@pytest.mark.slow
def test_a_short_fit_repeats_exactly_and_says_that_it_has_not_converged(api):
    cub = LIONESS | {"sex": "male", "last_age": 3, "fate": "missing"}
    result = api.run("mortality", BRIEF | {"life_histories": [cub]})
    assert "not converged" in result["headline"]
    assert "records are thin" in result["headline"]
    assert codes(result) >= {"not_converged", "few_immigrants", "few_deaths"}
    again = api.post(f"/v1/jobs/{result['job_id']}/rerun", expect=202)
    assert numbers(api.result(again)) == numbers(result)


def test_untidy_rows_are_named_and_a_sex_without_records_has_no_estimate(api):
    changes = [{}, {"first_age": 9.5, "name": "Odd"}, {"first_age": 9}, {"last_age": 0.2}]
    request = {"life_histories": [LIONESS | each for each in changes], "start_age": 0.5}
    result = api.run("mortality", BRIEF | request | {"priors": {"c": {"mean": 0.3, "sd": 0.001}}})
    assert untidy(result) == {
        1: ("last_seen_before_first", False),
        2: ("seen_once", True),
        3: ("younger_than_start_age", False),
    }
    assert any("Odd" in warning["message"] for warning in result["warnings"])
    assert list(lives.life_expectancies(result)) == [(None, "female")]
    assert result["tables"]["parameters"][2]["mean"] == pytest.approx(0.3, abs=0.005)


def test_ages_come_from_an_individuals_dates_and_sightings(api):
    park, born = api.population(), {"sex": "female", "birth_date": "2000-01-01"}
    for individual in [
        born | {"name": "Sighted", "fate": "missing"},
        born | {"name": "Found", "fate": "dead", "first_seen": "2001", "death_date": "2010-01-01"},
        born | {"name": "Native", "last_seen": "2004-01-01"},
        born | {"name": "Unseen"},
        born | {"name": "Ghost", "fate": "dead", "death_date": "2001"},
        born | {"name": "Rover", "sex": "male", "origin": "immigrant", "last_seen": "2009"},
        {"name": "Ageless", "last_seen": "2004"},
    ]:
        api.post(f"{park}/individuals", individual)
    for name, year in [("Sighted", 2006), ("Sighted", 2002), ("Ghost", 2003), ("Who", 2003)]:
        api.post(f"{park}/sightings", {"individual": name, "date": f"{year}-01-01"})
    result = api.run("mortality", BRIEF | {"population": "park"})
    used = result["provenance"]["inputs"]["life_histories"]
    ages = np.array([(each["first_age"], each["last_age"]) for each in used])
    assert ages == pytest.approx(np.array([(2, 6), (1.5, 10), (0, 4)]), abs=0.01)
    assert codes(result) >= {
        *("never_seen", "impossible_dates", "no_birth_date", "no_arrival_date"),
        *("sightings_without_individual", "alive_but_long_unseen", "assumed_followed_from_birth"),
    }


def test_a_study_of_adults_does_not_pass_its_priors_off_as_cub_survival(api):
    adults = [LIONESS | {"first_age": 3, "last_age": age} for age in range(4, 16)] * 2
    fit = api.run("mortality", BRIEF | {"life_histories": adults})
    assert "few_young" in codes(fit)
    assert "records are thin" in fit["headline"]
    warnings = api.run("matrix", {"rates_from": fit["job_id"]})["warnings"]
    [young] = [each["message"] for each in warnings if each["code"] == "young_not_estimated"]
    assert "under age 3" in young


def test_later_jobs_get_draws_of_yearly_survival_for_each_sex_and_site():
    animals = [LIONESS | {"row": 0, "sex": "unknown", "site": site} for site in ("North", None)]
    priors = {key: {"mean": 0, "sd": 1} for key in ["a0", "a1", "c", "b0", "b1", "shape", "rate"]}
    inputs = MortalityInputs(
        life_histories=animals,
        untidy_rows=[],
        start_age=1,
        priors=priors,
        chains=2,
        draws=1_500,
        seed=1,
    )
    constant_hazard = np.tile([-50, 1, 0.0, -50, 0.1] * 2 + [4, 1] * 2, (1_500, 1))
    constant_hazard[:, [2, 7]] = np.linspace(0.1, 0.2, 1_500)[:, None] * [1, 2]
    chains = iter([{"draws": constant_hazard, "divergences": 0}] * 4)
    artifacts = ANALYSIS.conclude(inputs, chains, lambda share: None).artifacts
    female, male, *elsewhere = artifacts["yearly_survival"]
    assert artifacts["youngest_age"] == 1
    assert (female["sex"], female["group"]) == ("female", {"site": "North"})
    assert [each["group"] for each in elsewhere] == [{}, {}]
    assert (female["from_ages"], female["draws"].shape) == (list(range(26)), (2_000, 26))
    assert female["draws"][0] == pytest.approx(np.exp(-0.1))
    assert male["draws"] == pytest.approx(female["draws"] ** 2)


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({}, "/life_histories"),
        ({"life_histories": [LIONESS | {"first_age": 10}]}, "/life_histories"),
        ({"life_histories": [LIONESS | {"last_age": 400}]}, "/life_histories/0/last_age"),
        ({"life_histories": [LIONESS | {"site": str(n)} for n in range(31)]}, "/life_histories"),
        ({"life_histories": [LIONESS], "start_age": 2}, "/start_age"),
        ({"life_histories": [LIONESS], "priors": {"c": {"sd": 0}}}, "/priors/c/sd"),
    ],
)
def test_a_request_that_cannot_be_fitted_is_refused(api, request_, pointer):
    assert list(api.refused(ROUTE, request_)) == [pointer]
