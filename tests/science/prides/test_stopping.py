import numpy as np
import pytest
from scipy import stats

from app.science.intervals import mean_interval, wilson_interval
from app.science.prides.stopping import ERROR, Looks, chance_interval_at_a_stop

LOOKS = Looks.up_to(1_000)


def endings(chance, least):
    """Each way in which a run can stop, exactly: its chance, successes, replicates and verdict."""
    going, done = np.ones(1), 0
    for size in LOOKS.sizes:
        going = np.convolve(going, stats.binom.pmf(range(size - done + 1), size - done, chance))
        for successes in np.flatnonzero(going > 1e-12).tolist():
            if (verdict := LOOKS.of_a_chance(successes / size, size, least)) is not None:
                yield going[successes], successes, size, verdict
                going[successes] = 0
        done = size


def test_few_replicates_are_looked_at_only_once():
    assert [Looks.up_to(n).sizes for n in (1, 199, 300)] == [(1,), (199,), (150, 300)]
    assert LOOKS.sizes == (125, 250, 500, 1_000)


@pytest.mark.parametrize("least", [0.5, 0.9, 0.95, 0.99])
def test_at_the_goal_itself_all_the_looks_together_seldom_stop_early(least):
    for side in (True, False):
        early = sum(
            p for p, _, n, verdict in endings(least, least) if n < 1_000 and verdict is side
        )
        assert early <= ERROR


def test_a_goal_of_no_risk_is_missed_by_one_failure_and_never_met_early():
    assert LOOKS.of_a_chance(124 / 125, 125, 1) is False
    assert LOOKS.of_a_chance(1, 500, 1) is None


@pytest.mark.parametrize("risk", [0.005, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.12, 0.2])
def test_the_interval_at_the_stop_still_holds_the_truth(risk):
    held = 0
    for p, successes, n, _ in endings(1 - risk, 0.95):
        early = chance_interval_at_a_stop(successes / n, n)
        lower, upper = early if n < 1_000 else wilson_interval(successes, n)
        held += p * (lower <= 1 - risk <= upper)
    assert held > 0.93


@pytest.mark.parametrize("collapses", [0, 0.01, 0.08])
def test_a_skewed_mean_at_its_goal_is_seldom_called_early(collapses):
    random, runs = np.random.default_rng(1), 1_500
    usual = 0.9 / (1 - collapses)
    shares = random.beta(200 * usual, 200 * (1 - usual), (runs, 500))
    shares *= random.random(shares.shape) >= collapses
    verdicts = []
    for run in shares:
        means = (
            (run[:n].mean(), mean_interval(run[:n].sum(), run[:n] @ run[:n], n), n)
            for n in LOOKS.sizes[:-1]
        )
        each = (LOOKS.of_a_mean_share(*mean, 0.9) for mean in means)
        verdicts.append(next((verdict for verdict in each if verdict is not None), None))
    assert max(verdicts.count(True), verdicts.count(False)) <= ERROR * runs
