"""The pride model's speed, and how its cost grows with lions: `python -m benchmarks.prides`.

Each run is 25 years of hunted South Luangwas side by side, with genetics, on one core, and includes
the summary and the table by year. Times are CPU time, the best of several runs taken in turn.
"""

import time
import tracemalloc

from app.science.prides.columns import LIONS
from app.science.prides.parameters import PrideModel
from app.science.prides.simulate import simulate
from app.science.prides.summary import by_year, summarise
from tests.science.prides.scenarios import luangwas, model

POP_LION = 120_000
"""Lion-years a CPU second, as once recorded for the R package pop.lion. See docs/benchmarks.md."""
COPIES = (1, 2, 5, 10)
ROUNDS = 3


def scenario(copies: int) -> PrideModel:
    hunting = {"quota": 6 * copies, "min_age": 6, "ageing_error_sd": 1}
    return model(initial=luangwas(copies), hunting=hunting)


def measure(made: PrideModel, replicates: int) -> tuple[float, float]:
    """Lion-years a second, and the mean number of lions."""
    started = time.process_time()
    tally = simulate(made, seed=1, first=0, count=replicates)
    summarise(tally)
    by_year(tally)
    lion_years = tally.by_year[1:, LIONS].sum()
    return lion_years / (time.process_time() - started), lion_years / replicates / made.years


def peak_megabytes(replicates: int) -> float:
    tracemalloc.start()
    simulate(scenario(1), seed=1, first=0, count=replicates)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    models = {copies: scenario(copies) for copies in COPIES}
    measure(models[1], 1)
    rounds = [[measure(models[n], 600 // n) for n in COPIES] for _ in range(ROUNDS)]
    best = [max(runs) for runs in zip(*rounds, strict=True)]
    print(f"{'mean lions':>10}{'lion-years/s':>14}{'x pop.lion':>12}{'cost a lion':>13}")
    for speed, lions in best:
        print(
            f"{lions:>10,.0f}{speed:>14,.0f}{speed / POP_LION:>11.1f}x{best[0][0] / speed:>12.2f}x"
        )
    for replicates in (400, 4_000):
        print(f"Peak memory with {replicates:,} replicates: {peak_megabytes(replicates):.1f} MB")


if __name__ == "__main__":
    main()
