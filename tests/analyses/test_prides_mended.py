import pytest

from app.analyses.prides.analysis import ANALYSIS
from app.analyses.prides.inputs import PridesInputs
from app.science.prides import columns
from app.science.prides.tally import Tally
from tests.support.api import codes

LUANGWA = {"preset": "south-luangwa-2012", "seed": 1, "years": 5, "replicates": 300}
QUICK = LUANGWA | {"years": 3, "replicates": 20}
OFFTAKE = {"quota": 9.2, "min_age": 3.75}
BLURRED = {"quota": 9.2, "min_age": 6, "ageing_error_sd": 2}
UNDONE = {"steady_start": False, "immigration": {}, "assumptions": {}}
OF_0_1_0 = (111.21666666666667, 9.132)
"""Lions and trophies from version 0.1.0 itself, for `LUANGWA` with the hunting `BLURRED`."""


def test_the_preset_does_not_jump_and_yields_the_real_offtake(api):
    start, first, *_ = api.run("prides", LUANGWA)["tables"]["years"]
    assert first["lions_mean"] < 1.25 * start["lions_mean"]
    hunted = api.run("prides", LUANGWA | {"hunting": OFFTAKE})
    assert hunted["summary"]["quota_filled"] > 0.95
    assert {"immigration_assumed", "corrected_since_0_1_0"} <= codes(hunted)


def test_lions_that_are_not_the_presets_are_closed_unless_opened(api):
    start = [{"sex": "female", "age_years": 5, "count": 4}]
    assert api.run("prides", QUICK | {"initial": start})["summary"]["immigrants_per_year"] == 0


def test_undoing_the_corrections_gives_the_numbers_of_0_1_0(api):
    result = api.run("prides", LUANGWA | UNDONE | {"hunting": BLURRED | {"lasting_error_share": 0}})
    summary = result["summary"]
    assert (summary["final_lions_mean"], summary["trophies_per_year"]) == pytest.approx(OF_0_1_0)
    assert "corrected_since_0_1_0" not in codes(result)


def test_a_frozen_job_of_0_1_0_keeps_its_numbers_and_its_finished_chunks(api):
    frozen = api.run("prides", LUANGWA | {"hunting": BLURRED, "replicates": 1})["provenance"][
        "inputs"
    ]
    new = [name for name, field in PridesInputs.model_fields.items() if not field.is_required()]
    frozen = {k: v for k, v in frozen.items() if k not in new} | {"replicates": 300}
    del frozen["hunting"]["lasting_error_share"]
    inputs = PridesInputs.model_validate(frozen)
    chunk, parts = ANALYSIS.run_chunk(inputs, 0, lambda _: None), len(columns.PARTS)
    stored = chunk | {
        "by_year": chunk["by_year"][:, :-parts],
        "products": chunk["products"][:-parts, :-parts],
    }
    assert Tally.from_arrays(stored).merge(Tally.from_arrays(chunk)).replicates == 600
    outcome = ANALYSIS.conclude(inputs, iter([stored]), lambda _: None)
    found = outcome.summary["final_lions_mean"], outcome.summary["trophies_per_year"]
    assert found == pytest.approx(OF_0_1_0)
    assert "unsteady_start" in {each.code for each in outcome.warnings}


def test_a_constant_that_is_sent_is_not_drawn(api):
    def drawn(**fields):
        return api.run("prides", QUICK | fields)["provenance"]["inputs"]["assumptions"]

    assert drawn()["vacancy_chance"] == [0.25, 0.75]
    own = drawn(takeovers={"vacancy_chance": 0.5}, survival={"male": 0.9})
    assert {"vacancy_chance", "male_mortality"}.isdisjoint(own)
    assert drawn(assumptions={"odds_exponent": [2, 4]}) == drawn() | {"odds_exponent": [2, 4]}
    assert drawn(assumptions={}) == {}


def test_a_case_that_sets_a_constant_is_the_run_that_sends_it(api):
    [cell] = api.run("sweep", QUICK | {"vary": {"takeovers.vacancy_chance": [0.5]}})["tables"][
        "cells"
    ]
    alone = api.run("prides", QUICK | {"takeovers": {"vacancy_chance": 0.5}})["summary"]
    assert cell["final_lions_mean"] == alone["final_lions_mean"]


@pytest.mark.parametrize(
    ("hunting", "lead"),
    [
        ({"quota": 9, "min_age": 8}, "The quota is more than the population yields"),
        (BLURRED | {"quota": 3}, "The age limit does not hold"),
        ({"quota": 1}, "With a quota of 1 male"),
    ],
)
def test_a_forecasts_headline_leads_with_the_real_finding(api, hunting, lead):
    assert api.run("prides", QUICK | {"hunting": hunting})["headline"].startswith(lead)


def test_the_headline_names_deaths_that_are_not_trophies(api):
    headline = api.run("prides", QUICK | {"conflict": {"per_year": {"female": {"adult": 5}}}})[
        "headline"
    ]
    assert headline.startswith("With no trophy hunting, and about 5 other deaths a year at human")


def test_a_safe_quota_has_a_range_and_names_what_it_hangs_on(api):
    request = LUANGWA | {"years": 10, "replicates": 100, "min_ages": [3]}
    result = api.run(
        "sustainable-removals", request | {"assumptions": {"coalitions_per_year": [0, 8]}}
    )
    [row] = result["tables"]["limits"]
    low, high = row["max_per_year_interval"]
    assert low <= row["max_per_year"] < high
    assert row["hangs_on"] == result["summary"]["hangs_on"] == "coalitions_per_year"
    assert row["max_per_year_at_its_ends"][0] < row["max_per_year_at_its_ends"][1] - 2
    assert "hangs most on how many males come from outside" in result["headline"]


@pytest.mark.parametrize(
    ("error", "lead"), [(2, "the age limit does not hold"), (0, "a larger quota would go unfilled")]
)
def test_a_quota_searchs_headline_leads_with_the_real_finding(api, error, lead):
    request = QUICK | {"min_ages": [7], "hunting": {"ageing_error_sd": error}, "assumptions": {}}
    result = api.run("sustainable-removals", request)
    assert result["headline"].startswith(f"At a minimum age of 7 {lead}")
    assert result["tables"]["limits"][0]["max_per_year_interval"] is None


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"assumptions": {"vacancy_chance": [0.5, 2]}}, "/assumptions/vacancy_chance"),
        ({"assumptions": {"odds_exponent": [3, 1]}}, "/assumptions/odds_exponent"),
        ({"assumptions": {"male_age": [1, 3]}}, "/assumptions/male_age"),
        ({"assumptions": {"max_pride_females": [2.5, 3]}}, "/assumptions/max_pride_females"),
        ({"assumptions": {"luck": [0, 1]}}, "/assumptions/luck"),
        ({"immigration": {"coalitions_per_year": 120}, "years": 500}, "/immigration"),
        ({"contraception": {"share": 2}}, "/contraception/share"),
        ({"male_swaps": {"every_years": 1, "count": 20_000}}, "/translocations"),
    ],
)
def test_bad_input_is_refused_at_its_field(api, fields, pointer):
    assert list(api.refused("/v1/analyses/prides", QUICK | fields)) == [pointer]
