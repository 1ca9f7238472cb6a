from statistics import fmean

import pytest

from app.analyses.registry import ANALYSES
from tests.support.api import codes, numbers

LUANGWA = {"preset": "south-luangwa-2012", "seed": 1}
NO_GENES = LUANGWA | {"loci": 1}
"""Harmless genes change no count, and only cost time."""
QUICK = {"years": 3, "replicates": 20, "seed": 1}
PRIDES = "/v1/analyses/prides"


def by_year(result, name):
    return [row[name] for row in result["tables"]["years"]]


def counts(group, females, males):
    return [
        {"group": group, "sex": sex, "age_class": "adult", "count": count}
        for sex, count in (("female", females), ("male", males))
    ]


@pytest.fixture
def park(api):
    path = api.population(monitored_since=2016)
    census = counts("North", 8, 2) + counts("South", 6, 0) + counts("Brothers", 0, 3)
    api.post(f"{path}/censuses", {"date": "2019-12", "counts": census})
    return path


def test_the_preset_starts_with_the_published_totals(api):
    result = api.run("prides", LUANGWA | QUICK)
    start = result["tables"]["years"][0]
    assert start["lions_mean"] - start["small_cubs_mean"] == 110
    assert (start["prides_mean"], start["coalitions_mean"]) == (18, 14)
    assert start["adult_females_mean"] / 18 == pytest.approx(3.3, abs=0.05)
    assert (result["summary"]["trophies_per_year"], result["summary"]["quota_filled"]) == (0, None)
    assert {"borrowed_rates", "borrowed_initial", "assumed_behaviour"} <= codes(result)


@pytest.mark.slow
def test_an_age_limit_helps_mostly_through_infanticide_and_ageing_error_erodes_it(api):
    def run(min_age, quota=9.2, error=0, **more):
        hunting = {"quota": quota, "min_age": min_age, "ageing_error_sd": error}
        # Closed, with an early burst of males and errors drawn afresh. The next test has defaults.
        hunting["lasting_error_share"] = 0
        more |= {"steady_start": False, "immigration": {}, "assumptions": {}}
        request = NO_GENES | {"hunting": hunting, "replicates": 300} | more
        return api.run("prides", request)["summary"]

    def lead(better, worse, name):
        """The least by which one mean exceeds the other, within their intervals."""
        return better[f"{name}_interval"][0] - worse[f"{name}_interval"][1]

    six, three, blurred = run(6), run(3), run(6, error=1)
    gentle_six, gentle_three = run(6, infanticide=False), run(3, infanticide=False)
    gentle_gap = gentle_six["final_lions_mean"] - gentle_three["final_lions_mean"]
    assert lead(six, three, "final_lions_mean") > gentle_gap > 0
    assert lead(six, three, "survival_probability") > 0.5
    for name in ("final_lions_mean", "final_adult_males_mean"):
        assert lead(six, blurred, name) > 0
        assert lead(blurred, three, name) > 0


@pytest.mark.slow
def test_by_default_too_an_age_limit_matters_more_with_infanticide(api):
    def gains(infanticide):
        request = NO_GENES | {"replicates": 150, "infanticide": infanticide}
        six, three = (
            api.run("prides", request | {"hunting": {"quota": 9.2, "min_age": age}})["summary"]
            for age in (6, 3)
        )
        return six["final_lions_mean"] / three["final_lions_mean"]

    assert gains(True) > gains(False) > 1


def test_a_quota_that_empties_the_males_fails_though_the_females_persist(api):
    result = api.run("prides", LUANGWA | QUICK | {"hunting": {"quota": 40}})
    assert result["summary"]["female_survival_probability"] == 1
    assert result["summary"]["survival_probability"] == 0
    assert {"quota_not_filled", "males_run_out"} <= codes(result)
    assert "hunters can fill only" in result["headline"]


def test_closed_years_and_rotation_set_when_males_are_shot(api):
    hunting = {"quota": 1, "closed_years": [1], "rotation": {"open_years": 3, "closed_years": 2}}
    result = api.run("prides", QUICK | {"years": 7, "hunting": hunting})
    assert by_year(result, "trophies_mean") == [0, 0, 1, 1, 0, 0, 1, 1]


def test_poor_years_lower_survival(api):
    survival = {sex: {"adult": {"poor": 0, "good": 1}} for sex in ("female", "male")}
    result = api.run("prides", {"survival": survival, "condition": ["good", "poor"]} | NO_GENES)
    _, good, poor = by_year(result, "adult_females_mean")
    assert good > 59
    assert poor < 1


