"""Against Herrmann (2004). The tolerances allow for its 1,000 replicates a cell."""

from statistics import fmean

import pytest

from tests.support import herrmann
from tests.support.herrmann import PUBLISHED


@pytest.mark.slow
def test_a_sweep_meets_tables_c11_and_c13(api):
    errors = []
    for cell, ours in herrmann.survival(api, 20_000):
        assert ours["fecundity"] == float(cell["fecundity"])
        assert ours["removals.per_year"] == {cell["stage"]: int(cell["removed_per_year"])}
        errors.append(abs(100 * ours["survival_probability"] - float(cell["survival_percent"])))
        if float(cell["survival_percent"]) <= 90:
            published = float(cell["mean_years_to_threshold"])
            assert abs(ours["mean_years_to_threshold"] - published) <= 2.5, cell
    assert len(errors) == 150
    assert fmean(errors) < 0.5
    assert max(errors) <= 4


@pytest.mark.slow
def test_sustainable_removals_meet_tables_c6_and_c8(api):
    pairs = [pair for pair in herrmann.limits(api) if pair[0]["reproducible"] == "yes"]
    assert len(pairs) == 46
    for cell, ours in pairs:
        assert ours["max_per_year"] == int(cell["max_per_year"]), cell


def test_sensitivity_meets_the_tables_of_reduced_rates(api):
    pairs = list(herrmann.sensitivity(api, 10_000))
    assert len(pairs) == 54
    for cell, ours in pairs:
        if cell["output"] == "final_adults":
            assert round(ours["final_adults_mean"]) == int(cell["value"]), cell
        else:
            assert abs(100 * ours["survival_probability"] - int(cell["value"])) <= 4, cell


def test_resilience_meets_tables_6_c9_and_c10(api):
    pairs = [pair for pair in herrmann.resilience(api) if pair[0]["reproducible"] == "yes"]
    assert len(pairs) == 39
    for cell, ours in pairs:
        assert ours["fraction"] == float(cell["fraction"])
        assert abs(ours["return_years"] - int(cell["return_years"])) <= 1, cell


def test_the_worked_example_of_appendix_a_comes_out_exactly(api):
    conditions = ["good", "good", "average", "poor", "poor"]
    result = api.run("viability", PUBLISHED | {"counting": "rounded", "condition": conditions})
    years = result["tables"]["years"]
    assert [row["adults_mean"] for row in years] == [20, 23, 25, 27, 27, 27]
    assert [row["small_cub_mean"] for row in years] == [3, 4, 5, 4, 1, 1]
    assert [row["independent_subadult_mean"] for row in years] == [4, 3, 3, 3, 3, 2]
