"""`pridecast worker`: a pool of processes that take wake-ups from a real broker."""

import os
import uuid
from typing import Any

from celery import signals

from app.settings import Settings
from worker.celery_app import create_celery
from worker.node import Node, register_tasks


def run_worker(settings: Settings) -> int:
    """Work until told to stop. Returns the exit code."""
    # Filled after the fork, so that no two processes share a database connection.
    nodes: list[Node] = []

    @signals.worker_process_init.connect(weak=False)
    def start_child(**_: Any) -> None:
        nodes.append(Node(settings))
        nodes[0].start_keeping()

    celery = create_celery(settings)
    celery.set_default()
    register_tasks(celery, lambda: nodes[0])
    worker = celery.Worker(
        hostname=f"{uuid.uuid4().hex[:8]}@pridecast",
        pool="prefork",
        concurrency=settings.concurrency or os.cpu_count(),
        quiet=True,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