def test_it_starts_from_the_census_and_keeps_trophies_apart_from_conflict(api, park):
    for year in range(2016, 2020):
        death = {"date": str(year), "age_years": 5}
        api.post(f"{park}/persecutions", death | {"sex": "female", "cause": "snare"})
        if year % 2:
            api.post(f"{park}/persecutions", death | {"sex": "male", "cause": "trophy"})
    result = api.run("prides", QUICK | {"population": "park"})
    start, inputs = result["tables"]["years"][0], result["provenance"]["inputs"]
    names = ("adult_females", "adult_males", "prides", "coalitions", "prides_without_males")
    assert [start[f"{name}_mean"] for name in names] == [14, 5, 2, 2, 0]
    assert (inputs["hunting"]["quota"], inputs["hunting"]["min_age"]) == (0.5, 5)
    assert by_year(result, "conflict_deaths_mean") == [0, 1, 1, 1]
    assert result["provenance"]["sources"]["initial"] == "census 2019-12"
    assert numbers(api.run("prides", inputs)) == numbers(result)

    banned = api.run("prides", QUICK | {"population": "park", "hunting": {"quota": 0}})
    assert banned["summary"]["trophies_per_year"] == 0
    assert by_year(banned, "conflict_deaths_mean") == [0, 1, 1, 1]


def test_it_starts_from_living_individuals_and_their_pedigree(api):
    path, kin = api.population(), {"mother": "Old", "father": "Unrecorded"}
    for each in (
        {"name": "Cub", "birth_date": "2019-09", "mother": "Sister", "father": "Brother"},
        {"name": "Old", "sex": "female", "fate": "dead", "death_date": "2019-12"},
        {"name": "Sister", "sex": "female", "birth_date": "2014-03"} | kin,
        {"name": "Brother", "sex": "male", "birth_date": "2014-03"} | kin,
        {"name": "Gone", "sex": "male", "fate": "missing"},
    ):
        api.post(f"{path}/individuals", each | {"group": "Home"})
    result = api.run("prides", QUICK | {"population": "park", "replicates": 200})
    start = result["tables"]["years"][0]
    assert [start[f"{name}_mean"] for name in ("lions", "adult_males", "small_cubs")] == [3, 1, 1]
    assert start["inbreeding_mean"] == pytest.approx(0.25 / 3, abs=0.01)
    assert {"missing_left_out", "old_records"} <= codes(result)
    assert numbers(api.run("prides", result["provenance"]["inputs"])) == numbers(result)


def test_a_census_without_males_is_not_given_any(api):
    api.load_kgalagadi()
    result = api.run("prides", QUICK | {"population": "kgalagadi"})
    assert result["summary"]["survival_probability"] == 0
    assert "no_adult_males" in codes(result)
    assert "include no adult males" in result["headline"]


def test_waiting_for_the_first_males_is_no_failure_but_losing_them_is(api):
    arrive = {"year": 2, "sex": "male", "count": 4}
    leave = arrive | {"year": 3, "direction": "out"}
    request = QUICK | {"initial": counts("Remnant", 6, 0), "survival": {"male": 1}, "threshold": 0}
    rescued, bereft = (
        api.run("prides", request | {"translocations": moves})
        for moves in ([arrive], [arrive, leave])
    )
    assert by_year(rescued, "survival_probability") == [1, 1, 1, 1]
    assert by_year(bereft, "survival_probability") == [1, 1, 1, 0]


def test_it_warns_when_the_start_decides_the_result(api):
    request = QUICK | {"years": 6, "hunting": {"quota": 10}}
    assert {"few_cubs_at_start", "decided_by_the_start"} <= codes(api.run("prides", request))
    cubs = {"group": "A", "sex": "unknown", "age_class": "cub", "count": 8}
    late = {"initial": [*counts("A", 6, 4), cubs], "hunting": {"quota": 99, "from_year": 6}}
    result = api.run("prides", request | late | {"survival": {"female": 1, "male": 1}})
    assert result["summary"]["survival_probability"] == 0
    assert not {"few_cubs_at_start", "decided_by_the_start"} & codes(result)


@pytest.mark.parametrize(("error", "code"), [(0, "perfect_ageing"), (1, "ageing_error_redrawn")])
def test_what_is_assumed_of_hunters_judgement_gets_a_warning(api, error, code):
    hunting = {"quota": 1, "min_age": 6, "ageing_error_sd": error}
    found = codes(api.run("prides", QUICK | {"hunting": hunting}))
    assert found & {"perfect_ageing", "ageing_error_redrawn"} == {code}


