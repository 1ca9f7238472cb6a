from dataclasses import replace
from typing import Any

import numpy as np
import pytest
from numba.core import caching
from scipy import stats

from app.science.errors import ModelError
from app.science.viability import kernel
from app.science.viability import simulate as driver
from app.science.viability.block import BLOCK_REPLICATES
from app.science.viability.parameters import Catastrophe, Counting, Crowding, ReplicateRates
from app.science.viability.simulate import simulate
from app.science.viability.summary import by_year, summarise
from tests.science.viability.scenarios import COUNTINGS, kgalagadi, random_scenario, unchanging


def test_rounding_reproduces_the_spreadsheet_of_the_thesis() -> None:
    """Herrmann (2004), appendix A, rows 8 to 12."""
    model = kgalagadi(years=5, counting="rounded", weather=np.array([2, 2, 1, 0, 0]))
    assert by_year(simulate(model, seed=0, first=0, count=1))["stage_means"].T.tolist() == [
        [3, 4, 5, 4, 1, 1],
        [3, 3, 4, 4, 1, 0],
        [3, 3, 3, 4, 2, 1],
        [4, 3, 3, 3, 3, 2],
        [20, 23, 25, 27, 27, 27],
    ]


@pytest.mark.parametrize(
    ("counting", "adults_removed", "figure", "last_digit"),
    [
        ("expected", 0, 0.994, 0.001),
        ("expected", 1, 0.161, 0.001),
        ("rounded", 1, 0.30, 0.01),
        ("individuals", 0, 0.908, 0.001),
        ("individuals", 1, 0.109, 0.001),
    ],
)
def test_the_published_set_up_gives_the_reference_survival(
    counting: Counting, adults_removed: int, figure: float, last_digit: float
) -> None:
    """From a separate implementation; the thesis has 0.15 and 0.17 for the second."""
    model, count = kgalagadi(counting=counting, adults_removed=adults_removed), 100_000
    summary = summarise(simulate(model, seed=1, first=0, count=count, trajectories=False))
    tolerance = 4 * np.sqrt(figure * (1 - figure) / count) + last_digit / 2
    assert summary.survival_probability == pytest.approx(figure, abs=tolerance)


def test_a_half_rounds_up_even_when_floats_fall_just_short() -> None:
    assert 45 * 0.7 < 31.5
    model = unchanging([0, 45], survival=np.full((2, 3), 0.7), counting="rounded")
    assert summarise(simulate(model, seed=0, first=0, count=1)).final_adults_mean == 32


def test_growth_without_crowding_is_the_dominant_eigenvalue() -> None:
    model = kgalagadi(years=200, crowding=None, weather=np.ones(200, dtype=np.int64))
    survival = model.survival[:, 1]
    matrix = np.diag(survival[1:], -1)
    matrix[0], matrix[4, 4] = model.fecundity * model.female_share * survival[0], survival[4]
    values, vectors = np.linalg.eig(matrix)
    dominant = np.argmax(values.real)
    model = replace(model, initial=30 * np.abs(vectors[:, dominant]))
    summary = summarise(simulate(model, seed=0, first=0, count=10))
    assert summary.stochastic_growth_rate == pytest.approx(values[dominant].real, rel=1e-12)
    assert summary.stochastic_growth_rate_interval == (summary.stochastic_growth_rate,) * 2


@pytest.mark.parametrize("counting", COUNTINGS)
@pytest.mark.parametrize("scenario", [1, 2, 3])
def test_cutting_a_run_into_chunks_changes_no_replicate(scenario: int, counting: Counting) -> None:
    model, seed = random_scenario(scenario, counting, chance=True), 2**63 - 1
    whole = simulate(model, seed=seed, first=0, count=1500, outcomes=True)
    merged = simulate(model, seed=seed, first=0, count=1, outcomes=True)
    for first, count in [(1, 30), (31, 700), (731, 769)]:
        merged = merged.merge(simulate(model, seed=seed, first=first, count=count, outcomes=True))
    for name, array in whole.to_arrays().items():
        # Only the order in which floats are summed may differ.
        tolerance = 1e-12 if name in ("sums", "stage_sums", "adults") else 0
        np.testing.assert_allclose(merged.to_arrays()[name], array, rtol=tolerance, err_msg=name)


def test_pausing_for_every_tick_changes_nothing(monkeypatch: pytest.MonkeyPatch) -> None:
    model, fractions = random_scenario(1, "individuals", chance=True), []
    count = 2 * BLOCK_REPLICATES + 76
    expected = simulate(model, seed=3, first=0, count=count).to_arrays()
    monkeypatch.setattr(driver, "SECONDS_BETWEEN_TICKS", 0)
    monkeypatch.setattr(driver, "FIRST_CALL_STAGE_YEARS", 0)
    tally = simulate(model, seed=3, first=0, count=count, tick=fractions.append)
    np.testing.assert_equal(tally.to_arrays(), expected)
    assert len(fractions) == 3 * (model.years + 1)
    assert fractions == sorted(set(fractions))
    assert fractions[-1] == 1


def test_a_tick_that_raises_stops_the_run() -> None:
    def cancel(fraction: float) -> None:
        raise InterruptedError

    with pytest.raises(InterruptedError):
        simulate(kgalagadi(), seed=0, first=0, count=10**9, tick=cancel)


