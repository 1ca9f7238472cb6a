"""The viability kernel against the same model in plain NumPy: `python -m benchmarks.kernel`.

Both run the Kgalagadi scenario with one adult removed a year, on one core, and produce the summary
and the table by year. Times are CPU time, the best of several runs taken in turn.
"""

import time
from collections.abc import Callable

from app.science.viability.parameters import StageModel
from app.science.viability.simulate import simulate
from app.science.viability.summary import by_year, summarise
from tests.science.viability import plain
from tests.science.viability.scenarios import COUNTINGS, kgalagadi

SIZES = (10_000, 100_000)
ROUNDS = 9


def with_kernel(model: StageModel, replicates: int) -> None:
    tally = simulate(model, seed=1, first=0, count=replicates)
    summarise(tally)
    by_year(tally)


def with_numpy(model: StageModel, replicates: int) -> None:
    plain.results(plain.trajectories(model, replicates), model)


def nanoseconds(run: Callable[[StageModel, int], None], model: StageModel, count: int) -> float:
    """Per replicate and year."""
    started = time.process_time_ns()
    run(model, count)
    return (time.process_time_ns() - started) / (count * model.years)


def main() -> None:
    print("Nanoseconds per replicate and year")
    print(f"{'counting':<12}{'replicates':>11}{'NumPy':>9}{'kernel':>9}{'ratio':>8}")
    for counting in COUNTINGS:
        model = kgalagadi(adults_removed=1, counting=counting)
        with_kernel(model, 1)
        for size in SIZES:
            rounds = [
                (nanoseconds(with_numpy, model, size), nanoseconds(with_kernel, model, size))
                for _ in range(ROUNDS)
            ]
            numpy, kernel = map(min, zip(*rounds, strict=True))
            print(f"{counting:<12}{size:>11,}{numpy:>9.1f}{kernel:>9.2f}{numpy / kernel:>7.1f}x")


if __name__ == "__main__":
    main()