def test_animals_without_a_group_are_dealt_out(api):
    result = api.run("prides", QUICK | {"initial": counts(None, 33, 8)})
    start = result["tables"]["years"][0]
    assert (start["prides_mean"], start["coalitions_mean"]) == (10, 4)
    assert "groups_assumed" in codes(result)


def test_an_empty_population_has_no_genetics(api):
    summary = api.run("prides", QUICK | {"initial": []})["summary"]
    assert (summary["extinction_probability"], summary["heterozygosity_retained"]) == (1, None)


def test_each_replicate_takes_one_draw_and_recorded_deaths_are_not_taken_again(api, park):
    api.post(f"{park}/persecutions", {"date": "2018", "sex": "female", "count": 9})
    draws = {"from_ages": [0], "draws": [[0], [1]]}
    request = {"population": "park", "survival_draws": {"female": draws, "male": draws}}
    result = api.run("prides", QUICK | request | {"replicates": 400})
    assert result["summary"]["extinction_probability"] == pytest.approx(0.5, abs=0.08)
    assert not any(by_year(result, "conflict_deaths_mean"))
    assert {"deaths_already_in_rates", "takeovers_already_in_rates"} <= codes(result)
    assert "borrowed_rates" not in codes(result)


def test_rates_come_from_a_finished_survival_job(api):
    job = api.submit("survival", ANALYSES["survival"].example)
    api.result(job)
    result = api.run("prides", QUICK | {"rates_from": job["id"], "replicates": 200})
    inputs = result["provenance"]["inputs"]
    rate = fmean(row[-1] for row in inputs["survival_draws"]["female"]["draws"])
    # In the first year 59 adults and 12 subadults, half of them near four, live at that rate.
    assert by_year(result, "adult_females_mean")[1] == pytest.approx(64 * rate, rel=0.08)
    assert result["provenance"]["sources"]["survival_draws"] == f"job {job['id']}"
    assert {"deaths_already_in_rates", "young_not_estimated"} <= codes(result)
    assert numbers(api.run("prides", inputs)) == numbers(result)


def test_a_saved_scenario_runs_it(api, park):
    scenario = {"analysis": "prides", "request": QUICK | {"hunting": {"quota": 1}}}
    api.request("PUT", f"{park}/scenarios/quota", scenario).raise_for_status()
    result = api.result(api.post(f"{park}/scenarios/quota/runs", expect=202))
    assert by_year(result, "trophies_mean")[1] == 1


def test_outgrowing_the_limit_fails_the_job_with_its_cure(api):
    job = api.wait(api.submit("prides", QUICK | {"initial": counts("Vast", 15_000, 4)}))
    assert job["status"] == "failed"
    assert "limit of 20,000 lions" in str(job["error"])


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"survival": {"male": [{"mean": 0.9}]}}, "/survival/male/0/mean"),
        ({"territories": 17}, "/territories"),
        ({"edge_prides": ["Nowhere"]}, "/edge_prides/0"),
        ({"hunting": {"quota": -1}}, "/hunting/quota"),
        ({"survival": {"male": {"elder": 0.5}}}, "/survival/male/elder"),
        ({"initial": [{"sex": "male", "age_class": "elder"}]}, "/initial/0/age_class"),
        ({"initial": [{"sex": "male", "mother": "Nobody"}]}, "/initial/0/mother"),
        ({"initial": [{"sex": "male", "name": "A", "father": "A"}]}, "/initial"),
        ({"initial": counts("Vast", 20_000, 1)}, "/initial"),
        ({"dispersal": {"male_age": 1}}, "/dispersal/male_age"),
        ({"translocations": [{"year": 1, "sex": "male", "age_years": 1}]}, "/translocations/0"),
        ({"conflict": {"from_records": {}}}, "/conflict/from_records"),
        ({"condition": ["poor"], "years": 2}, "/condition"),
        ({"rates_from": "no-such-job"}, "/rates_from"),
        ({"rates_group": {"site": "north"}}, "/rates_group"),
        ({"start_from": "census"}, "/start_from"),
        ({"replicates": 1_000_000, "years": 500}, "/replicates"),
    ],
)
def test_bad_input_is_refused_at_its_field(api, fields, pointer):
    assert list(api.refused(PRIDES, fields)) == [pointer]


def test_a_population_without_animals_is_refused(api):
    api.population()
    assert "no census" in api.refused(PRIDES, {"population": "park"})["/population"]
