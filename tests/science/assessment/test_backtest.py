import numpy as np
import pytest

from app.science.assessment.filtering import fit
from app.science.assessment.futures import Change, simulate
from app.science.assessment.model import Count
from tests.support import backtest


@pytest.mark.slow
def test_the_bands_hold_real_carnivore_counts_and_beat_a_random_walk():
    def forecast(rows):
        fitted = fit([Count(row["year"], row["count"]) for row in rows])
        paths = simulate(fitted, Change(), years=10, seed=len(rows), first=0, count=2_000)
        return np.quantile(paths.counted, backtest.FINE_SHARES, axis=1).T

    found = backtest.scores(forecast, backtest.FINE_SHARES)
    for ahead in (1, 3, 5, 10):
        assert 0.85 <= backtest.coverage(found, ahead) <= 0.95
    assert backtest.skill(found) >= 0.08
