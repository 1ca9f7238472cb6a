"""Compiling the models before the first job asks for them.

A process of its own fills Numba's cache on disk, at the lowest priority. In a thread it would hold
the GIL against requests, and Numba's one lock against every job.
"""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.settings import Settings
from app.stopping import exit_now

log = logging.getLogger(__name__)

_FEW = {"replicates": 10, "years": 2}
MOST_WANTED_FIRST: tuple[tuple[str, dict[str, Any]], ...] = (
    ("viability", _FEW | {"counting": "individuals"}),
    ("viability", _FEW | {"counting": "expected"}),
    ("prides", _FEW),
    ("integrated", {}),
    ("viability", _FEW | {"counting": "rounded"}),
    ("linked", _FEW | {"counting": "individuals"}),
    ("survival", {}),
    ("abundance", {}),
    ("robust-design", {}),
    ("mortality", {}),
    ("linked", _FEW | {"counting": "expected"}),
    ("linked", _FEW | {"counting": "rounded"}),
    ("predator-prey", {}),
)
"""Each is an analysis, and what to change in its example. Together they reach every kernel."""


def compile_models() -> Iterator[str]:
    """Compiles each, unless it is in the cache, and then yields its name."""
    for name, changes in MOST_WANTED_FIRST:
        _run_example(name, changes)
        yield f"{name} ({changes['counting']})" if "counting" in changes else name


def _run_example(name: str, changes: dict[str, Any]) -> None:
    from app.analyses.context import Context, FinishedJob
    from app.analyses.registry import ANALYSES

    def no_job(job_id: str, pointer: str) -> FinishedJob:
        raise LookupError("An example builds on no job.")

    analysis = ANALYSES[name]
    request = analysis.request_type.model_validate(analysis.example | changes)
    inputs = analysis.resolve(request, Context(seed=1, records=None, finished_job=no_job)).inputs
    chunks = range(analysis.count_chunks(inputs))
    partials = (analysis.run_chunk(inputs, index, lambda _: None) for index in chunks)
    analysis.conclude(inputs, partials, lambda _: None)


class Warming:
    """Starts the compiling process, which ends when it is done or when this one has ended."""

    def __init__(self, settings: Settings) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if not settings.compile_at_start:
            return
        try:
            self._process = subprocess.Popen(
                # -P, or a folder named `app` where the service was started would be imported.
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        except OSError as error:
            log.warning("Each model will be compiled by its first job: %s", error)
        else:
            threading.Thread(target=_reap, args=(self._process,), daemon=True).start()

    def load_first_model(self) -> None:
        """In the background, once it is compiled. Loading takes a second, even from the cache.

        Each process that runs jobs calls this, after any fork.
        """
        if self._process and (first_is_ready := self._process.stdout):
            threading.Thread(
                target=_load_first, args=(first_is_ready.fileno(),), daemon=True
            ).start()


def _reap(process: "subprocess.Popen[bytes]") -> None:
    if process.wait() > 0:
        log.warning("Compiling ahead failed. `pridecast compile` shows why.")


def _load_first(first_is_ready: int) -> None:
    os.read(first_is_ready, 1)
    try:
        _run_example(*MOST_WANTED_FIRST[0])
    except Exception:
        log.exception("The first model was not loaded ahead, so its first job will load it")


def _leave_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    exit_now()


def _compile_in_background() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches it too, and is the parent's.
    if hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, 0, 19)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    for _ in compile_models():
        # The end of the pipe, unlike a byte in it, reaches every process that is reading.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


if __name__ == "__main__":
    _compile_in_background()
