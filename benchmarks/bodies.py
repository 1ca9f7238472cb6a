"""What the worst body of each kind costs: `python -m benchmarks.bodies [PART OF A NAME ...]`.

Each simulated body is posted to an API with no worker, on SQLite, in a process of its own. The CPU
time until the reply is set against that of `json.loads` on the same bytes, as medians of
interleaved rounds. Memory is the rise of the peak during the first post, under a cap on it.
"""

import gc
import json
import multiprocessing
import os
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fastapi.testclient import TestClient

from app.db import migrate
from app.main import create_app
from app.settings import Settings
from benchmarks.worst_bodies import BODIES
from tests.support.api import Api, new_key

CAP_BYTES = 768 * 2**20
ROUNDS = int(os.environ.get("ROUNDS", "3"))


def cpu_seconds(action: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()
    start = time.process_time()
    outcome = action()
    return time.process_time() - start, outcome


def memory(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024


def measure(name: str) -> None:
    route, document = BODIES[name]()
    text = document if isinstance(document, str) else json.dumps(document, separators=(",", ":"))
    body, url = text.encode(), route if route.startswith("/") else f"/v1/analyses/{route}"
    del document, text
    with tempfile.TemporaryDirectory() as folder:
        app = create_app(Settings(data_dir=Path(folder)))
        migrate.upgrade(app.state.service.db)
        api = Api(TestClient(app), new_key(app.state.service.db))
        api.population()
        headers = {"Content-Type": "application/json"}
        post = partial(api.request, "PUT" if "/scenarios/" in url else "POST", url, headers=headers)
        post(content=b'{"unknown": 0}'.ljust(10**5))
        Path("/proc/self/clear_refs").write_text("5")
        resource.setrlimit(resource.RLIMIT_DATA, (memory("VmData") + CAP_BYTES,) * 2)
        before, (first, reply) = memory("VmRSS"), cpu_seconds(partial(post, content=body))
        rise, status, rounds = memory("VmHWM") - before, reply.status_code, []
        for number in range(ROUNDS):
            answer = cpu_seconds(partial(post, content=body))[0] if number else first
            rounds.append((cpu_seconds(lambda: bool(json.loads(body)))[0], answer))
    parsing, answering = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"| {name} | {len(body) / 2**20:.1f} MiB | {status} | {answering:.2f} s "
        f"| {answering / parsing:.1f} | {rise / 2**20:.0f} MiB |",
        flush=True,
    )


if __name__ == "__main__":
    print("| Body | Size | Reply | CPU time | Times `json.loads` | Memory |\n" + "|---" * 6 + "|")
    sys.stdout.flush()
    # Or the collector would search the application's own objects, and flatter each ratio.
    gc.freeze()
    for each in BODIES:
        if any(part in each for part in sys.argv[1:] or [""]):
            child = multiprocessing.get_context("fork").Process(target=measure, args=(each,))
            child.start()
            child.join()
