"""Celery's configuration. Messages are only wake-up calls, so none needs to be kept safe."""

import uuid

from celery import Celery

from app.jobs.runner import HUNG_SECONDS, SLICE_SECONDS
from app.settings import Settings

QUEUE = "pridecast"


def create_celery(settings: Settings) -> Celery:
    celery = Celery("pridecast", set_as_current=False)
    celery.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=0,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    if settings.embedded:
        celery.conf.update(
            broker_url="memory://localhost",
            broker_transport="worker.memory:Transport",
            # The memory transport's queues are shared by the whole process.
            task_default_queue=f"{QUEUE}-{uuid.uuid4()}",
        )
    else:
        celery.conf.update(
            broker_url=settings.broker_url,
            task_default_queue=QUEUE,
            # A busy worker holds back no wake-up that a free one could answer. A prefetch count
            # would do the same, but an ack that fails while Redis is down uses it up for good.
            worker_disable_prefetch=True,
            # The runner fails a job that is over its time. This replaces a child that hangs on.
            task_time_limit=settings.chunk_timeout_seconds + SLICE_SECONDS + HUNG_SECONDS,
            # Without keep-alives, a worker would listen for ever on a link that has dropped.
            broker_transport_options={"socket_keepalive": True, "socket_connect_timeout": 5},
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
        )
    return celery
