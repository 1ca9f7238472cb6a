from tests.support.api import codes
from tests.support.scenarios import STILL


def limits(api, request):
    result = api.run("sustainable-removals", request)
    return {row["stage"]: row for row in result["tables"]["limits"]}, result


def test_limits_worked_by_hand_replace_the_baselines_deaths_and_leave_room_for_a_quota(api):
    request = STILL | {"condition": "good", "threshold": 20, "removals": {"per_year": {"adult": 5}}}
    rows, result = limits(api, request)
    adult = rows["adult"]
    assert (adult["max_per_year"], adult["years_to_threshold_above"]) == (19, 4)
    assert (adult["baseline_per_year"], adult["max_additional_per_year"]) == (5, 14)
    assert adult["max_share"] == 0.331  # 1 - 0.2 ** (1 / 4) is 0.3313.
    assert (rows["young"]["max_per_year"], rows["young"]["status"]) == (None, "no_limit")
    assert adult["final_adults_mean"] == 24
    assert {"baseline_removals_replaced", "no_limit_found", "limit_runs_population_down"} <= codes(
        result
    )
    assert "at most 19 adult females" in result["headline"]
    assert "room for 14 more" in result["headline"]


def test_the_limit_meets_the_goal_and_one_more_misses_it(api):
    request = {"initial": {"adult": 100}, "crowding": {"from": 120, "to": 145}, "threshold": 60}
    request |= {"years": 20, "replicates": 400, "seed": 1}
    adult = limits(api, request | {"min_survival_probability": 0.8})[0]["adult"]
    at, above = (
        api.run("viability", request | {"removals": {"per_year": {"adult": killed}}})["summary"]
        for killed in (adult["max_per_year"], adult["max_per_year"] + 1)
    )
    assert at["survival_probability"] >= 0.8 > above["survival_probability"]
    assert adult["years_to_threshold_above"] == above["mean_years_to_threshold"]


def test_the_curve_passes_through_the_limit_and_runs_on_past_it(api):
    request = STILL | {"condition": "good", "threshold": 20}
    result = limits(api, request)[1]
    assert {point["stage"] for point in result["tables"]["curve"]} == {"adult"}
    curve = {point["per_year"]: point for point in result["tables"]["curve"]}
    assert {0, 19, 20, 40} <= set(curve)
    for killed, point in curve.items():
        assert point["survival_probability"] == (killed <= 19)
        assert point["final_adults_mean"] == max(100 - 4 * killed, 0)
    assert "curve" in result["figures"]


def test_a_population_that_fails_untouched_has_no_limit_and_says_why(api):
    rows, result = limits(api, {"preset": "kgalagadi-2001", "condition": "poor"})
    assert {(row["max_per_year"], row["max_share"]) for row in rows.values()} == {(None, None)}
    assert "fails_without_removals" in codes(result)
    assert "no_limit_found" not in codes(result)


def test_recorded_deaths_are_part_of_the_limit_and_not_counted_twice(api):
    api.load_kgalagadi()
    request = {"population": "kgalagadi", "preset": "kgalagadi-2001", "condition": "good"}
    adult = limits(api, request)[0]["adult"]
    assert (
        adult["max_per_year"] == limits(api, request | {"removals": {}})[0]["adult"]["max_per_year"]
    )
    assert adult["max_additional_per_year"] == adult["max_per_year"] - 1


def test_several_adult_stages_also_get_a_limit_together(api):
    stages = {"stages": ["a0", "a1", "a2"], "adult_from_age": 1, "initial": {"a1": 50, "a2": 50}}
    survival = {"survival": dict.fromkeys(stages["stages"], 1), "threshold": 20}
    assert limits(api, STILL | stages | survival)[1]["summary"]["max_adults_per_year"] == 19


def test_too_large_a_search_is_refused_with_its_size(api):
    faults = api.refused("/v1/analyses/sustainable-removals", {"replicates": 10_000_000})
    assert "about 200 runs" in faults["/replicates"]
    assert "50,000,000,000" in faults["/replicates"]
