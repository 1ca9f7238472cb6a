import pytest

from app.analyses.context import Context
from app.analyses.forecasting.registry import models
from tests.support.counts import FALLING, STEADY, by_year, park


def test_the_limit_is_safe_where_a_fixed_share_is_not(api):
    trials = ["standard", "slow_growth"]
    result = api.run("strategy", {"trials": trials, "replicates": 60, "seed": 1})
    rows = {(row["trial"], row["rule"]): row for row in result["tables"]["rules"]}
    assert [rows[trial, "assessment"]["harm_probability"] for trial in trials] == [0, 0]
    assert rows["slow_growth", "fixed"]["harm_probability"] > 0.5
    assert rows["standard", "none"]["deaths_per_year"] == 0
    assert (
        result["summary"]["deaths_per_year"]
        == rows["standard", "assessment"]["deaths_per_year"]
        > 5
    )


def test_a_rule_that_harms_is_called_unsafe(api):
    request = {"counts": by_year(STEADY), "rules": ["fixed"], "share": 0.2, "replicates": 20}
    assert "a fixed 20% of the first count is not safe" in api.run("strategy", request)["headline"]


@pytest.mark.parametrize("truth", ["fitted", "standard", "viability"])
def test_a_falling_parks_own_verdict_comes_before_the_trial(api, truth):
    park(api, "falling", FALLING)
    request = {"population": "falling", "seed": 1, "replicates": 4, "years": 5}
    own = api.run("assessment", request)["headline"].partition(" If the fall")[0]
    assert "fallen" in own
    assert "No deaths can be spared" in own
    headline = api.run("strategy", request | {"truth": truth})["headline"]
    assert f"{own} In 5 simulated years " in headline
    assert headline.endswith("is no quota.")


@pytest.mark.parametrize("name", ["viability", "prides"])
def test_a_models_future_loses_the_animals_killed_and_keeps_its_past(name):
    model = next(each for each in models() if each.analysis.name == name)
    context = Context(seed=1, records=None, finished_job=None)
    inputs = model.resolve(model.request_type(), context).inputs

    def numbers(deaths):
        futures = model.futures(inputs, range(20), len(deaths))
        return [sum(map(next, futures)), *(sum(f.send(n) for f in futures) for n in deaths)]

    spared, killed = numbers([0, 0, 0]), numbers([0, 0, 20])
    assert killed[:3] == spared[:3]
    assert (spared[3] - killed[3]) / 20 == pytest.approx(20, rel=0.25)


def test_the_stage_model_as_the_truth(api):
    request = {"truth": "viability", "scenario": {"fecundity": 0.8}, "replicates": 20, "years": 10}
    summary = api.run("strategy", request | {"rules": ["assessment"], "seed": 1})["summary"]
    assert summary["harm_probability"] == 0 < summary["deaths_per_year"]


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({"scenario": {}}, "/scenario"),
        ({"truth": "fitted"}, "/counts"),
        ({"truth": "prides", "scenario": {"fecundity": 1}}, "/scenario/fecundity"),
        ({"replicates": 10**7}, "/replicates"),
    ],
)
def test_a_request_that_cannot_run_names_its_field(api, request_, pointer):
    assert list(api.refused("/v1/analyses/strategy", request_)) == [pointer]
