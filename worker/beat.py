"""`pridecast scheduler`: Celery beat, ticking the schedules."""

import logging
import signal
from typing import Any

from celery import beat

from app.jobs.schedules import TICK_SECONDS
from app.settings import Settings
from app.stopping import exit_now
from worker.node import TICK, Node, register_tasks

log = logging.getLogger(__name__)


class _InProcess(beat.Scheduler):
    """Runs a due task here. Ticks sent through the broker would be lost while it is down, wait
    behind long chunks, and pile up while no worker runs."""

    producer = None

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        self.app.tasks[entry.task]()


def run_scheduler(settings: Settings) -> None:
    # Each run is started in one transaction, so there is nothing to finish first.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: exit_now())
    node = Node(settings)
    register_tasks(node.celery, lambda: node)
    node.celery.conf.beat_schedule = {"schedules": {"task": TICK, "schedule": TICK_SECONDS}}
    log.info("The scheduler has started")
    beat.Service(node.celery, scheduler_cls=_InProcess).start()
