import numpy as np
import pytest
from scipy import signal, stats

from app.science.mortality.diagnostics import effective_sample_size, r_hat
from app.science.mortality.histories import ALIVE, FEMALE, PARAMETERS, Histories
from app.science.mortality.sampling import sample_chain

PRIORS = dict.fromkeys(PARAMETERS, (0.1, 0.25)) | {"a0": (-3, 0.5), "b0": (-4, 0.5)}
NO_INFORMATION = Histories(
    sex=np.array([FEMALE]),
    first_age=np.zeros(1),
    last_age=np.zeros(1),
    fate=np.array([ALIVE]),
    immigrant=np.array([False]),
    may_have_moved_on=np.array([False]),
    start_age=0.0,
)


def chain(draws, tick=lambda share: None):
    rng = np.random.default_rng(1)
    return sample_chain(NO_INFORMATION, PRIORS, draws=draws, rng=rng, tick=tick).draws


def test_without_information_the_draws_are_the_priors_cut_at_zero():
    draws, positive = chain(1_500), stats.truncnorm(-0.4, np.inf, 0.1, 0.25)
    assert draws[:, [1, 2, 4]].mean(axis=0) == pytest.approx(positive.mean(), abs=0.025)
    assert draws[:, [1, 2, 4]].std(axis=0) == pytest.approx(positive.std(), abs=0.025)
    assert draws[:, [0, 3]].mean(axis=0) == pytest.approx([-3, -4], abs=0.06)


def test_a_chain_reports_its_progress_and_stops_when_told_to():
    shares = []

    def tick(share):
        shares.append(share)
        if share > 0.01:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        chain(1_000, tick)
    assert shares == sorted(shares)
    assert shares[-1] < 0.012


def test_the_effective_sample_of_an_autoregression_is_its_closed_form():
    noise = np.random.default_rng(1).standard_normal((4, 20_000))
    draws = signal.lfilter([1], [1, -0.6], noise)
    assert effective_sample_size(draws) == pytest.approx(80_000 * 0.4 / 1.6, rel=0.06)
    assert r_hat(draws) < 1.002


def test_r_hat_sees_chains_that_differ_in_place_or_spread_or_that_drift():
    noise = np.random.default_rng(1).standard_normal((4, 1_000))
    one_chain = np.array([[1], [0], [0], [0]])
    assert r_hat(noise + one_chain) > 1.05
    assert r_hat(noise * (1 + 2 * one_chain)) > 1.05
    assert r_hat(noise + np.linspace(0, 2, 1_000)) > 1.05
    assert r_hat(np.ones((4, 100))) is None
