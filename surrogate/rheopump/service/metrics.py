"""What Prometheus reads."""

import collections
from collections.abc import Iterable

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Info,
    ProcessCollector,
    generate_latest,
)

from rheopump.flags import STATUSES
from rheopump.service.watching import Watcher

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    def __init__(self) -> None:
        self._registry = own = CollectorRegistry()
        ProcessCollector(registry=own)
        self._rows = Counter("rheopump_rows", "Rows predicted.", ["status"], registry=own)
        self._requests = Counter("rheopump_requests", "Requests.", ["route", "code"], registry=own)
        self._seconds = Histogram(
            "rheopump_request_seconds", "Time to answer.", ["route"], buckets=_SECONDS, registry=own
        )
        self._model = Info("rheopump_model", "The model that answers.", registry=own)
        self._stale = Gauge(
            "rheopump_model_stale", "1 while the model's source cannot be loaded.", registry=own
        )
        for status in STATUSES:
            self._rows.labels(status)

    def count_rows(self, statuses: Iterable[str]) -> None:
        for status, count in collections.Counter(statuses).items():
            self._rows.labels(status).inc(count)

    def count_request(self, route: str, code: int, seconds: float) -> None:
        self._requests.labels(route, code).inc()
        self._seconds.labels(route).observe(seconds)

    def exposition(self, watcher: Watcher) -> bytes:
        self._model.info({"version": watcher.served.version})
        self._stale.set(watcher.problem is not None)
        return generate_latest(self._registry)
