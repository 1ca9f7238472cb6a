"""The table gives exactly the variates of the row samplers, whose own tests are in test_streams."""

import numba
import numpy as np
import pytest

from app.science import streams
from app.science.viability import lookup

YEAR, SLOT = 7, 3


@numba.njit
def both_ways(table, keys, trials, parameters, work, out):
    """Binomial variates from the table and from the sampler, and then Poisson ones."""
    draws, us, means = (keys, YEAR, SLOT), out[4], trials * parameters
    streams.uniforms(keys, YEAR, SLOT, us)
    lookup.binomials(table, draws, trials, parameters, out[0], work)
    streams.binomials(us, trials, parameters, out[1], work)
    lookup.poissons(table, draws, means, out[2], work)
    streams.poissons(us, means, out[3], work)


def assert_the_same(table, width, most_trials):
    rng = np.random.default_rng(width + most_trials)
    keys = rng.integers(0, 2**64, width, dtype=np.uint64)
    trials = rng.integers(0, most_trials + 1, width).astype(float)
    # Half lie on the edges of cells, among them 0, a half and 1.
    chances = np.where(rng.random(width) < 0.5, rng.integers(0, 17, width) / 16, rng.random(width))
    work, out = np.full((lookup.LOOKUP_ROWS, width), np.nan), np.full((5, width), np.nan)
    both_ways(table, keys, trials, chances, work, out)
    assert np.array_equal(out[0], out[1])
    assert np.array_equal(out[2], out[3])


@pytest.mark.slow
@pytest.mark.parametrize("most_trials", [3, 63, 80, 1000])
@pytest.mark.parametrize("width", [1, 31, 33, 640, 300_001])
def test_the_table_changes_no_variate(width, most_trials):
    assert_the_same(lookup.quantile_table(), width, most_trials)


@pytest.mark.slow
def test_without_a_table_the_samplers_draw_them_all():
    assert_the_same(lookup.NO_TABLE, 640, 20)
