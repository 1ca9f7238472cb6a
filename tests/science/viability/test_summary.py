import io
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

from app.science.viability.parameters import ReplicateRates
from app.science.viability.simulate import simulate
from app.science.viability.summary import QUANTILES, by_year, summarise
from app.science.viability.tally import Tally
from tests.science.viability.scenarios import kgalagadi, unchanging


@pytest.mark.parametrize("scale", [0.5, 30, 1e5, 1e10])
def test_quantiles_are_within_half_a_percent_at_any_scale(scale: float) -> None:
    adults = np.random.default_rng(0).lognormal(0, 1, 2000) * scale
    rates = ReplicateRates(initial=np.column_stack([np.zeros(2000), adults]))
    table = by_year(simulate(unchanging([0, 0]), seed=0, first=0, count=2000, rates=rates))
    for name, level in QUANTILES.items():
        assert table[name][1] == pytest.approx(np.quantile(adults, level), rel=0.005)


def test_a_run_without_chance_has_exact_quantiles() -> None:
    model = kgalagadi(weather=np.ones(50, dtype=np.int64))
    tally = simulate(model, seed=0, first=0, count=37, outcomes=True)
    for name in [*QUANTILES, "adults_mean"]:
        assert by_year(tally)[name][-1] == tally.final_adults[0]


@pytest.mark.parametrize("trajectories", [True, False])
@pytest.mark.parametrize("outcomes", [True, False])
def test_a_stored_tally_comes_back_the_same(trajectories: bool, outcomes: bool) -> None:
    model, file = kgalagadi(adults_removed=1, counting="individuals"), io.BytesIO()
    tally = simulate(
        model, seed=0, first=0, count=500, trajectories=trajectories, outcomes=outcomes
    )
    np.savez(file, **tally.to_arrays())
    file.seek(0)
    restored = Tally.from_arrays(dict(np.load(file)))
    np.testing.assert_equal(restored.merge(restored).to_arrays(), tally.merge(tally).to_arrays())
    np.testing.assert_equal(by_year(restored), by_year(tally))


def test_tallies_with_different_outputs_do_not_merge() -> None:
    full = simulate(kgalagadi(), seed=0, first=0, count=1)
    with pytest.raises(ValueError, match="same outputs"):
        full.merge(simulate(kgalagadi(), seed=0, first=1, count=1, trajectories=False))


@pytest.mark.parametrize("count", [1, 300])
def test_a_summary_holds_only_plain_floats(count: int) -> None:
    summary = summarise(simulate(kgalagadi(adults_removed=1), seed=0, first=0, count=count))
    for value in asdict(summary).values():
        parts = value if isinstance(value, tuple) else (value,)
        assert all(part is None or type(part) is float for part in parts)


def test_intervals_cover_the_long_run_value_95_times_in_100() -> None:
    model, runs, size = kgalagadi(adults_removed=1, years=40), 400, 512
    tallies = [
        simulate(model, seed=8, first=run * size, count=size, trajectories=False)
        for run in range(runs)
    ]
    truth = asdict(summarise(simulate(model, seed=9, first=0, count=500_000, trajectories=False)))
    summaries = [asdict(summarise(tally)) for tally in tallies]
    for name in (name for name in truth if f"{name}_interval" in truth):
        lower, upper = np.array([summary[f"{name}_interval"] for summary in summaries]).T
        covered = np.mean((lower <= truth[name]) & (truth[name] <= upper))
        assert covered == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / runs)), name


def test_reading_results_does_not_load_the_compiler() -> None:
    code = "import sys, app.science.viability.summary; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
