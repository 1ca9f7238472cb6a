import math

import pytest

from tests.support.api import codes, numbers
from tests.support.counts import FALLING, RISING, STEADY, THIS_YEAR, by_year, park, totals


@pytest.fixture
def assess(api):
    def run(counts=None, **fields):
        sent = {"population": "park"} if counts is None else {"counts": by_year(counts)}
        return api.run("assessment", {"seed": 1, "replicates": 2_000} | sent | fields)

    return run


def critical(result):
    return {each["code"] for each in result["warnings"] if each["severity"] == "critical"}


def test_a_falling_a_steady_and_a_rising_series_get_three_verdicts(assess):
    falling, steady, rising = (assess(each)["summary"] for each in (FALLING, STEADY, RISING))
    assert [s["status"] for s in (falling, steady, rising)] == ["declining", "stable", "increasing"]
    assert [s["limit_per_year"] for s in (falling, steady, rising)] == [0, 2, 2]
    assert falling["growth_rate"] == pytest.approx(0.3 ** (1 / 9), abs=0.01)
    assert falling["decline_30_probability"] > 2 * steady["decline_30_probability"]


def test_the_headline_says_what_happened_and_sets_the_limit_beside_the_deaths(api, assess):
    park(api, "park", FALLING, [5] * 6)
    result = assess()
    assert result["headline"] == (
        f"Lions have fallen about 12% a year since {THIS_YEAR - 10}, to about 60. No deaths can be "
        "spared this year; 5 a year are recorded. If the fall does not ease, about 16 will be left "
        f"in {THIS_YEAR + 9}."
    )
    assert result["summary"]["over_limit"]
    years = result["tables"]["years"]
    assert [row["year"] for row in years] == [*range(THIS_YEAR - 10, THIS_YEAR + 10)]
    assert len(result["tables"]["hindcasts"]) == 9
    assert numbers(api.run("assessment", result["provenance"]["inputs"])) == numbers(result)


@pytest.mark.parametrize(
    ("fields", "share"),
    [
        ({}, 0.15 / 2 * 0.5),
        ({"species": "grizzly bear"}, 0.09 / 2 * 0.5),
        ({"max_growth_rate": 0.3, "recovery_factor": 1, "unreported_share": 0.4}, 0.15 * 0.6),
        ({"reference": 2_000}, 0),
    ],
)
def test_the_limit_is_potential_biological_removal(assess, fields, share):
    result = assess([1_000] * 10, **fields)
    summary, today = result["summary"], result["tables"]["years"][9]
    assert today["abundance_q05"] < summary["cautious_abundance"] < today["abundance_q25"]
    assert summary["limit_per_year"] == math.floor(summary["cautious_abundance"] * share)


def test_the_ramp_rises_in_a_line(assess):
    summary = assess([1_000] * 10, reference=1_500)["summary"]
    assert summary["ramp"] == pytest.approx((summary["cautious_abundance"] / 1_500 - 0.5) / 0.3)


def test_settings_lie_between_the_records_and_the_request(api, assess):
    settings = {"max_growth_rate": 0.4, "recovery_factor": 1, "threshold": 20}
    park(api, "park", STEADY, lines=totals, species="Jaguar", settings=settings)
    result = assess(recovery_factor=0.5)
    assert result["summary"]["limit_per_year"] == 5
    assert result["provenance"]["inputs"]["threshold"] == 20
    assert api.run("matrix", {"population": "park"})["summary"]["growth_rate"] > 1


def test_an_unknown_species_is_asked_for_its_growth_rate(api):
    faults = api.refused("/v1/analyses/assessment", {"counts": by_year([9]), "species": "Jaguar"})
    assert "Send the fastest that it can increase" in faults["/max_growth_rate"]


def test_a_population_without_a_census_is_told_that_a_total_is_enough(api):
    api.population()
    faults = api.refused("/v1/analyses/assessment", {"population": "park"})
    assert "A total is enough" in faults["/population"]


@pytest.mark.parametrize(
    ("counts", "status", "limit", "said"),
    [
        ([60], "uncertain", 2, "only one count of lions"),
        ([200, 60], "uncertain", 0, "the forecast is the prior"),
        ([200, 110, 60], "declining", 0, "have fallen"),
        ([100, *[None] * 10, 90, *[None] * 10, 40], "declining", 0, "to about 40"),
        ([0, 0, 3, 5, 9, 14], "increasing", 0, "have risen"),
        ([30, 20, 5, 0, 0], "declining", 0, "No lions were found"),
        ([0, 0, 0], "uncertain", 0, "No lions were found"),
        ([50, 52, 48, 51, 500], "increasing", 1, "which births cannot explain"),
        ([60, 70, 80, 95, 110, 120, 130, 100, 70, 55], "uncertain", 0, "fallen about 56% since"),
    ],
)
def test_an_awkward_series_gets_a_sound_answer(assess, counts, status, limit, said):
    result = assess(counts)
    assert (result["summary"]["status"], result["summary"]["limit_per_year"]) == (status, limit)
    assert said in result["headline"]


