"""Prometheus metrics. No label or figure names a firm, a product, a record or a kind of proceeding."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from apps.notifications.models import Notification
from apps.operations import vitals

REGISTRY = CollectorRegistry()
REQUESTS = Counter("ice_portal_requests", "Requests that this process answered.", ["area", "status"], registry=REGISTRY)
DURATION = Histogram("ice_portal_request_seconds", "From arrival to answer.", ["area"], registry=REGISTRY)


class _Vitals(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        ok = GaugeMetricFamily("ice_portal_check_ok", "1 if the readiness check passes.", labels=["check"])
        lag = GaugeMetricFamily("ice_portal_lag_seconds", "How far behind that work is.", labels=["check"])
        taken = vitals.take()
        for vital in taken:
            ok.add_metric([vital.name], vital.ok)
            if vital.lag_seconds is not None:
                lag.add_metric([vital.name], vital.lag_seconds)
        yield from (ok, lag)
        if any(vital.name == "outbox" for vital in taken):
            unsent = Notification.objects.filter(mail_due_at__isnull=False).count()
            yield GaugeMetricFamily("ice_portal_outbox_messages", "Mail that has yet to go.", unsent)


ProcessCollector(registry=REGISTRY)
REGISTRY.register(_Vitals())
