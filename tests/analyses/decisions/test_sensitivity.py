import numpy as np
import pytest

from app.science import sobol
from tests.support.api import codes
from tests.support.scenarios import STILL


def test_sobol_indices_recover_those_of_the_ishigami_function():
    ranges = ((-np.pi, np.pi),) * 3
    x, y, z = sobol.design(ranges, 4_096, 1).T
    found = sobol.indices(ranges, np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x), 1)
    of_x, of_y, of_xz = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    total = of_x + of_y + of_xz
    first, whole = np.array([[of_x, of_y, 0], [of_x + of_xz, of_y, of_xz]]) / total
    assert [each.first_order for each in found] == pytest.approx(first, abs=0.02)
    assert [each.total_order for each in found] == pytest.approx(whole, abs=0.02)


def test_sobol_indices_of_a_product_come_out_through_the_api(api):
    # After a year, adults are initial x survival. Two like uniforms from 0 give 3/7 and 4/7 each.
    ranges = {"initial.adult": [0, 100], "survival.adult": [0, 1], "female_share": [0.4, 0.6]}
    request = {"ranges": ranges, "samples": 256, "years": 1, "output": "final_adults_mean"}
    *used, idle = api.run("sensitivity", STILL | request)["tables"]["effects"]
    for row in used:
        assert (row["first_order"], row["total_order"]) == pytest.approx((3 / 7, 4 / 7), abs=0.03)
    assert (idle["parameter"], idle["total_order"]) == ("female_share", 0)


def test_an_output_that_never_varies_has_no_indices(api):
    result = api.run("sensitivity", STILL | {"ranges": {"female_share": [0, 1]}, "samples": 8})
    assert result["tables"]["effects"][0]["total_order"] is None
    assert "constant_output" in codes(result)


@pytest.mark.parametrize("method", [{}, {"method": "sobol", "samples": 16}])
def test_adult_survival_is_most_worth_measuring_in_the_kalahari(api, method):
    rates = {"fecundity": {"mean": 0.67, "sd": 0.05}, "preset": "kgalagadi-2001"}
    result = api.run("sensitivity", method | rates | {"replicates": 100, "seed": 1})
    assert result["summary"]["most_worth_measuring"] == "survival.adult"


@pytest.mark.parametrize(
    ("fields", "pointer", "cure"),
    [
        ({"ranges": {"survival.adult": [0.9, 1.1]}}, "/ranges/survival.adult", "equal to 1"),
        ({"ranges": {"fecundity": [1, 1]}}, "/ranges/fecundity", "low end first"),
        ({"ranges": {"years": [10, 20]}}, "/ranges/years", "whole or not"),
        ({"ranges": {"crowding.from": [20, 27], "crowding.to": [25, 30]}}, "/ranges", "above"),
        ({"method": "sobol", "samples": 20_000}, "/samples", "294,912 forecasts"),
        ({"method": "sobol", "reductions": [0.5]}, "/reductions", "one_at_a_time"),
    ],
)
def test_a_bad_design_is_refused(api, fields, pointer, cure):
    assert cure in api.refused("/v1/analyses/sensitivity", fields)[pointer]
