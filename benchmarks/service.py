"""What the service adds to the bare kernel, in time and memory: `python -m benchmarks.service`.

Linux only. The client, the embedded service and the bare kernel are all held to one core.
"""

import os
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from subprocess import DEVNULL

from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.science.viability.simulate import simulate
from tests.support.api import Api
from tests.support.processes import Deployment

SCENARIO = {"removals": {"per_year": {"adult": 1}}, "seed": 1}
MILLION = 1_000_000


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def overhead(api: Api, preset: str) -> None:
    request = SCENARIO | {"preset": preset, "replicates": MILLION}
    inputs = api.run("viability", request)["provenance"]["inputs"]
    bare = partial(
        simulate,
        stage_model(ViabilityInputs.model_validate(inputs)),
        seed=1,
        first=0,
        count=MILLION,
    )
    bare()
    pairs = [(seconds(partial(api.run, "viability", request)), seconds(bare)) for _ in range(7)]
    served, kernel = (median(times) for times in zip(*pairs, strict=True))
    print(
        f"{preset}, a million replicates: {served:.3f} s from submit to result, "
        f"{kernel:.3f} s in the bare kernel, ratio {served / kernel:.2f}"
    )


def small_job(api: Api) -> None:
    run = partial(api.run, "viability", SCENARIO | {"replicates": 1_000})
    print(f"A warm job of 1,000 replicates: {median(seconds(run) for _ in range(31)):.3f} s")


def peak_megabytes(folder: str, replicates: int) -> float:
    with closing(Deployment(folder)) as deployment:
        api = deployment.serve(stdout=DEVNULL, stderr=DEVNULL)
        api.run("viability", SCENARIO | {"replicates": replicates})
        status = Path(f"/proc/{deployment.server.popen.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        with closing(Deployment(folder)) as deployment:
            api = deployment.serve(stdout=DEVNULL, stderr=DEVNULL)
            overhead(api, "lion")
            overhead(api, "kgalagadi-2001")
            small_job(api)
        one, ten = (peak_megabytes(folder, millions * MILLION) for millions in (1, 10))
    print(f"Peak memory: {one:.0f} MB for a million, {ten:.0f} MB for ten, ratio {ten / one:.2f}")


if __name__ == "__main__":
    main()
