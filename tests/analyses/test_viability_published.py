"""Against Herrmann (2004). The tolerances allow for its 1,000 replicates a cell."""

from statistics import fmean

from tests.support import reference

PUBLISHED = {"preset": "kgalagadi-2001", "seed": 1}


def test_the_preset_meets_tables_c11_and_c13(api):
    errors = []
    for cell in reference.rows("kgalagadi/survival.csv"):
        request = {
            "fecundity": float(cell["fecundity"]),
            "female_share": float(cell["female_share"]),
            "removals": {"per_year": {cell["stage"]: int(cell["removed_per_year"])}},
            "replicates": 20_000,
        }
        summary = api.run("viability", PUBLISHED | request)["summary"]
        errors.append(abs(100 * summary["survival_probability"] - float(cell["survival_percent"])))
        if float(cell["survival_percent"]) <= 90:
            published = float(cell["mean_years_to_threshold"])
            assert abs(summary["mean_years_to_threshold"] - published) <= 2.5, cell
    assert len(errors) == 150
    assert fmean(errors) < 0.5
    assert max(errors) <= 4


def test_the_worked_example_of_appendix_a_comes_out_exactly(api):
    conditions = ["good", "good", "average", "poor", "poor"]
    result = api.run("viability", PUBLISHED | {"counting": "rounded", "condition": conditions})
    years = result["tables"]["years"]
    assert [row["adults_mean"] for row in years] == [20, 23, 25, 27, 27, 27]
    assert [row["small_cub_mean"] for row in years] == [3, 4, 5, 4, 1, 1]
    assert [row["independent_subadult_mean"] for row in years] == [4, 3, 3, 3, 3, 2]
