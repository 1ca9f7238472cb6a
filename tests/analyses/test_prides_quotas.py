"""The quota search: where it spends replicates, and what its headline tells a manager."""

import re

import pytest
from scipy import stats

from app.analyses.context import Context
from app.analyses.evidence.series import YearlyCount
from app.analyses.prides.quotas.analysis import QuotaInputs, QuotaLimits, QuotaRequest
from app.analyses.prides.quotas.decline import decline_in
from tests.support.api import codes
from tests.support.counts import FALLING, RISING, STEADY, by_class, by_year, park, totals

pytestmark = pytest.mark.slow  # Each searches over many runs.

SEARCH = QuotaLimits()
PRESET = {"preset": "south-luangwa-2012", "years": 6, "min_ages": [4, 8]}
OF_0_1_0_S_MODEL = {"steady_start": False, "immigration": {}, "assumptions": {}}
QUICK = {"model": "prides", "years": 5, "replicates": 40, "min_ages": [5], "seed": 1}
OF_THE_PARK = QUICK | {"population": "park", "assumptions": {}}


def frozen(seed=1, **fields):
    context = Context(seed=seed, records=None, finished_job=None)
    return SEARCH.resolve(QuotaRequest(**PRESET | fields), context).inputs


def outcome(inputs, order=1):
    chunks = range(SEARCH.count_chunks(inputs))[::order]
    partials = [SEARCH.run_chunk(inputs, index, lambda _: None) for index in chunks]
    return SEARCH.conclude(inputs, iter(partials[::order]), lambda _: None)


def spent(found):
    return sum(point["replicates"] for point in found.tables["curve"] if point["per_year"])


@pytest.mark.parametrize("seed", [1, *(pytest.param(s, marks=pytest.mark.slow) for s in (2, 3, 4))])
def test_it_finds_the_exhaustive_searchs_limits_with_fewer_replicates(seed):
    inputs = frozen(seed, replicates=400, years=4, assumptions={})
    sequential = outcome(inputs)
    inputs.quotas.method = "exhaustive"
    exhaustive = outcome(inputs)
    for row, full in zip(sequential.tables["limits"], exhaustive.tables["limits"], strict=True):
        assert (row.max_per_year, row.limited_by) == (full.max_per_year, full.limited_by)
    assert sequential.summary == exhaustive.summary
    assert spent(sequential) < spent(exhaustive) / 2


def test_each_interval_is_that_of_its_own_replicates_in_any_order_of_chunks():
    inputs = frozen(replicates=200, years=3)
    found = outcome(inputs)
    assert found.tables == outcome(inputs, order=-1).tables
    assert {point["replicates"] for point in found.tables["curve"]} == {40, 100, 200}
    for point in found.tables["curve"]:
        n = point["replicates"]
        test = stats.binomtest(round(point["survival_probability"] * n), n)
        expected = test.proportion_ci(0.95 if n == 200 else 0.99, "wilson")
        assert point["survival_probability_interval"] == pytest.approx(tuple(expected))
    for row in found.tables["limits"]:
        curve = {p["per_year"]: p for p in found.tables["curve"] if p["min_age"] == row.min_age}
        assert row.replicates == curve[row.max_per_year]["replicates"] >= 100
        assert row.replicates_above == curve[row.max_per_year + 1]["replicates"] >= 100


def test_a_search_frozen_by_0_1_0_keeps_its_numbers():
    stored = frozen(replicates=200, years=4, **OF_0_1_0_S_MODEL).model_dump(mode="json")
    del stored["quotas"]["method"], stored["quotas"]["counts"], stored["baseline"]["steady_start"]
    curve = outcome(QuotaInputs.model_validate(stored)).tables["curve"]
    found = [(p["per_year"], p["survival_probability"], p["final_lions_mean"]) for p in curve]
    # From version 0.1.0 itself.
    assert found == [
        (0, 1.0, 202.725),
        (1, 1.0, 199.405),
        (2, 1.0, 195.07),
        (4, 1.0, 184.055),
        (5, 1.0, 176.595),
        (6, 0.88, 164.115),
        (8, 0.17, 135.105),
        (0, 1.0, 202.725),
        (1, 1.0, 202.835),
        (2, 1.0, 201.605),
    ]


@pytest.mark.parametrize(("deaths", "lines"), [([], by_class), ([25] * 9, totals)])
def test_no_quota_is_offered_where_counts_fell_from_200_to_60(api, deaths, lines):
    park(api, "park", FALLING, deaths, lines, killed={"sex": "male", "cause": "trophy"})
    result = api.run("sustainable-removals", OF_THE_PARK)
    assert result["summary"]["max_quota"] > 0
    assert re.search("Set no quota .* the counts are (69|70)% below", result["headline"])
    assert "safe" not in result["headline"]
    assert "counts_have_fallen" in codes(result)


@pytest.mark.parametrize(
    ("counts", "fell"),
    [
        ([200, *[None] * 14, 60], True),
        ([60, 70, 80, 95, 110, 120, 130, 100, 70, 55], True),
        ([80, 50, 70, 45, 66, 75, 52, 60, 71, 44], False),
        ([200, 60, *STEADY], False),
        ([20, 10, 0], True),
        (STEADY, False),
        (RISING, False),
        ([60], False),
    ],
)
def test_only_a_large_recent_fall_that_is_not_noise_counts(counts, fell):
    assert bool(decline_in([YearlyCount(**each) for each in by_year(counts)])) == fell


def test_a_quota_is_given_with_the_lions_that_it_costs(api):
    park(api, "park", STEADY)
    result = api.run("sustainable-removals", OF_THE_PARK)
    [row], headline = result["tables"]["limits"], result["headline"]
    left, unhunted = row["final_lions_mean"], result["summary"]["final_lions_mean_without_removals"]
    assert f"largest safe quota that hunters can fill is {row['max_per_year']} male" in headline
    assert headline.endswith(f"about {left:.0f} lions where no hunting would leave {unhunted:.0f}.")


def test_a_population_that_fails_unhunted_is_told_its_risk(api):
    headline = api.run("sustainable-removals", QUICK | {"threshold": 100})["headline"]
    assert headline.startswith("Even with no hunting, the risk of falling to 100 adult females")
    assert headline.endswith("more than 99%, above the 5% that is accepted: no quota is safe.")


def test_a_quota_of_none_is_not_called_the_largest_safe_one(api):
    pride = [{"sex": s, "age_years": 5, "count": n} for s, n in (("female", 6), ("male", 2))]
    request = {"initial": pride, "survival": {"female": 1, "male": 1}, "years": 3}
    result = api.run("sustainable-removals", QUICK | request | {"min_ages": [4, 12]})
    assert result["summary"]["max_quota"] == 0
    first, second = result["headline"].split("; ")
    assert first.startswith("These lions have no males to spare, and no quota is safe")
    assert "age of 4, even one male a year would raise the risk" in first
    assert second.endswith("age of 12, even one male a year is more than hunters could find.")