def test_of_two_censuses_in_a_year_the_last_is_used(api, assess):
    path = park(api, "park", STEADY, lines=totals)
    for month, count in (("03", 70), ("09", 58)):
        api.post(f"{path}/censuses", {"date": f"{THIS_YEAR - 11}-{month}", "counts": totals(count)})
    result = assess()
    assert result["tables"]["years"][0]["observed"] == 58
    assert "several_censuses_a_year" in codes(result)


def test_a_stated_error_widens_the_interval_and_lowers_the_limit(api, assess):
    found = []
    for slug, error in (
        ("exact", {}),
        ("se", {"se": 250}),
        ("ends", {"lower": 600, "upper": 1600}),
    ):
        path = api.population(slug)
        api.post(f"{path}/censuses", {"date": str(THIS_YEAR), "counts": totals(1_000)} | error)
        found.append(assess(population=slug)["summary"])
    exact, se, ends = found
    assert exact["limit_per_year"] > se["limit_per_year"] == ends["limit_per_year"]
    assert ends["abundance_interval"] == pytest.approx([612, 1633], rel=0.03)


@pytest.mark.parametrize(
    ("error", "pointer"),
    [
        ({"lower": 5}, "/upper"),
        ({"lower": 121, "upper": 150}, "/lower"),
        ({"lower": 1, "upper": 99}, "/upper"),
    ],
)
def test_a_census_whose_limits_miss_its_total_is_refused(api, error, pointer):
    census = {"date": "2024", "counts": totals(120)} | error
    assert list(api.refused(f"{api.population()}/censuses", census)) == [pointer]


def test_a_change_of_method_is_not_a_change_in_numbers(api):
    counts = by_year([200, 204, 196, 201, 199, 80, 82, 79, 81, 80])
    named = [c | {"method": "call-ups" if c["count"] > 100 else "cameras"} for c in counts]
    plain, allowed = (api.run("assessment", {"counts": each}) for each in (counts, named))
    assert (plain["summary"]["status"], allowed["summary"]["status"]) == ("declining", "stable")
    assert allowed["tables"]["years"][0]["abundance_q50"] == pytest.approx(80, rel=0.05)
    assert "method_changed" in codes(allowed)


def prides(*sizes):
    return lambda n: [{"group": f"P{i}", "count": size} for i, size in enumerate(sizes[n])]


def test_more_prides_covered_is_not_growth(api, assess):
    park(api, "park", [0] * 5 + [1] * 5, lines=prides([20, 20], [20, 20, 20, 20]))
    result = assess()
    assert (result["summary"]["status"], critical(result)) == ("stable", set())
    assert "groups_differ" in codes(result)


def test_prides_that_vanish_from_the_censuses_lead_the_headline(api, assess):
    park(api, "park", [0] * 5 + [1] * 5, lines=prides([20, 20, 20, 20], [20, 20]))
    assert assess()["headline"].startswith("Groups with 50% of the animals are missing")
    park(api, "gone", [0] * 5 + [1] * 5, lines=prides([20, 20, 20, 20], [20, 20, 0, 0]))
    assert assess(population="gone")["summary"]["status"] == "declining"


def test_the_unit_is_what_every_census_tells(api, assess):
    path = park(api, "park", [100] * 5, [4] * 5, killed={"sex": "male", "age_class": "adult"})
    assert assess()["summary"]["recorded_deaths_per_year"] == 4
    only_females = [{"sex": "female", "age_class": "adult", "count": 36}]
    api.post(f"{path}/censuses", {"date": str(THIS_YEAR), "counts": only_females})
    summary = assess()["summary"]
    assert (summary["counted"], summary["status"]) == ("adult_females", "stable")
    assert summary["recorded_deaths_per_year"] == 0


def test_totals_taken_for_adult_females_are_said_to_be(api, assess):
    park(api, "park", STEADY, lines=totals)
    assert critical(assess(counted="adult_females")) == {"unit_assumed"}


def test_deaths_since_the_last_count_come_off_the_limit(api, assess):
    path = park(api, "park", STEADY)
    before = assess()["summary"]
    api.post(f"{path}/persecutions", {"date": str(THIS_YEAR), "count": 36})
    result = assess()
    assert (result["summary"]["limit_per_year"], result["summary"]["over_limit"]) == (0, True)
    assert result["summary"]["risk"] > 0.9 > 0.3 > before["risk"]
    assert "36 deaths have been recorded" in result["headline"]


