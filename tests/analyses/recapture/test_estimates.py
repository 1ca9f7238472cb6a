"""Intervals, averages and artifacts, against closed forms and one another."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.analyses.recapture.analysis import simulated
from app.analyses.registry import ANALYSES
from app.errors import InvalidInput
from app.jobs.results import assemble
from tests.support import recapture
from tests.support.api import codes
from tests.support.recapture import outcome_of, row, rows

approx = pytest.approx
OPEN = ANALYSES["survival"].example["histories"]
CLOSED = ANALYSES["abundance"].example["histories"]


def phi(result, **wanted):
    return row(result, "estimates", parameter="phi", **wanted)


def test_two_occasions_give_the_lincoln_petersen_estimate(api):
    request = {"histories": simulated({"11": 10, "10": 20, "01": 15}), "models": [{"p": "~time"}]}
    summary = api.run("abundance", request)["summary"]
    assert summary["abundance"] == approx(30 * 25 / 10)
    assert summary["abundance_se"] == approx(math.sqrt(30 * 25 * 20 * 15 / 10**3), rel=1e-4)


def test_known_deaths_are_left_out_and_added_back(api):
    alive = api.run("abundance", {"histories": CLOSED})["summary"]
    both = api.run("abundance", {"histories": CLOSED + simulated({"1100": -3})})["summary"]
    assert both["abundance"] == approx(alive["abundance"] + 3)
    assert both["abundance_interval"] == approx([end + 3 for end in alive["abundance_interval"]])
    assert both["seen"] == alive["seen"] + 3


def test_survival_is_per_year_whatever_the_intervals(api):
    yearly = phi(api.run("survival", {"histories": OPEN}))
    halves = phi(api.run("survival", {"histories": OPEN, "intervals": [0.5] * 3}))
    assert halves["estimate"] == approx(yearly["estimate"] ** 2, abs=1e-6)


def test_an_occasion_not_sampled_is_a_longer_interval(api):
    gap = [each | {"history": each["history"][:2] + "." + each["history"][2:]} for each in OPEN]
    dotted = api.run("survival", {"histories": gap})
    joined = api.run("survival", {"histories": OPEN, "intervals": [1, 2, 1]})
    assert row(dotted, "models") == approx(row(joined, "models"))


def test_an_animal_lost_on_capture_is_not_a_death(api):
    histories = simulated({"111": 30, "110": 10, "100": 10}) + simulated({"110": -50})
    result = api.run("survival", {"histories": histories})
    assert phi(result)["estimate"] == approx((90 + 30) / (100 + 40), abs=1e-5)
    assert result["summary"]["effective_sample_size"] == 140


def test_no_deaths_give_a_profile_limit_and_draws_that_still_allow_deaths():
    outcome = outcome_of("survival", {"histories": simulated({"111": 25})})
    survival = outcome.tables["estimates"][0]
    assert (survival["estimate"], survival["se"], survival["status"]) == (1, None, "boundary")
    assert survival["lower"] == approx(math.exp(-3.8415 / 2 / 50), abs=5e-4)
    assert "boundary_estimate" in {warning.code for warning in outcome.warnings}
    (entry,) = outcome.artifacts["yearly_survival"]
    assert 1 - entry["draws"].mean() == approx(0.5 / 50, rel=0.1)


def test_c_hat_inflates_errors_and_gives_qaicc(api):
    plain, inflated = (api.run("survival", {"histories": OPEN, "c_hat": c}) for c in (None, 2))
    assert phi(inflated)["se"] == approx(phi(plain)["se"] * math.sqrt(2))
    fitted = row(inflated, "models")
    assert fitted["aicc"] - fitted["qaicc"] == approx(fitted["minus_2_log_likelihood"] / 2)
    request = {"histories": recapture.histories("cjs_dipper"), "c_hat": "estimate"}
    assert api.run("survival", request)["summary"]["c_hat_applied"] == approx(1.176, abs=1e-3)


def test_averages_have_the_revised_unconditional_variance(api):
    result = api.run("abundance", ANALYSES["abundance"].example)
    aicc, weight, estimate, se = (
        np.array([each[key] for each in result["tables"]["models"]])
        for key in ("aicc", "weight", "abundance", "abundance_se")
    )
    assert weight == approx(np.exp(-aicc / 2) / np.exp(-aicc / 2).sum())
    mean = result["summary"]["abundance"]
    assert mean == approx(weight @ estimate)
    assert result["summary"]["abundance_se"] ** 2 == approx(
        weight @ (se**2 + (estimate - mean) ** 2)
    )


def test_a_covariates_units_do_not_change_the_fit(api):
    def fitted(scale, shift):
        massed = [
            h | {"covariates": {"mass": n * 5 % 14 * scale + shift}} for n, h in enumerate(OPEN)
        ]
        return api.run("survival", {"histories": massed, "models": [{"phi": "~mass*Time"}]})

    small, large = fitted(1e-3, 0), fitted(1e3, 1e6)
    assert row(small, "models") == approx(row(large, "models"))
    assert phi(small, Time=1)["se"] == approx(phi(large, Time=1)["se"], rel=1e-4)


def test_c_as_a_term_is_the_same_model_as_c_with_its_own_formula(api):
    result = api.run("abundance", {"histories": CLOSED, "models": [{"p": "~c"}, {"c": "~1"}]})
    first, second = rows(result, "estimates", parameter="c")
    assert first["estimate"] == approx(second["estimate"], abs=1e-6)


def test_free_first_and_later_captures_give_no_abundance(api):
    result = api.run("abundance", {"histories": CLOSED, "models": [{"p": "~time", "c": "~time"}]})
    assert result["summary"]["abundance"] is None
    assert "confounded_parameters" in codes(result)


def test_the_cub_correction_raises_only_the_first_class_and_reaches_the_draws():
    request = recapture.age_request()
    plain = outcome_of("survival", request)
    corrected = outcome_of("survival", request | {"cub_first_seen_months": 4.29})
    before, after = (
        [r["estimate"] for r in o.tables["yearly_survival"]] for o in (plain, corrected)
    )
    assert after == approx([before[0] ** (12 / (12 - 4.29)), before[1]])
    (entry,) = corrected.artifacts["yearly_survival"]
    assert (entry["sex"], entry["group"], entry["from_ages"]) == ("both", {}, [0, 1])
    assert entry["draws"].mean(axis=0) == approx(after, abs=0.002)
    assert corrected.artifacts["youngest_age"] == 0


def test_draws_carry_the_errors_and_the_correlation_of_the_averages():
    request = {"histories": recapture.histories("cjs_dipper"), "c_hat": 2}
    outcome = outcome_of("survival", request | {"models": [{"phi": "~1"}, {"phi": "~sex"}]})
    female, male = outcome.artifacts["yearly_survival"]
    assert (female["sex"], male["sex"], male["draws"].shape) == ("female", "male", (2000, 1))
    assert female["draws"].std() == approx(outcome.tables["averages"][0]["se"], rel=0.06)
    assert 0.4 < np.corrcoef(female["draws"].T, male["draws"].T)[0, 1] < 0.8
    assert outcome.artifacts["youngest_age"] == 0


def test_rates_that_vary_are_drawn_as_their_geometric_mean_over_time():
    outcome = outcome_of("survival", recapture.dipper_request() | {"models": [{"phi": "~flood"}]})
    dry, flood = (each["estimate"] for each in outcome.tables["averages"][:2])
    mean = dry ** (4 / 6) * flood ** (2 / 6)
    assert outcome.summary["survival"] == approx(mean)
    assert outcome.artifacts["yearly_survival"][0]["draws"].mean() == approx(mean, abs=0.003)


def test_abundance_is_kept_for_each_sex_and_for_both():
    sexed = [h | {"covariates": {"sex": "FM"[n % 2]}} for n, h in enumerate(CLOSED)]
    both, female, male = outcome_of("abundance", {"histories": sexed}).artifacts["abundance"]
    assert [each["sex"] for each in (both, female, male)] == ["both", "female", "male"]
    assert both["estimate"] == approx(female["estimate"] + male["estimate"])
    assert both["seen"] == female["seen"] + male["seen"]


FORMULAS = st.sampled_from(["~1", "~time", "~sex*time", "~age_class+mass", "~-1+sex:age_class"])
HISTORIES = st.fixed_dictionaries(
    {
        "history": st.text("00111.", min_size=6, max_size=6),
        "count": st.sampled_from([1, 1, 2, 30, -1]),
        "age_years": st.sampled_from([None, 0, 0.5, 5]),
        "covariates": st.fixed_dictionaries(
            {"sex": st.sampled_from(["female", "male", None]), "mass": st.integers(0, 3)}
        ),
    }
)
MODELS = {
    "abundance": {"p": FORMULAS, "c": st.none() | FORMULAS, "mixtures": st.integers(1, 2)},
    "survival": {"phi": FORMULAS, "p": FORMULAS},
    "robust-design": {"S": FORMULAS, "p": FORMULAS, "c": st.none() | FORMULAS}
    | {"emigration": st.sampled_from(["none", "random", "markovian"])},
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=20)
@given(data=st.data())
def test_sparse_data_give_a_refusal_or_a_result_with_ordered_limits(name, data):
    request = {
        "histories": data.draw(st.lists(HISTORIES, min_size=2, max_size=12)),
        "models": data.draw(st.lists(st.fixed_dictionaries(MODELS[name]), min_size=1, max_size=2)),
    }
    if name == "robust-design":
        request["secondary_occasions"] = data.draw(st.sampled_from([[2, 2, 2], [3, 3], [1, 4, 1]]))
    try:
        outcome = outcome_of(name, request)
    except InvalidInput:
        return
    frozen = {"seed": 1, "inputs": {}, "sources": {}, "warnings": []}
    json.dumps(assemble("id", name, frozen, outcome), allow_nan=False)
    for each in outcome.tables["estimates"] + outcome.tables["averages"]:
        if each["lower"] is not None:
            assert each["lower"] - 1e-9 <= each["estimate"] <= each["upper"] + 1e-9
    for entry in outcome.artifacts.get("yearly_survival", []):
        assert ((entry["draws"] >= 0) & (entry["draws"] <= 1)).all()


def test_a_c_hat_well_above_the_one_applied_is_warned_of_though_the_test_is_not_significant(api):
    request = {
        "histories": simulated({"111": 14, "110": 6, "011": 10, "010": 10, "101": 5, "100": 20})
    }
    result = api.run("survival", request)
    assert result["summary"]["c_hat"] == approx(5 / 3)  # Pearson's test of 14:6 against 10:10.
    assert codes(result) == {"c_hat_not_applied"}
    assert codes(api.run("survival", request | {"c_hat": "estimate"})) == set()
    too_low = api.run("survival", request | {"c_hat": 0.5})
    assert codes(too_low) == {"c_hat_not_applied", "c_hat_below_one"}


def test_a_repeated_model_is_fitted_under_a_name_of_its_own_with_a_warning(api):
    result = api.run("survival", {"histories": OPEN, "models": [{}, {"phi": "~1"}]})
    first, second = result["tables"]["models"]
    assert second == first | {"model": "phi(~1) p(~1) [2]"}
    assert "repeated_model" in codes(result)


def test_a_covariate_named_age_years_is_the_age_at_first_capture(api):
    aged = [each | {"age_years": number % 3} for number, each in enumerate(OPEN)]
    text = "".join("{history} {count} {age_years};".format(**each) for each in aged)
    request = {"models": [{"phi": "~age_class"}]}
    result = api.run("survival", request | {"inp": {"text": text, "covariates": ["age_years"]}})
    assert result["tables"] == api.run("survival", request | {"histories": aged})["tables"]


def test_the_headline_gives_one_rate_for_groups_that_do_not_differ(api):
    both = [each | {"covariates": {"sex": sex}} for each in OPEN for sex in ("female", "male")]
    result = api.run("survival", {"histories": both, "models": [{"phi": "~sex"}]})
    assert f"is {phi(result, sex='male')['estimate']:.0%} in every group" in result["headline"]