def test_the_summary_is_the_same_without_trajectories() -> None:
    model = kgalagadi(adults_removed=1)
    full, lean = (
        simulate(model, seed=2, first=0, count=900, trajectories=t) for t in (True, False)
    )
    assert summarise(lean) == summarise(full)
    assert set(by_year(lean)) == {"survival_probability", "extinction_probability"}


@pytest.mark.parametrize("counting", COUNTINGS)
def test_a_harmless_catastrophe_disturbs_no_other_draw(counting: Counting) -> None:
    model = kgalagadi(counting=counting, adults_removed=1)
    other = replace(model, catastrophes=(Catastrophe(probability=0.5),))
    tallies = [simulate(each, seed=4, first=0, count=600, outcomes=True) for each in (model, other)]
    np.testing.assert_equal(tallies[0].to_arrays(), tallies[1].to_arrays())


def test_only_scenarios_that_share_a_seed_are_correlated() -> None:
    def final_adults(seed: int, fecundity: float) -> Any:
        model = kgalagadi(counting="individuals", fecundity=np.array([0, 0, 0, 0, fecundity]))
        return simulate(model, seed=seed, first=0, count=4000, outcomes=True).final_adults

    assert np.corrcoef(final_adults(1, 0.67), final_adults(1, 0.7))[0, 1] > 0.8
    assert abs(np.corrcoef(final_adults(1, 0.67), final_adults(2, 0.67))[0, 1]) < 4 / 4000**0.5


def test_year_zero_never_fails_and_the_threshold_itself_does() -> None:
    tally = simulate(unchanging([0, 15], threshold=15), seed=0, first=0, count=2)
    assert by_year(tally)["survival_probability"].tolist() == [1, 0]


def test_two_halves_make_exactly_one_animal() -> None:
    model = unchanging([0, 0.5, 0.5], counting="individuals")
    model.supplements[1] = [0, 1.25, 0.75]
    model.removals.fixed[1] = [0, 0, 0.5, 0.5]
    tally = simulate(model, seed=0, first=0, count=4000, outcomes=True)
    assert (tally.final_adults == 1 - 1 + 2).all()
    assert by_year(tally)["stage_means"][0, 1] == pytest.approx(0.5, abs=4 * 0.5 / 4000**0.5)


def test_any_adult_is_drawn_without_replacement() -> None:
    model = unchanging([7, 1, 30, 9], counting="individuals")
    model.removals.fixed[0, -1] = 25
    table, lone = by_year(simulate(model, seed=0, first=0, count=5000)), stats.hypergeom(40, 1, 15)
    assert table["adults_q025"][0] == table["adults_mean"][0] == 15
    assert table["stage_means"][0, 0] == 7
    assert table["stage_means"][0, 1] == pytest.approx(lone.mean(), abs=4 * lone.std() / 5000**0.5)


@pytest.mark.parametrize(("adults", "recruited"), [(24, 4), (25, 0)])
def test_crowding_that_starts_where_it_ends_is_a_ceiling(adults: int, recruited: int) -> None:
    model = unchanging([4, adults], crowding=Crowding(from_adults=24, to_adults=24))
    summary = summarise(simulate(model, seed=0, first=0, count=1))
    assert summary.final_adults_mean == adults + recruited


@pytest.mark.parametrize("counting", COUNTINGS)
def test_an_empty_population_is_a_result(counting: Counting) -> None:
    model = kgalagadi(counting=counting, adults_removed=1e300, initial=np.zeros(5))
    tally = simulate(model, seed=0, first=0, count=20)
    summary = summarise(tally)
    assert (summary.survival_probability, summary.extinction_probability) == (0, 1)
    assert summary.mean_years_to_threshold == summary.median_years_to_threshold == 1
    assert summary.stochastic_growth_rate is summary.stochastic_growth_rate_interval is None
    assert not by_year(tally)["adults_q975"].any()


@pytest.mark.parametrize("counting", COUNTINGS)
@pytest.mark.parametrize("fecundity", [5, 1e30, 1e308])
def test_a_population_that_explodes_asks_for_crowding(counting: Counting, fecundity: float) -> None:
    model = kgalagadi(counting=counting, years=1000, crowding=None, fecundity=np.full(5, fecundity))
    with pytest.raises(ModelError, match="Set crowding, or simulate fewer years"):
        simulate(model, seed=0, first=0, count=40)


@pytest.mark.parametrize(
    "changes", [{"first_adult": 5}, {"years": 51}, {"weather": np.zeros(49, dtype=np.int64)}]
)
def test_a_model_whose_arrays_do_not_fit_is_refused(changes: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=r"must|need"):
        simulate(replace(kgalagadi(), **changes), seed=0, first=0, count=1)


def test_rates_for_the_wrong_number_of_replicates_are_refused() -> None:
    rates = ReplicateRates(female_share=np.full(3, 0.5))
    with pytest.raises(ValueError, match="female_share has shape"):
        simulate(kgalagadi(), seed=0, first=0, count=4, rates=rates)


def test_the_kernel_does_without_a_cache_that_cannot_be_written(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    def refuse(locator: object) -> None:
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    uncached: Any = kernel.kernel_for.__wrapped__("expected")
    assert uncached.stats.cache_path is None
