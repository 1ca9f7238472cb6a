"""`pridecast worker`: a pool of processes that take wake-ups from a real broker.

Celery's warm shutdown waits for each task, and for a broker that may be gone; its cold one kills
the children, which costs their chunks an attempt. So the children watch a pipe that only the parent
holds open. When it closes, on a stop or by the parent's death, they hand back their chunks.
"""

import logging
import os
import signal
import threading
import time
import uuid
from contextlib import ExitStack
from typing import Any

import billiard
from celery import signals

from app.db import presence
from app.settings import Settings
from app.stopping import exit_now
from worker.celery_app import create_celery
from worker.cores import usable_cores
from worker.node import Node, register_tasks
from worker.warming import Warming

log = logging.getLogger(__name__)

STOP_SECONDS = 5.0
"""How long the children get. They need it only if the database does not answer."""


def run_worker(settings: Settings) -> int:
    """Work until told to stop. Returns the exit code."""
    # Filled after the fork, so that no two processes share a database connection.
    nodes: list[Node] = []
    until_exit = ExitStack()
    warming = Warming(settings)
    watched, held_open = os.pipe()

    def leave() -> None:
        try:
            nodes[0].stop_working()
        finally:
            exit_now()

    def leave_with_parent() -> None:
        os.read(watched, 1)
        leave()

    @signals.worker_process_init.connect(weak=False)
    def start_child(**_: Any) -> None:
        os.close(held_open)
        nodes.append(Node(settings))
        until_exit.enter_context(presence.present(nodes[0].service.db))
        # The pool replaces a child that has left, and a thread that hangs goes with it.
        nodes[0].runner.on_hung = leave
        nodes[0].start_keeping()
        warming.load_first_model()
        threading.Thread(target=leave_with_parent, daemon=True).start()

    @signals.task_prerun.connect(weak=False)
    def leave_on_sigterm(**_: Any) -> None:
        # systemd signals the children too. The pool would undo a handler set in `start_child`.
        signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=leave).start())

    @signals.worker_shutting_down.connect(weak=False)
    def stop(**_: Any) -> None:
        os.close(held_open)
        deadline = time.monotonic() + STOP_SECONDS
        while billiard.active_children() and time.monotonic() < deadline:
            time.sleep(0.02)
        exit_now()

    signals.worker_ready.connect(lambda **_: log.info("The worker has started"), weak=False)
    # Celery leaves logging as it is if anything listens for this.
    signals.setup_logging.connect(lambda **_: None, weak=False)

    celery = create_celery(settings)
    celery.set_default()
    register_tasks(celery, lambda: nodes[0])
    worker = celery.Worker(
        hostname=f"{uuid.uuid4().hex[:8]}@pridecast",
        pool="prefork",
        concurrency=settings.concurrency or usable_cores(),
        quiet=True,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
