import pytest

from tests.support.api import codes
from tests.support.scenarios import STILL


@pytest.mark.parametrize(
    ("last_year", "generation", "category"),
    [
        (10, 1, "CR"),
        (11, 1, "EN"),
        (21, 7, "CR"),
        (35, 7, "EN"),
        (36, 7, "VU"),
        (100, 7, "VU"),
        (100, 50, "CR"),
        (101, 50, None),
    ],
)
def test_criterion_e_takes_the_longer_span_up_to_a_century(api, last_year, generation, category):
    killed = {"events": [{"year": last_year, "counts": {"adult": 100}}]}
    request = {"removals": killed, "generation_time": generation, "mature_animals": 1_000}
    summary = api.run("red-list", STILL | request)["summary"]
    assert (summary["criterion_e"], summary["category"]) == (category, category)


@pytest.mark.parametrize(
    ("females", "category"), [(24, "CR"), (25, "EN"), (125, "VU"), (500, None)]
)
def test_criterion_d_counts_both_sexes_and_the_threshold_is_not_extinction(api, females, category):
    result = api.run("red-list", STILL | {"initial": {"adult": females}, "threshold": 600})
    assert (result["summary"]["criterion_d"], result["summary"]["criterion_e"]) == (category, None)
    assert {"screening_only", "males_assumed"} <= codes(result)
    assert "screening" in result["headline"]


def test_a_population_that_is_refilled_has_still_been_extinct(api):
    # The one female dies with chance 0.01 a year, and another arrives in year 50.
    request = {"initial": {"adult": 1}, "survival": {"young": 1, "adult": 0.99}}
    request |= {"supplements": {"events": [{"year": 50, "counts": {"adult": 1}}]}}
    request |= {"counting": "individuals", "replicates": 20_000}
    summary = api.run("red-list", STILL | request)["summary"]
    never = 0.99**49 * (1 - (1 - 0.99**51) * (1 - 0.99**50))
    assert summary["extinction_probability"] == pytest.approx(1 - never, abs=0.012)


@pytest.mark.parametrize(("age_class", "mature"), [("cub", 60), ("adult", 64)])
def test_animals_of_unknown_sex_do_not_show_that_males_were_counted(api, age_class, mature):
    counts = [{"sex": "female", "age_class": "adult", "count": 30}]
    counts += [{"sex": "unknown", "age_class": age_class, "count": 4}]
    api.post(f"{api.population()}/censuses", {"date": "2020", "counts": counts})
    result = api.run("red-list", {"population": "park", "replicates": 10})
    assert result["summary"]["mature_animals"] == mature
    assert "males_assumed" in codes(result)


def test_counted_males_and_the_matrixs_generation_time_are_used(api):
    ages = (("female", "adult", 30), ("male", "adult", 12), ("male", "cub", 20))
    counts = [{"sex": sex, "age_class": age, "count": count} for sex, age, count in ages]
    api.post(f"{api.population()}/censuses", {"date": "2020", "counts": counts})
    summary = api.run("red-list", {"population": "park", "replicates": 10})["summary"]
    assert (summary["mature_animals"], summary["criterion_d"]) == (42, "CR")
    assert summary["generation_time"] == api.run("matrix", {})["summary"]["generation_time"]
