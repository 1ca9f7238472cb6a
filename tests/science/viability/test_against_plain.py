"""The kernel against the plain NumPy model, on random scenarios that use every feature."""

from dataclasses import replace

import numba
import numpy as np
import pytest

from app.science.streams import stream_key, uniform
from app.science.viability.block import WEATHER
from app.science.viability.parameters import Counting, Rainfall, ReplicateRates, StageModel
from app.science.viability.simulate import simulate
from app.science.viability.summary import QUANTILES, by_year, summarise
from app.science.viability.tally import Tally
from tests.science.viability import plain
from tests.science.viability.scenarios import COUNTINGS, kgalagadi, random_scenario

# Some 4,000 means are compared, and one in two million honest ones is this far out.
STANDARD_ERRORS = 5


@numba.njit
def weather_draws(seed: int, years: int, replicates: int) -> np.ndarray:
    draws = np.empty((years + 1, replicates))
    for row in range(years + 1):
        for replicate in range(replicates):
            draws[row, replicate] = uniform(stream_key(seed, replicate, WEATHER), row << 32)
    return draws


def assert_same(tally: Tally, counted: np.ndarray, model: StageModel) -> None:
    expected, summary, table = plain.results(counted, model), summarise(tally), by_year(tally)
    np.testing.assert_array_equal(tally.failure_year, expected.failure_year)
    np.testing.assert_allclose(tally.final_adults, expected.adults[-1], rtol=1e-9, atol=1e-9)
    for name, value in expected.summary.items():
        close = None if value is None else pytest.approx(value, rel=1e-9)
        assert getattr(summary, name) == close, name
    quantiles = expected.by_year.pop("quantiles")
    for name, column in expected.by_year.items():
        np.testing.assert_allclose(table[name], column, rtol=1e-9, atol=1e-9, err_msg=name)
    estimated = [table[name] for name in QUANTILES]
    if model.counting == "rounded" and expected.adults.max() < 256:
        np.testing.assert_allclose(estimated, quantiles, rtol=1e-12)
    else:
        np.testing.assert_allclose(estimated, quantiles, rtol=0.004, atol=2**-7)


@pytest.mark.parametrize("counting", ["expected", "rounded"])
@pytest.mark.parametrize("seed", range(30))
def test_a_scenario_without_chance_matches_exactly(seed: int, counting: Counting) -> None:
    model = random_scenario(seed, counting, chance=False)
    tally = simulate(model, seed=seed, first=0, count=3, outcomes=True)
    assert_same(tally, plain.trajectories(model, 3), model)


@pytest.mark.parametrize("counting", ["expected", "rounded"])
@pytest.mark.parametrize("seed", range(12))
def test_rates_by_replicate_match_exactly(seed: int, counting: Counting) -> None:
    model, count = random_scenario(seed, counting, chance=False), 1100
    rng = np.random.default_rng(seed)
    names = ["survival", "fecundity", "female_share", "initial"]
    varied = {
        name: getattr(model, name) * rng.uniform(0.7, 1, (count, *np.shape(getattr(model, name))))
        for name in (names if seed > 7 else [names[seed % 4]])
    }
    rates = ReplicateRates(**varied)
    tally = simulate(model, seed=seed, first=77, count=count, rates=rates, outcomes=True)
    assert_same(tally, plain.trajectories(model, count, rates=rates), model)


@pytest.mark.parametrize("counting", ["expected", "rounded"])
@pytest.mark.parametrize("values", [2, 8, 9, 60])
def test_the_same_rainfall_draws_give_the_same_replicates(values: int, counting: Counting) -> None:
    rng = np.random.default_rng(values)
    values_mm, weights = np.sort(rng.uniform(60, 350, values)), rng.random(values)
    weights[2::3] = 0
    shuffled = rng.permutation(values)
    rainfall = Rainfall(
        values_mm=values_mm[shuffled],
        weights=weights[shuffled],
        poor_below_mm=330,
        good_from_mm=475,
        trend_per_year=-0.002,
    )
    model = kgalagadi(adults_removed=1, years=140, weather=rainfall, counting=counting)
    chosen = np.searchsorted(weights.cumsum() / weights.sum(), weather_draws(5, 140, 700))
    tally = simulate(model, seed=5, first=0, count=700, outcomes=True)
    assert_same(tally, plain.trajectories(model, 700, rain_mm=values_mm[chosen]), model)


@pytest.mark.slow
@pytest.mark.parametrize("counting", COUNTINGS)
@pytest.mark.parametrize("seed", range(20))
def test_a_scenario_with_chance_has_the_same_means(seed: int, counting: Counting) -> None:
    model, count = random_scenario(seed, counting, chance=True), 6000
    counted = plain.trajectories(model, count, seed)
    expected = plain.results(counted, model)
    tally = simulate(model, seed=seed, first=0, count=count, outcomes=True)

    # A stage that is nearly always empty may show no spread at all in the plain run.
    error = np.sqrt(2 * (counted.var(axis=2) + 1 / count) / count)
    gaps = np.abs(by_year(tally)["stage_means"] - counted.mean(axis=2))
    assert (gaps <= STANDARD_ERRORS * error).all()

    final = expected.adults[-1]
    for ours, theirs in [
        (tally.failure_year, expected.failure_year),
        ((tally.final_adults - final.mean()) ** 2, (final - final.mean()) ** 2),
    ]:
        error = np.sqrt((ours.var() + theirs.var()) / count)
        assert abs(ours.mean() - theirs.mean()) <= STANDARD_ERRORS * error + 1e-9


def test_individuals_follow_the_rates_of_their_own_replicate() -> None:
    model = replace(kgalagadi(counting="individuals", years=3), crowding=None)
    lives = np.random.default_rng(0).integers(0, 2, 1300).astype(float)
    rates = ReplicateRates(survival=np.ones((1300, 5, 3)) * lives[:, np.newaxis, np.newaxis])
    tally = simulate(model, seed=1, first=9, count=1300, rates=rates, outcomes=True)
    np.testing.assert_array_equal(tally.final_adults, lives * model.initial[1:].sum())
