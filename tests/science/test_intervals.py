import numpy as np
import pytest
from scipy import stats

from app.science.intervals import mean_interval, wilson_interval


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (10, 10), (1, 1), (161, 1000)])
def test_the_wilson_interval_matches_scipy(successes: int, trials: int) -> None:
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson_interval(successes, trials) == pytest.approx(tuple(expected), abs=1e-12)


def test_without_trials_any_share_is_possible() -> None:
    assert wilson_interval(0, 0) == (0, 1)


def test_the_interval_of_a_mean_matches_scipy() -> None:
    values = np.random.default_rng(1).gamma(2, 10, 500)
    expected = stats.norm.interval(0.95, values.mean(), stats.sem(values))
    assert mean_interval(values.sum(), values @ values, 500) == pytest.approx(expected)


def test_equal_values_give_an_interval_of_no_width() -> None:
    values = np.full(1000, 26.43321258)
    assert mean_interval(values.sum(), values @ values, 1000) == (values.mean(), values.mean())


def test_one_value_has_no_interval() -> None:
    assert mean_interval(3.0, 9.0, 1) is None
