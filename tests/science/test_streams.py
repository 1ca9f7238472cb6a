from typing import Any

import numba
import numpy as np
import pytest
from scipy import stats

from app.science import streams

DRAWS = 400_000
# There are about 60 comparisons here, so a correct sampler fails one in 200 choices of seed.
SIGNIFICANCE = 1e-4

BINOMIAL_CASES = [
    (1, 0.3),
    (20, 0.97),
    (20, 0.5),
    (25, 0.41),
    (255, 0.5),
    (256, 0.02),
    (256, 0.9),
    (3_000_000, 1e-6),
    (3_000_000, 0.75),
    (10**12, 2e-11),
    (10**12, 0.3),
]
POISSON_MEANS = [0.01, 3.35, 9.99, 10.0, 40.0, 63.9, 64.0, 2_500_000.0, 1e9]


@numba.njit
def across_replicates(seed: int, purpose: int, year: int, slot: int) -> np.ndarray:
    keys, out = np.empty(DRAWS, np.uint64), np.empty(DRAWS)
    for replicate in range(DRAWS):
        keys[replicate] = streams.stream_key(seed, replicate, purpose)
    streams.uniforms(keys, year, slot, out)
    return out


@numba.njit
def compiled_samplers(name: str, us: np.ndarray, parameters: np.ndarray, out: np.ndarray) -> None:
    first, second, third, work = parameters[0], parameters[1], parameters[2], parameters[3:]
    if name == "binomials":
        streams.binomials(us, first, second, out, work)
    elif name == "poissons":
        streams.poissons(us, first, out, work)
    elif name == "binomial":
        for i in range(len(us)):
            out[i] = streams.binomial(us[i], first[i], second[i])
    elif name == "poisson":
        for i in range(len(us)):
            out[i] = streams.poisson(us[i], first[i])
    else:
        for i in range(len(us)):
            out[i] = streams.hypergeometric(us[i], first[i], second[i], third[i])


def sample(name: str, *parameters: Any, us: np.ndarray | None = None) -> np.ndarray:
    us = across_replicates(1, 0, 0, 0) if us is None else us
    rows, out = np.zeros((3 + streams.WORK_ROWS, len(us))), np.empty(len(us))
    for row, value in zip(rows, parameters, strict=False):
        row[:] = value
    compiled_samplers(name, us, rows, out)
    return out


def chi_square_p_value(values: np.ndarray, distribution: Any) -> float:
    """Over cells a quarter of a standard deviation wide, with rare ones pooled into the tails."""
    edges = np.unique(np.floor(distribution.mean() + distribution.std() * np.arange(-20, 60) / 4))
    below = distribution.cdf(edges)
    usable = (below > 10 / DRAWS) & (below < 1 - 10 / DRAWS)
    observed = np.bincount(np.searchsorted(edges[usable], values), minlength=usable.sum() + 1)
    return stats.chisquare(observed, np.diff(below[usable], prepend=0, append=1) * DRAWS).pvalue


def test_uniforms_are_uniform_and_never_zero_or_one() -> None:
    us = across_replicates(0, 0, 0, 0)
    assert 0 < us.min() < us.max() < 1
    assert stats.kstest(us, "uniform").pvalue > SIGNIFICANCE


@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize("other", [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)])
def test_neighbouring_seeds_purposes_years_and_slots_are_independent(
    other: tuple[int, ...], shift: int
) -> None:
    pairs = across_replicates(0, 0, 0, 0), np.roll(across_replicates(*other), shift)
    cells = np.histogram2d(*pairs, bins=16, range=[(0, 1), (0, 1)])[0]
    assert stats.chisquare(cells.ravel()).pvalue > SIGNIFICANCE


@pytest.mark.slow
@pytest.mark.parametrize("name", ["binomial", "binomials"])
@pytest.mark.parametrize(("trials", "chance"), BINOMIAL_CASES)
def test_binomial_draws_fit_the_distribution(name: str, trials: int, chance: float) -> None:
    values = sample(name, trials, chance)
    assert chi_square_p_value(values, stats.binom(trials, chance)) > SIGNIFICANCE


@pytest.mark.slow
@pytest.mark.parametrize("name", ["poisson", "poissons"])
@pytest.mark.parametrize("mean", POISSON_MEANS)
def test_poisson_draws_fit_the_distribution(name: str, mean: float) -> None:
    assert chi_square_p_value(sample(name, mean), stats.poisson(mean)) > SIGNIFICANCE


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [(3, 9, 1), (5, 7, 8), (12, 20, 15), (40, 3, 39), (900, 2000, 700)]
)
def test_hypergeometric_draws_fit_the_distribution(case: tuple[int, int, int]) -> None:
    marked, others, taken = case
    distribution = stats.hypergeom(marked + others, marked, taken)
    assert chi_square_p_value(sample("hypergeometric", *case), distribution) > SIGNIFICANCE


def test_small_counts_in_a_row_are_the_exact_quantiles_of_their_uniforms() -> None:
    rng = np.random.default_rng(2)
    us, chances, trials = rng.random(5000), rng.random(5000), rng.integers(0, 256, 5000)
    binomials = sample("binomials", trials, chances, us=us)
    np.testing.assert_array_equal(binomials, stats.binom.ppf(us, trials, chances))
    poissons = sample("poissons", 64 * chances, us=us)
    np.testing.assert_array_equal(poissons, stats.poisson.ppf(us, 64 * chances))


@pytest.mark.parametrize("name", ["binomial", "binomials"])
@pytest.mark.parametrize("trials", [0, 1, 19, 255, 10**9])
def test_the_most_extreme_uniforms_stay_within_the_trials(name: str, trials: int) -> None:
    us = np.array([2.0**-53, 0.5, 1 - 2.0**-53])
    assert (sample(name, trials, 0, us=us) == 0).all()
    assert (sample(name, trials, 1, us=us) == trials).all()
    for chance in (0.03, 0.5, 0.9):
        values = sample(name, trials, chance, us=us)
        assert ((values >= 0) & (values <= trials)).all()


@pytest.mark.parametrize("name", ["poisson", "poissons"])
def test_a_poisson_mean_of_zero_or_infinity_is_returned(name: str) -> None:
    assert sample(name, [0, np.inf], us=np.array([0.999, 0.5])).tolist() == [0, np.inf]
