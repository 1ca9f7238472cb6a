"""What a run takes from a population's own records."""

import pytest

from app import clock
from tests.support.api import codes, numbers

THIS_YEAR = clock.now().year


def count(number, age_class="adult", sex="female", group=None):
    return {"count": number, "age_class": age_class, "sex": sex, "group": group}


def park_with(api, *counts, date="2010", deaths=(), **fields):
    park = api.population(**fields)
    api.post(f"{park}/censuses", {"date": date, "counts": list(counts) or [count(20)]})
    for year, killed in deaths:
        api.post(f"{park}/persecutions", {"date": str(year)} | killed)
    return park


def run(api, **fields):
    result = api.run("viability", {"population": "park", "replicates": 1} | fields)
    return result["provenance"]["inputs"], codes(result)


def recorded(inputs):
    from_records = inputs["removals"]["from_records"]
    return dict(zip(from_records["years"], from_records["deaths"], strict=True))


def test_kgalagadis_records_give_the_same_numbers_as_typing_them_in(api):
    api.load_kgalagadi()
    same = {"counting": "expected", "seed": 1}
    result = api.run("viability", same | {"population": "kgalagadi"})
    initial = dict(zip(result["provenance"]["inputs"]["stages"], [3, 3, 3, 4, 22], strict=True))
    typed = same | {"initial": initial, "removals": {"per_year": {"adult": 1}}}
    assert numbers(result) == numbers(api.run("viability", typed))
    assert result["provenance"]["sources"]["initial"] == "census 2000-12"
    assert codes(result) == {"borrowed_rates", "borrowed_rainfall", "borrowed_limits", "old_census"}


def test_a_population_with_no_census_is_refused_unless_initial_is_sent(api):
    api.population()
    assert (
        "no census" in api.refused("/v1/analyses/viability", {"population": "park"})["/population"]
    )
    assert run(api, initial={"adult": 44})[0]["threshold"] == 30
    assert run(api, initial={"adult": 27})[0]["threshold"] == 18


def test_limits_scale_by_prides_or_else_by_adults(api):
    park = park_with(api, *(count(4, group=f"pride {index}") for index in range(10)))
    inputs, _ = run(api)
    assert (inputs["threshold"], inputs["crowding"]) == (30, {"from": 48, "to": 58})
    api.post(f"{park}/censuses", {"date": "2011", "counts": [count(220, group="North")]})
    inputs, _ = run(api)
    assert (inputs["threshold"], inputs["crowding"]) == (150, {"from": 240, "to": 290})


def test_the_request_beats_settings_which_beat_records(api):
    park_with(api, settings={"threshold": 7, "years": 9, "crowding": None})
    inputs, warnings = run(api, years=3)
    assert (inputs["threshold"], inputs["years"], inputs["crowding"]) == (7, 3, None)
    assert "borrowed_limits" not in warnings


def test_coarse_ages_and_unknown_sexes_are_shared_out_with_warnings(api):
    park_with(api, count(7, "cub"), count(10, sex="unknown"), count(9, sex="male"))
    inputs, warnings = run(api)
    # Large cubs are 0.75 of small ones in a steady population, so 7 cubs are 4 and 3.
    assert list(inputs["initial"].values()) == [4, 3, 0, 0, 5]
    assert {"coarse_ages_shared", "unknown_sex_shared", "males_left_out"} <= warnings


def test_censuses_of_one_date_add_up_only_if_their_groups_differ(api):
    park = park_with(api, count(4, group="A"))
    api.post(f"{park}/censuses", {"date": "2010", "counts": [count(5, group="B")]})
    assert run(api)[0]["initial"]["adult"] == 9
    api.post(f"{park}/censuses", {"date": "2010", "counts": [count(6, group="B")]})
    inputs, warnings = run(api)
    assert inputs["initial"]["adult"] == 6
    assert "several_censuses" in warnings


