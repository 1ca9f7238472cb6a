"""Prometheus metrics. They need no key, so they name no organisation, population or job."""

from collections.abc import Iterator
from datetime import datetime

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app import clock
from app.db import UNANSWERED, Database
from app.jobs.tables import UNFINISHED, DeliveryRow, JobRow, ScenarioRow, Status


class Metrics:
    """Requests are this process's own. The rest is read from the database, so covers all."""

    def __init__(self, db: Database) -> None:
        self.registry = CollectorRegistry()
        self.requests = Counter(
            "pridecast_http_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self.durations = Histogram(
            "pridecast_http_request_duration_seconds",
            "Time to answer, including any wait that was asked for.",
            ["method", "route"],
            registry=self.registry,
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(_Queue(db))


class _Queue(Collector):
    def __init__(self, db: Database) -> None:
        self._db = db

    def collect(self) -> list[GaugeMetricFamily]:
        try:
            with self._db.reading() as session:
                gauges = list(_gauges(session))
        except UNANSWERED:
            gauges = []
        return [*gauges, _gauge("database_up", "Whether the database answered.", bool(gauges))]


def _gauges(session: Session) -> Iterator[GaugeMetricFamily]:
    counts = dict(
        session.execute(select(JobRow.status, func.count()).group_by(JobRow.status)).all()
    )
    jobs = GaugeMetricFamily("pridecast_jobs", "Jobs in each state.", labels=["status"])
    for status in Status:
        jobs.add_metric([status], counts.get(status, 0))
    yield jobs
    chunks, unserved_since = session.execute(
        select(func.sum(JobRow.chunks_waiting), func.min(JobRow.served_at)).where(
            JobRow.status.in_(UNFINISHED), JobRow.chunks_waiting > 0
        )
    ).one()
    yield _gauge("chunks_waiting", "Chunks that no worker has taken.", chunks or 0)
    yield _gauge("queue_wait_seconds", "The longest wait for a worker.", _since(unserved_since))
    due = session.scalar(select(func.min(ScenarioRow.next_run_at)))
    yield _gauge("schedule_overdue_seconds", "How late the most overdue run is.", _since(due))
    pending = select(func.count()).where(DeliveryRow.next_attempt_at.is_not(None))
    yield _gauge("deliveries_pending", "Webhook events to send.", session.scalars(pending).one())


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"pridecast_{name}", meaning, value=value)


def _since(time: datetime | None) -> float:
    return 0 if time is None else max((clock.now() - time).total_seconds(), 0)
