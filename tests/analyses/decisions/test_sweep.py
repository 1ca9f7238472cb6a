import pytest

from tests.support.api import codes
from tests.support.scenarios import STILL


def finals(api, vary, **fields):
    cells = api.run("sweep", STILL | fields | {"vary": vary})["tables"]["cells"]
    return [cell["final_adults_mean"] for cell in cells]


ONE, TENTH = {"per_year": {"adult": 1}}, {"mean": 0.9, "sd": 0}


@pytest.mark.parametrize(
    ("vary", "baseline", "expected"),
    [
        ({"initial.adult": [10, 20], "removals.per_year.adult": [0, 1]}, {}, [10, 6, 20, 16]),
        ({"initial.adult": [10]}, {"initial": {"young": 5, "adult": 1}}, [15]),
        ({"initial": [{"adult": 10}]}, {"initial": {"young": 5, "adult": 1}}, [10]),
        ({"removals": [{}]}, {"removals": ONE}, [100]),
        ({"removals.to_year": [2]}, {"removals": ONE}, [98]),
        ({"removals.per_year.adult": [2]}, {"removals": [{"rate": {}}, ONE]}, [92]),
        ({"removals.per_year.adult": [2]}, {"removals": []}, [92]),
        ({"removals.1.per_year.adult": [2]}, {"removals": [ONE, ONE]}, [88]),
        ({"survival.adult": [0.5], "condition": ["poor", "good"]}, {}, [6.25, 6.25]),
        ({"survival.adult.poor": [0.5], "condition": ["poor", "good"]}, {}, [6.25, 100]),
        ({"survival.adult.mean": [0.5]}, {"survival": {"young": 1, "adult": TENTH}}, [6.25]),
        ({"catastrophes.survival_multiplier": [0.5], "catastrophes.probability": [1]}, {}, [6.25]),
    ],
)
def test_a_path_changes_its_leaf_and_a_field_merges_as_in_a_request(api, vary, baseline, expected):
    assert finals(api, vary, **baseline) == pytest.approx(expected)


def test_a_cell_has_the_summary_of_the_same_viability_request(api):
    shared = {"replicates": 500, "seed": 4}
    vary = {"preset": ["lion", "kgalagadi-2001"], "removals.per_year.adult": [1]}
    for cell in api.run("sweep", shared | {"vary": vary})["tables"]["cells"]:
        request = shared | {"preset": cell.pop("preset"), "removals": ONE}
        del cell["removals.per_year.adult"]
        assert cell.items() <= api.run("viability", request)["summary"].items()


def test_cells_can_draw_on_the_records_and_say_when_they_add_to_them(api):
    api.load_kgalagadi()
    request = {"population": "kgalagadi", "replicates": 300, "seed": 1}

    def sweep(vary):
        result = api.run("sweep", request | {"vary": vary})
        return [cell["final_adults_mean"] for cell in result["tables"]["cells"]], codes(result)

    (one, two), _ = sweep({"removals": [ONE, {"per_year": {"adult": 2}}]})
    assert sweep({"removals.from_records.unreported_share": [0, 0.5]})[0] == [one, two]
    assert sweep({"removals": [{"from_records": {"years": 2}}]})[0] == [one]
    (quiet,), _ = sweep({"removals.from_records.years": [[2005]]})
    assert quiet > one
    replaced, warnings = sweep({"removals.per_year.adult": [1]})
    assert replaced == [one]
    assert "recorded_deaths_replaced" in warnings
    assert sweep({"removals": [ONE], "removals.per_year.large_cub": [0]})[0] == [one]
    assert sweep({"removals": [None]})[0] == [quiet]
    request["removals"] = {"from_records": {}}
    added, warnings = sweep({"removals.per_year.adult": [1]})
    assert added == [two]
    assert "added_to_recorded_deaths" in warnings


@pytest.mark.parametrize(
    ("vary", "pointer", "cure"),
    [
        ({"fecundity": [0.5, -1]}, "/vary/fecundity/1", "greater than or equal to 0"),
        ({"survival.elder": [0.5]}, "/vary/survival.elder/0", "small_cub"),
        ({"fecundty": [1]}, "/vary/fecundty/0", "fecundity?"),
        ({"years.x": [1]}, "/vary/years.x/0", "integer"),
        ({"removals": [{}, {"rate": {"adult": 2}}]}, "/vary/removals/1/rate/adult", "equal to 1"),
        ({"crowding.from": [20, 40]}, "/vary/crowding.from/1", "must be above"),
        ({"crowding.from": [26], "crowding.to": [30, 25]}, "/vary", "crowding.to[1]"),
        ({"catastrophes.3.probability": [1]}, "/vary/catastrophes.3.probability/0", "no part"),
        ({"seed": [1, 2]}, "/vary/seed/0", "share one seed"),
        ({"fecundity": []}, "/vary/fecundity", "at least 1"),
        ({"years": [1] * 100, "threshold": [1] * 100}, "/vary", "10,000 cells, and a sweep may"),
        ({"years": [1000] * 1001}, "/replicates", "50,050,000,000 steps (1,001 cases"),
    ],
)
def test_a_bad_or_oversized_grid_is_refused_at_its_entry(api, vary, pointer, cure):
    assert cure in api.refused("/v1/analyses/sweep", {"vary": vary})[pointer]
    assert api.get("/v1/jobs")["items"] == []
