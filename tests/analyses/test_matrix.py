import numpy as np
import pytest

from tests.support import reference
from tests.support.api import codes
from tests.support.series import MATRICES, POPBIO_NAMES, damping_as_in_popbio, matrix_request


@pytest.mark.parametrize("name", MATRICES)
def test_every_figure_agrees_with_popbio(api, name):
    result, expected = api.run("matrix", matrix_request(name)), reference.expected("matrix_popbio")
    for ours, theirs in POPBIO_NAMES.items():
        assert np.abs(np.subtract(result["summary"][ours], expected[name][theirs])).max() < 1e-6
    damping = damping_as_in_popbio(result["summary"])
    assert damping == pytest.approx(expected[name]["damping_ratio"], abs=1e-8)
    assert ("reducible_matrix" in codes(result)) == (name == "whale")


def test_the_stage_models_matrix_grows_as_its_forecast_does(api):
    request = {"condition": "good", "crowding": None, "counting": "expected", "years": 150}
    request |= {"removals": {"rate": {"adult": 0.04}}}
    *_, before, last = api.run("viability", request)["tables"]["years"]
    growth = api.run("matrix", request)["summary"]["growth_rate"]
    assert growth == pytest.approx(last["adults_mean"] / before["adults_mean"])


def test_uncertain_rates_give_the_growth_rate_an_interval(api):
    summary = api.run("matrix", {"survival": {"adult": {"mean": 0.9, "sd": 0.02}}})["summary"]
    lower, upper = summary["growth_rate_interval"]
    assert lower < summary["growth_rate"] < upper


def test_a_steady_periodic_matrix_has_a_generation_time_and_a_warning(api):
    result = api.run("matrix", {"matrix": [[0, 2], [0.5, 0]], "fertility": [[0, 2], [0, 0]]})
    figures = [result["summary"][k] for k in ("growth_rate", "damping_ratio", "generation_time")]
    assert figures == pytest.approx([1, 1, 2])
    assert "periodic_matrix" in codes(result)


@pytest.mark.parametrize(
    "matrix",
    [[[0]], [[0, 0], [0.5, 0]], [[1, 0], [0, 1]], [[0.5, 0], [0.5, 0.5]]],
    ids=["all zero", "no births", "identity", "shared root"],
)
def test_a_degenerate_matrix_has_no_stable_structure(api, matrix):
    result = api.run("matrix", {"matrix": matrix, "fertility": np.zeros_like(matrix).tolist()})
    assert (result["summary"]["stable_structure"], result["summary"]["generation_time"]) == (
        None,
        None,
    )
    assert "no_stable_structure" in codes(result)


@pytest.mark.parametrize(
    ("fields", "pointer", "cure"),
    [
        ({"matrix": [[1, 2]]}, "/matrix", "square"),
        ({"matrix": [[-1]]}, "/matrix/0/0", "greater than or equal to 0"),
        ({"matrix": [[1]], "fertility": [[2]]}, "/fertility/0/0", "at most 1"),
        ({"matrix": [[2]], "fertility": [[0.5]]}, "/matrix", "survival above 1"),
        ({"matrix": [[1]], "fecundity": 1}, "/fecundity", "no effect"),
        ({"fertility": [[1]]}, "/matrix", "Send matrix"),
        ({"condition": ["good"]}, "/condition", "poor, average or good"),
    ],
)
def test_an_impossible_matrix_is_refused(api, fields, pointer, cure):
    assert cure in api.refused("/v1/analyses/matrix", fields)[pointer]