def test_prides_counted_on_nearby_days_make_one_census(api):
    park = park_with(api, count(9, group="A"), count(5, group="D"), date="2009-07")
    for date, group in (("2010-05-30", "A"), ("2010-06-01", "B"), ("2010-06-02", "C")):
        api.post(f"{park}/censuses", {"date": date, "counts": [count(7, group=group)]})
    inputs, warnings = run(api)
    assert (inputs["initial"]["adult"], inputs["threshold"]) == (21, 9)
    assert {"censuses_joined", "groups_not_recounted"} <= warnings
    api.post(f"{park}/censuses", {"date": "2010-06-20", "counts": [count(6, group="C")]})
    inputs, warnings = run(api)
    assert inputs["initial"]["adult"] == 6
    assert "groups_not_recounted" in warnings


def test_a_vaguer_date_that_may_be_later_is_warned_of(api):
    api.post(f"{park_with(api, date='2010')}/censuses", {"date": "2010-03", "counts": [count(9)]})
    assert "census_dates_overlap" in run(api)[1]


@pytest.mark.parametrize(
    ("killed", "warned"),
    [("2010-08", True), ("2011", True), ("2010-01-31", False), ("2010", False)],
)
def test_deaths_known_to_follow_the_census_are_warned_of(api, killed, warned):
    park_with(api, date="2010-01", deaths=[(killed, {})])
    assert ("deaths_since_census" in run(api)[1]) == warned


def test_a_lions_age_classes_in_another_species_census_are_warned_of(api):
    stages = {"stages": ["kitten", "yearling", "adult"], "survival": {"kitten": 1, "yearling": 1}}
    park_with(api, count(20), count(6, "subadult"), settings=stages)
    inputs, warnings = run(api)
    assert inputs["initial"]["adult"] == 26
    assert {"young_counted_as_adults", "no_young_at_start"} <= warnings


def test_a_year_without_records_counts_as_no_deaths(api):
    deaths = [(2005, count(4)), (2008, count(2)), (2008, count(1, sex="male"))]
    park_with(api, deaths=deaths, monitored_since=2007)
    inputs, warnings = run(api)
    assert recorded(inputs) == {2007: {}, 2008: {"adult": 2}, 2009: {}, 2010: {}}
    assert {"deaths_before_monitoring", "males_left_out"} <= warnings


def test_ten_years_are_drawn_unless_others_are_asked_for(api):
    park_with(api, deaths=[(2012, count(1))], monitored_since=1990)
    inputs, warnings = run(api)
    assert list(recorded(inputs)) == list(range(2003, 2013))
    assert "deaths_since_census" in warnings
    assert list(recorded(run(api, removals={"from_records": {"years": 2}})[0])) == [2011, 2012]
    request = {"population": "park", "removals": {"from_records": {"years": [1989]}}}
    assert "/removals/from_records/years" in api.refused("/v1/analyses/viability", request)


def test_a_year_in_progress_is_not_drawn(api):
    deaths = [(THIS_YEAR - 1, count(1)), (THIS_YEAR, count(5))]
    park_with(api, date=str(THIS_YEAR), deaths=deaths)
    inputs, warnings = run(api)
    assert recorded(inputs) == {THIS_YEAR - 1: {"adult": 1}}
    assert {"year_in_progress", "monitoring_start_assumed"} <= warnings
    assert "old_census" not in warnings


def test_corrected_and_deleted_deaths_count_as_they_now_stand(api):
    path = park_with(api, deaths=[(2010, count(1)), (2010, count(2))]) + "/persecutions"
    first, second = api.get(path)["items"]
    api.request("DELETE", f"{path}/{first['id']}", expect=204)
    api.request("PUT", f"{path}/{second['id']}", second | {"date": "2009", "count": 3}, expect=200)
    assert recorded(run(api)[0]) == {2009: {"adult": 3}, 2010: {}}


def test_ten_years_of_rainfall_replace_the_kalaharis(api):
    park = park_with(api)
    for year in range(2002, 2011):
        api.post(f"{park}/rainfall", {"year": year, "millimetres": 100 * (year - 2001)})
    inputs, warnings = run(api)
    assert inputs["rainfall"]["previous_mm"] == [800, 900]
    assert "borrowed_rainfall" in warnings
    api.post(f"{park}/rainfall", {"year": 2001, "millimetres": 500})
    inputs, warnings = run(api)
    rain = inputs["rainfall"]
    assert (rain["poor_below"], rain["good_from"]) == pytest.approx((750, 1075))
    assert rain["weights"] == [1] * 10
    assert "borrowed_rainfall" not in warnings
