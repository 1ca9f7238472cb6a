"""The viability kernel against the same model in plain NumPy: `python -m benchmarks.kernel`.

Both run the Kgalagadi scenario with one adult removed a year, on one core, and produce the summary
and the table by year. The kernel's floor is a loop that only makes its uniform random numbers.
The three run once each in a round, in CPU time, and every figure is the median of the rounds.
"""

import time
from collections.abc import Callable
from statistics import median

import numba
import numpy as np

from app.science.streams import Floats, Keys, uniforms
from app.science.viability.block import BLOCK_REPLICATES, aligned_zeros
from app.science.viability.parameters import StageModel
from app.science.viability.simulate import simulate
from app.science.viability.summary import by_year, summarise
from tests.science.viability import plain
from tests.science.viability.scenarios import COUNTINGS, kgalagadi

ROUNDS = {10_000: 21, 100_000: 7}
"""By the number of replicates."""


def with_kernel(model: StageModel, replicates: int) -> None:
    tally = simulate(model, seed=1, first=0, count=replicates)
    summarise(tally)
    by_year(tally)


def with_numpy(model: StageModel, replicates: int) -> None:
    plain.results(plain.trajectories(model, replicates), model)


@numba.njit
def _draw(keys: Keys, out: Floats, replicates: int, years: int, draws_a_year: int) -> None:
    for first in range(0, replicates, len(out)):
        for year in range(years + 1):
            for slot in range(draws_a_year):
                uniforms(keys, year, slot, out[: replicates - first])


def random_numbers_alone(model: StageModel, replicates: int) -> None:
    """One for the rain; with individuals, one more for each stage and for the adults who stay."""
    draws_a_year = 1 + (model.stages + 1 if model.counting == "individuals" else 0)
    keys, out = np.arange(BLOCK_REPLICATES, dtype=np.uint64), aligned_zeros(1, BLOCK_REPLICATES)
    _draw(keys, out[0], replicates, model.years, draws_a_year)


def nanoseconds(run: Callable[[StageModel, int], None], model: StageModel, count: int) -> float:
    """Per replicate and year."""
    started = time.process_time_ns()
    run(model, count)
    return (time.process_time_ns() - started) / (count * model.years)


def main() -> None:
    print("Nanoseconds per replicate and year")
    print(
        f"{'counting':<12}{'replicates':>11}{'NumPy':>9}{'kernel':>9}{'uniforms':>10}"
        f"{'NumPy / kernel':>16}{'kernel / uniforms':>19}"
    )
    for counting in COUNTINGS:
        model = kgalagadi(adults_removed=1, counting=counting)
        with_kernel(model, 1)
        random_numbers_alone(model, 1)
        runs = with_numpy, with_kernel, random_numbers_alone
        for size, rounds in ROUNDS.items():
            times = np.array([[nanoseconds(r, model, size) for r in runs] for _ in range(rounds)])
            numpy, kernel, floor = times.T
            print(
                f"{counting:<12}{size:>11,}{median(numpy):>9.1f}{median(kernel):>9.2f}"
                f"{median(floor):>10.2f}{median(numpy / kernel):>16.1f}"
                f"{median(kernel / floor):>19.1f}"
            )


if __name__ == "__main__":
    main()
