"""The pride model beside the R package pop.lion: `python -m benchmarks.prides`.

Both get South Luangwa's 18 prides and survival, and six trophies a year from the age of six, for 25
years on one core. Speed is in lion-years a CPU second, and ours includes the summary and the table
by year. pop.lion has no genes and is given no ageing error, so ours is timed both like that and
with them. The example on pop.lion's help page is other work, in which few lions die and it runs
faster, and is timed too. A ratio is the median over rounds in which each runs in turn.

Set `R_LIBS` to the library that holds pop.lion. Without it, only our own speed is given.
"""

import shutil
import subprocess
import time
import tracemalloc
from functools import partial
from pathlib import Path
from statistics import median

from app.science.prides.columns import LIONS
from app.science.prides.parameters import AVERAGE, PrideModel
from app.science.prides.simulate import simulate
from app.science.prides.summary import by_year, summarise
from tests.science.prides.scenarios import luangwas, model

PEER = Path(__file__).with_name("prides_peer.R")
QUOTA, MIN_AGE = 6, 6
ROUNDS, REPLICATES, PEER_REPLICATES = 7, 500, 100

Timing = tuple[float, float]
"""Lion-years a second, and the mean number of lions."""


def scenario(*, full: bool, copies: int = 1) -> PrideModel:
    hunting = {"quota": QUOTA * copies, "min_age": MIN_AGE, "ageing_error_sd": int(full)}
    return model(initial=luangwas(copies), hunting=hunting, loci=32 if full else 1)


def measure(made: PrideModel, replicates: int) -> Timing:
    started = time.process_time()
    tally = simulate(made, seed=1, first=0, count=replicates)
    summarise(tally)
    by_year(tally)
    lion_years = tally.by_year[1:, LIONS].sum()
    return lion_years / (time.process_time() - started), lion_years / replicates / made.years


def measure_peer(*given: float) -> Timing:
    printed = subprocess.check_output(["Rscript", PEER, *map(str, given)], text=True)
    speed, lions = map(float, printed.splitlines()[-1].split())
    return speed, lions


def has_peer() -> bool:
    asking = ["Rscript", "-e", "library(pop.lion)"]
    if shutil.which("Rscript") and not subprocess.run(asking, capture_output=True).returncode:
        return True
    print("Skipping pop.lion: it needs Rscript on the PATH, and the package in R_LIBS.")
    return False


def side_by_side() -> None:
    plain, full = scenario(full=False), scenario(full=True)
    ours = {
        "ours": partial(measure, plain, REPLICATES),
        "ours, with genes and ageing error": partial(measure, full, REPLICATES),
    }
    same = [PEER_REPLICATES, plain.years, len(plain.at_edge), QUOTA, MIN_AGE]
    same += plain.survival[0, AVERAGE].ravel().tolist()
    peers = {"pop.lion": partial(measure_peer, *same), "pop.lion's example": measure_peer}
    peers = peers if has_peer() else {}
    rounds = [{name: run() for name, run in (ours | peers).items()} for _ in range(ROUNDS)]
    runs = {name: [each[name] for each in rounds] for name in ours | peers}
    for name, own in runs.items():
        speed = median(speed for speed, _ in own)
        ratios = [f", {ratio(own, runs[peer]):.1f} times {peer}" for peer in peers if name in ours]
        print(f"{name}: {own[0][1]:.0f} lions, {speed:,.0f} lion-years a second{''.join(ratios)}")


def ratio(runs: list[Timing], others: list[Timing]) -> float:
    return median(run[0] / other[0] for run, other in zip(runs, others, strict=True))


def peak_bytes(made: PrideModel, replicates: int) -> int:
    tracemalloc.start()
    simulate(made, seed=1, first=0, count=replicates)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth() -> None:
    small, large = (scenario(full=True, copies=copies) for copies in (1, 10))
    rounds = [(measure(small, 200), measure(large, 20)) for _ in range(ROUNDS)]
    few, many = map(list, zip(*rounds, strict=True))
    print(f"With {many[0][1]:,.0f} lions: {ratio(few, many):.2f} times the cost a lion")
    memory = peak_bytes(small, 4_000) / peak_bytes(small, 400)
    print(f"With ten times the replicates: {memory:.2f} times the memory")


if __name__ == "__main__":
    measure(scenario(full=False), 1)  # Compiles.
    side_by_side()
    growth()
