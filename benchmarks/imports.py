"""Whether an import's cost grows only with its rows: `python -m benchmarks.imports`.

Simulated deaths go through the API of an embedded service, into an empty database and then again.
Python's own CSV reader on the same file is the yardstick.
"""

import csv
import io
import random
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from subprocess import DEVNULL
from typing import get_args

from app.records.persecutions import Cause
from tests.support.api import Api
from tests.support.processes import Deployment

SMALL, LARGE = 10_000, 100_000
REPEATS = 2


def deaths(rows: int) -> str:
    draw = random.Random(rows)
    lines = (
        f"{date(1990, 1, 1) + timedelta(draw.randrange(11_000)):%d/%m/%Y},{draw.choice('FM')},"
        f"{draw.choice(['Adult', 'Sub-adult', 'Cub'])},{draw.randint(1, 3)},"
        f"{draw.choice(get_args(Cause))},Pride {draw.randrange(50)},"
        f"{draw.uniform(-26, -24):.5f},{draw.uniform(20, 22):.5f}"
        for _ in range(rows)
    )
    return "\n".join(["Date,Sex,Age,Number,Cause,Pride,Latitude,Longitude", *lines])


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def send(api: Api, park: str, file: str, outcome: str) -> None:
    reply = api.request("POST", f"{park}/imports?kind=persecutions", content=file, expect=200)
    assert reply.json()[outcome] == file.count("\n")


def measure(files: dict[int, str]) -> dict[tuple[int, str], float]:
    with tempfile.TemporaryDirectory() as folder, closing(Deployment(folder)) as deployment:
        api = deployment.serve(stdout=DEVNULL, stderr=DEVNULL)
        send(api, api.population("warm"), deaths(100), "created")
        parks = {rows: api.population(f"rows-{rows}") for rows in files}
        return {
            (rows, outcome): seconds(partial(send, api, parks[rows], file, outcome))
            for rows, file in files.items()
            for outcome in ("created", "unchanged")
        }


def main() -> None:
    files = {rows: deaths(rows) for rows in (SMALL, LARGE)}
    runs = [measure(files) for _ in range(REPEATS)]
    bare = seconds(lambda: list(csv.DictReader(io.StringIO(files[LARGE]))))
    for outcome, label in (("created", "A new file"), ("unchanged", "The same file again")):
        small, large = (min(run[rows, outcome] for run in runs) for rows in files)
        print(
            f"{label}: {SMALL:,} rows in {small:.2f} s, {LARGE:,} in {large:.2f} s, "
            f"ratio {large / small:.1f}; {large / bare:.0f} times csv.DictReader alone"
        )


if __name__ == "__main__":
    main()