def test_every_death_after_a_census_early_in_the_year_comes_off_it(api, assess):
    path = api.population(species="wolf")
    api.post(f"{path}/censuses", {"date": f"{THIS_YEAR - 1}-02", "counts": totals(900)})
    deaths = [{"date": f"{THIS_YEAR - 1}-10"}] * 250
    api.post(f"{path}/persecutions/batch", {"records": deaths}, expect=200)
    assert assess()["provenance"]["inputs"]["deaths_since_count"] == 250


def test_a_sudden_rise_does_not_lower_the_reference_that_was_sent(assess):
    summary = assess([100, 104, 98, 100, 400], reference=400)["summary"]
    assert (summary["reference"], summary["limit_per_year"]) == (400, 0)


def test_deaths_within_the_limit_that_all_fall_on_adult_females_lead_the_headline(api, assess):
    park(api, "park", [600] * 8, [18] * 8, killed={"sex": "female", "age_class": "adult"})
    result = assess()
    assert not result["summary"]["over_limit"]
    assert critical(result) == {"deaths_fall_on_adult_females"}


@pytest.mark.parametrize(("killed", "warnings"), [(30, {"deaths_lately_above_limit"}), (15, set())])
def test_years_before_a_log_of_deaths_began_do_not_hide_an_excess(api, assess, killed, warnings):
    park(api, "park", [600] * 8, [killed] * 3, monitored_since=None)
    result = assess()
    summary = result["summary"]
    assert summary["recorded_deaths_per_year"] == killed * 3 / 5 <= summary["limit_per_year"] < 30
    assert critical(result) == warnings
    said = f"Since {THIS_YEAR - 3}, 30 deaths a year have been recorded, which is above the limit"
    assert (said in result["headline"]) == bool(warnings)


def test_an_old_count_gives_a_lower_limit_and_says_so(assess):
    fresh, old = (assess([1_000] * 8, limit_year=THIS_YEAR + age) for age in (0, 9))
    assert old["summary"]["limit_per_year"] < fresh["summary"]["limit_per_year"]
    assert "is 10 years old" in old["headline"]


def test_a_what_if_moves_the_forecast_by_its_difference_from_the_usual(api, assess):
    park(api, "park", [600] * 8, [12] * 8)
    usual = assess()

    def risk(deaths):
        return assess(deaths_per_year=deaths)["summary"]["risk"]

    assert risk(0) < risk(12) == usual["summary"]["risk"] < risk(30)
    by_kind = [("female", "adult"), ("female", "cub"), ("male", "cub")]
    mother, daughter, son = (risk({sex: {age: 40}}) for sex, age in by_kind)
    assert mother > daughter > son


def test_compare_and_sweep_run_on_it(api, assess):
    park(api, "park", FALLING, [5] * 6)
    request = {"population": "park", "seed": 1, "replicates": 2_000}
    chances = [assess(deaths_per_year=n)["summary"]["survival_probability"] for n in (0, 5)]
    cells = api.run("sweep", request | {"vary": {"deaths_per_year": [0, 5]}})["tables"]["cells"]
    assert [cell["survival_probability"] for cell in cells] == chances
    request |= {"model": "assessment", "alternatives": {"stop": {"deaths_per_year": 0}}}
    gain = api.run("compare", request)["summary"]["best_gain"]
    assert gain == pytest.approx(chances[0] - chances[1])
    request["alternatives"] = {"odd": {"deaths_per_year": -1}}
    assert list(api.refused("/v1/analyses/compare", request)) == [
        "/alternatives/odd/deaths_per_year"
    ]


@pytest.mark.slow
def test_chunks_merge_to_what_one_would_give(assess):
    one, several = (assess(STEADY, years=200, replicates=n) for n in (10_000, 25_000))
    for name in ("abundance_q50", "count_q95", "decline_30_probability"):
        ours, theirs = (each["tables"]["years"][12][name] for each in (one, several))
        assert ours == pytest.approx(theirs, rel=0.02, abs=0.01)


def test_a_scenario_says_what_changed_and_alerts_on_deaths_above_the_limit(api):
    path = park(api, "park", STEADY, [1] * 5, lines=totals)
    scenario = {"analysis": "assessment", "request": {"seed": 1}}

    def run(**fields):
        api.request("PUT", f"{path}/scenarios/yearly", scenario | fields)
        return api.result(api.post(f"{path}/scenarios/yearly/runs", expect=202))

    assert run()["alert"] is None
    api.post(f"{path}/censuses", {"date": str(THIS_YEAR), "counts": totals(30)})
    result = run()
    verdict = result["changes"]["verdict"]
    assert (verdict["previous_limit_per_year"], verdict["limit_per_year"]) == (2, 0)
    assert verdict["count"]["inside_band"] is False
    assert result["alert"]["reasons"] == ["over_limit"]
    assert run(alert={"over_limit": False})["alert"] is None
    result = run(alert={"risk_above": 0.01})
    assert result["alert"]["reasons"] == ["risk_above", "over_limit"]
    assert result["headline"].startswith("The risk of a fall of 30% is")
