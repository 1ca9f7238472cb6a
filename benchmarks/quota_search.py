"""The default quota search on the pride preset: `python -m benchmarks.quota_search`.

It is set against the exhaustive search on today's kernel, which should find the same limits; or,
with `--release FOLDER`, against a checkout of an earlier release, whose model may differ. Each side
has a process of its own, and they take the minimum ages in turn. Times are CPU time, after
compiling. `--seeds` is the number of rounds, each of about a minute.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from app.analyses.context import Context
from app.analyses.registry import ANALYSES

MIN_AGES = range(3, 9)


def serve(exhaustive: bool) -> None:
    """Answers each line of `seed chunk`, with whichever release is on the path."""
    analysis = ANALYSES["sustainable-removals"]

    def search(seed: int, chunk: int, **fields: int) -> tuple[float, int]:
        request = analysis.request_type.model_validate({"preset": "south-luangwa-2012", **fields})
        context = Context(seed=seed, records=None, finished_job=None)  # type: ignore[arg-type]
        inputs = analysis.resolve(request, context).inputs
        if exhaustive:
            inputs.quotas.method = "exhaustive"
        started = time.process_time()
        limit = analysis.run_chunk(inputs, chunk, lambda _: None)["limit"]
        return time.process_time() - started, limit

    search(0, 0, replicates=200, years=1)
    for line in sys.stdin:
        print(json.dumps(search(*map(int, line.split()))), flush=True)


def start(folder: Path, method: str) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", __file__, "--serve", method],
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(side: "subprocess.Popen[str]", seed: int, chunk: int) -> tuple[float, int]:
    assert side.stdout
    print(seed, chunk, file=side.stdin, flush=True)
    seconds, limit = json.loads(side.stdout.readline())
    return seconds, limit


def compare(release: Path | None, seeds: int) -> None:
    here, ratios = Path(__file__).parents[1], []
    names = "release" if release else "exhaustive", "today"
    with (
        start(release or here, "default" if release else "exhaustive") as old,
        start(here, "default") as new,
    ):
        for seed in range(1, seeds + 1):
            turns = [[ask(side, seed, n) for side in (old, new)] for n in range(len(MIN_AGES))]
            totals = []
            for name, chunks in zip(names, zip(*turns, strict=True), strict=True):
                seconds, limits = zip(*chunks, strict=True)
                totals.append(sum(seconds))
                print(f"Seed {seed}, {name:<10} {sum(seconds):5.1f} s, limits {limits}", flush=True)
            ratios.append(totals[0] / totals[1])
    print(f"{median(ratios):.1f} times as fast")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.release and not (given.release / "app").is_dir():
        parser.error(f"{given.release} is not a checkout of Pridecast: it has no app/.")
    if given.serve:
        serve(exhaustive=given.serve == "exhaustive")
    else:
        compare(given.release, given.seeds)
