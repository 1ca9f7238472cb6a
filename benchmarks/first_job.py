"""The first jobs on a new install: `python -m benchmarks.first_job`.

Each round starts `pridecast serve` with an empty cache of compiled models, with and without
compiling ahead. It gives the time until the service is ready, that of an `assessment` sent at once,
and that of the first `viability` job, sent half a minute after the start, beside the median of the
next nine. Last, it checks that after `pridecast compile` no analysis's example compiles anything.
"""

import os
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from app.analyses.registry import ANALYSES
from tests.support.api import Api
from tests.support.processes import Deployment

ROUNDS = int(os.environ.get("ROUNDS", "3"))
WAIT_SECONDS = 30


def seconds_for(api: Api, analysis: str, request: dict[str, object]) -> float:
    start = time.perf_counter()
    api.run(analysis, request)
    return time.perf_counter() - start


def new_install(folder: str, *, ahead: bool) -> Deployment:
    deployment = Deployment(folder, compile_at_start=ahead, log_level="warning")
    deployment.env["NUMBA_CACHE_DIR"] = f"{folder}/compiled"
    return deployment


def one_start(*, ahead: bool) -> tuple[float, ...]:
    with tempfile.TemporaryDirectory() as folder, closing(new_install(folder, ahead=ahead)) as new:
        start = time.perf_counter()
        api = new.serve()
        ready = time.perf_counter() - start
        assessment = seconds_for(api, "assessment", ANALYSES["assessment"].example)
        time.sleep(max(start + WAIT_SECONDS - time.perf_counter(), 0))
        first, *later = (seconds_for(api, "viability", {}) for _ in range(10))
        return ready, assessment, first, first / statistics.median(later)


def compiled_late() -> tuple[float, set[str]]:
    with tempfile.TemporaryDirectory() as folder, closing(new_install(folder, ahead=False)) as new:
        start = time.perf_counter()
        new.run("compile")
        seconds, before = time.perf_counter() - start, set(Path(folder).rglob("*.nbc"))
        api = new.serve()
        for name, analysis in ANALYSES.items():
            api.run(name, analysis.example)
        return seconds, {file.name for file in set(Path(folder).rglob("*.nbc")) - before}


if __name__ == "__main__":
    print("| Compiling ahead | Ready | `assessment` | First `viability` | Times a later one |")
    print("|---" * 5 + "|")
    rounds = [{ahead: one_start(ahead=ahead) for ahead in (True, False)} for _ in range(ROUNDS)]
    for ahead in (True, False):
        *times, ratio = map(statistics.median, zip(*(each[ahead] for each in rounds), strict=True))
        print(f"| {ahead} | {' | '.join(f'{each:.2f} s' for each in times)} | {ratio:.1f} |")
    seconds, late = compiled_late()
    print(
        f"\n`pridecast compile` took {seconds:.0f} s. Compiled later: {sorted(late) or 'nothing'}."
    )
