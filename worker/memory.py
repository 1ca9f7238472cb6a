"""Celery's memory transport, changed to wake on a message and not at its next poll."""

from typing import Any

from kombu.transport import memory

_WAIT_SECONDS = 0.25


class Channel(memory.Channel):
    def _get(self, queue: str, timeout: float | None = None) -> Any:
        return self._queue_for(queue).get(timeout=_WAIT_SECONDS)


class Transport(memory.Transport):
    Channel = Channel
    polling_interval = 0.001
