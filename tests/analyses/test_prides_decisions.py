import pytest

from tests.support.api import codes

pytestmark = pytest.mark.slow  # Each searches over many runs.

LUANGWA = {"preset": "south-luangwa-2012", "seed": 1, "years": 15, "replicates": 100, "loci": 1}
QUICK = {"preset": "south-luangwa-2012", "seed": 1, "years": 3, "replicates": 20}
OFFTAKE = {"quota": 9.2, "min_age": 3.75}


def test_one_request_gives_the_largest_safe_quota_for_each_minimum_age(api):
    closed = LUANGWA | {"steady_start": False, "immigration": {}, "assumptions": {}}
    result = api.run("sustainable-removals", closed | {"min_ages": [8, 3, 6]})
    rows = result["tables"]["limits"]
    assert [(row["min_age"], row["limited_by"]) for row in rows] == [
        (3, "survival"),
        (6, "supply"),
        (8, "supply"),
    ]
    for row in rows:
        at, above = (
            api.run("prides", closed | {"hunting": {"quota": quota, "min_age": row["min_age"]}})
            for quota in (row["max_per_year"], row["max_per_year"] + 1)
        )
        at, above = at["summary"], above["summary"]
        assert at["survival_probability"] == row["survival_probability"] >= 0.95
        assert at["quota_filled"] == row["quota_filled"] >= 0.9
        curve = {
            p["per_year"]: p for p in result["tables"]["curve"] if p["min_age"] == row["min_age"]
        }
        assert curve[row["max_per_year"] + 1]["quota_filled"] == above["quota_filled"]
        assert above["survival_probability"] < 0.95 or above["quota_filled"] < 0.9
    assert {"limited_by_supply", "perfect_ageing", "decided_by_the_start"} <= codes(result)


def test_the_curves_of_one_replicate_are_drawn_without_a_band(api):
    result = api.run("sustainable-removals", LUANGWA | {"min_ages": [6], "replicates": 1})
    assert result["tables"]["curve"][1]["quota_filled_interval"] is None
    api.request("GET", f"/v1/jobs/{result['job_id']}/figures/filled.svg", expect=200)


def test_no_quota_is_safe_for_a_population_that_fails_unhunted(api):
    result = api.run("sustainable-removals", QUICK | {"threshold": 100})
    rows = result["tables"]["limits"]
    assert [(row["min_age"], row["max_per_year"]) for row in rows] == [
        (a, None) for a in range(3, 9)
    ]
    assert "no quota is safe" in result["headline"]


def test_one_request_compares_south_luangwas_options(api):
    options = {
        "carry on": {},
        "three-year ban": {"hunting.closed_years": [1, 2, 3]},
        "lower quota": {"hunting": {"quota": 4}},
        "minimum age six": {"hunting": {"min_age": 6}},
    }
    result = api.run("compare", LUANGWA | {"hunting": OFFTAKE, "alternatives": options})
    rows = {row["name"]: row for row in result["tables"]["alternatives"]}
    same = rows.pop("carry on")
    assert (same["rank"], same["gain_interval"], same["final_adults_gain"]) == (4, [0, 0], 0)
    assert same["final_lions_mean"] == result["summary"]["baseline_final_lions_mean"]
    assert all(row["gain_interval"][0] > 0 for row in rows.values())
    alone = api.run("prides", LUANGWA | {"hunting": OFFTAKE | {"quota": 4}})["summary"]
    assert rows["lower quota"]["final_lions_mean"] == alone["final_lions_mean"]
    unfilled = next(w for w in result["warnings"] if w["code"] == "quota_not_filled")
    assert "minimum age six" in unfilled["message"]
    assert "lower quota" not in unfilled["message"]


def test_a_cell_of_a_sweep_is_the_run_with_its_values(api):
    vary = {"hunting.quota": [0, 3], "survival.male.adult": [0.7], "infanticide": [False]}
    cells = api.run("sweep", QUICK | {"vary": vary})["tables"]["cells"]
    fields = {"hunting": {"quota": 3}, "survival": {"male": {"adult": 0.7}}, "infanticide": False}
    alone = api.run("prides", QUICK | fields)["summary"]
    assert [cell["trophies_per_year"] for cell in cells] == [0, 3]
    assert {name: cells[1][name] for name in alone} == alone


@pytest.mark.parametrize("chooser", [{"model": "prides"}, {"hunting": {"quota": 1}}])
def test_a_population_is_compared_on_its_own_records(api, chooser):
    park = api.population(monitored_since=2018)
    counts = [{"group": "A", "sex": s, "age_years": 5, "count": 8} for s in ("female", "male")]
    api.post(f"{park}/censuses", {"date": "2019", "counts": counts})
    api.post(f"{park}/persecutions", {"date": "2018", "sex": "female", "count": 30})
    years = {"worst": [2018], "best": [2019]}
    options = {name: {"conflict.from_records.years": each} for name, each in years.items()}
    request = {"years": 1, "replicates": 50, "seed": 1, "alternatives": options} | chooser
    api.request("PUT", f"{park}/scenarios/s", {"analysis": "compare", "request": request})
    best, worst = api.result(api.post(f"{park}/scenarios/s/runs", expect=202))["tables"][
        "alternatives"
    ]
    assert (best["name"], worst["final_adults_mean"]) == ("best", 0)
    assert best["final_adults_mean"] > 7


@pytest.mark.parametrize(
    ("analysis", "fields", "pointer"),
    [
        (
            "compare",
            {"alternatives": {"a": {"hunting.quota": -1}}},
            "/alternatives/a/hunting.quota",
        ),
        ("compare", {"alternatives": {"a": {"fecundity": 1}}}, "/alternatives/a/fecundity"),
        ("compare", {"alternatives": {"a": {"seed": 2}}}, "/alternatives/a/seed"),
        ("compare", {"alternatives": {"a": {"breeding": 3}}}, "/alternatives/a/breeding"),
        ("compare", {}, "/alternatives"),
        ("sweep", {"vary": {"territories": [20, 2]}}, "/vary/territories/1"),
        ("sweep", {"vary": {"years": [2]}, "model": "viability"}, "/preset"),
        ("sustainable-removals", {"hunting": {"from_year": 9}}, "/hunting"),
        ("sustainable-removals", {"replicates": 1_000_000}, "/replicates"),
    ],
)
def test_bad_input_is_refused_at_its_field(api, analysis, fields, pointer):
    assert list(api.refused(f"/v1/analyses/{analysis}", QUICK | fields)) == [pointer]
