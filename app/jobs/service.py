"""What one process needs to take part: settings, the database and a way to wake workers."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from app.db import Database
from app.settings import Settings


class Endings:
    """Tells waiting requests at once that a job ended in this process. Other endings are polled."""

    def __init__(self) -> None:
        self.closed = False
        self._lock = threading.Lock()
        self._listeners: dict[str, set[Callable[[], object]]] = {}

    @contextmanager
    def listening(self, job_id: str, listener: Callable[[], object]) -> Iterator[None]:
        with self._lock:
            self._listeners.setdefault(job_id, set()).add(listener)
        try:
            yield
        finally:
            with self._lock:
                self._listeners[job_id].discard(listener)
                if not self._listeners[job_id]:
                    del self._listeners[job_id]

    @property
    def jobs_awaited(self) -> int:
        return len(self._listeners)

    def announce(self, job_id: str) -> None:
        with self._lock:
            for listener in self._listeners.get(job_id, ()):
                listener()

    def close(self) -> None:
        """The server is stopping, so each waiting request is answered with its job as it stands."""
        self.closed = True
        for job_id in list(self._listeners):
            self.announce(job_id)


@dataclass(frozen=True)
class Service:
    settings: Settings
    db: Database
    wake: Callable[[str], None]
    """Asks a worker to look at a job, by id. It never raises: the sweeper makes up for a loss."""
    endings: Endings = field(default_factory=Endings)
