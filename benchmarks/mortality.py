"""The real lions through the API, from each start age: `python -m benchmarks.mortality`.

Linux only. The client and the service are held to one core.
"""

import os
import tempfile
import time
from contextlib import closing
from subprocess import DEVNULL

from app.analyses.mortality.analysis import ANALYSIS
from tests.support.life_histories import real_lions
from tests.support.processes import Deployment


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder, closing(Deployment(folder)) as deployment:
        api, lions = deployment.serve(stdout=DEVNULL, stderr=DEVNULL), real_lions()
        api.run("mortality", ANALYSIS.example | {"draws": 10})  # Compiles the likelihood.
        for age in (0, 0.5, 1):
            start = time.perf_counter()
            request = {"life_histories": lions, "start_age": age, "seed": 1}
            summary = api.run("mortality", request)["summary"]
            seconds, sample = time.perf_counter() - start, summary["min_effective_sample_size"]
            print(
                f"From age {age}: {seconds:.1f} s, smallest effective sample {sample:.0f}, "
                f"largest R-hat {summary['max_r_hat']:.3f}, "
                f"{sample / seconds:.0f} effective draws a second"
            )


if __name__ == "__main__":
    main()
