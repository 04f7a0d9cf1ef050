"""For a load balancer and for Prometheus."""

import logging
import time
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import product
from typing import Any

from django.conf import settings
from django.db import DatabaseError
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from redis.exceptions import RedisError

from billing.completeness import findings, volume
from billing.completeness.finding import Kind
from billing.models import BillingRun, HeldRecord, Invoice, JobRun, Mail, RunItem
from billing.models.jobs import DAILY
from billing.runs import runs
from groups.common.periods import ONE_DAY
from portal.accounts import tokens
from portal.accounts.models import ApiToken
from portal.celery import app
from portal.runtime import schema
from portal.web.middleware import Respond

logger = logging.getLogger(__name__)


def probes(respond: Respond) -> Respond:
    """Before all else, as a probe comes by plain HTTP and names no host of ours."""
    views = {
        "/healthz": lambda _request: JsonResponse({"alive": True}),
        "/readyz": _ready,
        "/metrics": _metrics_if_the_database_answers,
    }

    def middleware(request: HttpRequest) -> HttpResponse:
        return views.get(request.path, respond)(request)

    return middleware


def request_log(respond: Respond) -> Respond:
    """By its route, since an address or its query may hold a number or a secret."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = respond(request)
        facts = {
            "method": request.method,
            "route": request.resolver_match and request.resolver_match.view_name,
            "status": response.status_code,
            "ms": round(1000 * (time.monotonic() - started)),
        }
        logger.info("Request answered", extra={"facts": facts})
        return response

    return middleware


def _ready(_request: HttpRequest) -> HttpResponse:
    """Pages work without the broker, so it is reported, but does not make a server unready."""
    try:
        database = not schema.is_behind()
    except DatabaseError:
        database = False
    state = {"database": database, "broker": queue_depths() is not None}
    return JsonResponse(state, status=200 if database else 503)


def queue_depths() -> dict[str, int] | None:
    depths = dict.fromkeys(settings.CELERY_TASK_QUEUES, 0)
    try:
        with app.connection_for_read(connect_timeout=2) as broker:
            broker.ensure_connection(max_retries=0)
            channel: Any = broker.default_channel
            for name in depths:
                # Not passively: Kombu would look for the queue's key without its prefix.
                depths[name] = channel.queue_declare(name, auto_delete=False).message_count
    except (BrokerError, RedisError, OSError):
        return None
    return depths


def _gauge(name: str, about: str, label: str, values: dict[str, int]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"toptim_{name}", about, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _of_usage(now: datetime) -> Iterator[GaugeMetricFamily]:
    expected, yesterday = findings.expectations(), timezone.localdate(now) - ONE_DAY
    found = [finding for finding in findings.of_sources(expected, now) if not finding.acceptance]
    counts = Counter((finding.expected.pk, finding.kind) for finding in found)
    gauge = GaugeMetricFamily(
        "toptim_usage_findings", "Open signs of missing usage.", labels=["source", "kind"]
    )
    for one, kind in product(expected, Kind):
        gauge.add_metric([one.source.name, kind], counts[one.pk, kind])
    yield gauge
    days = volume.of_each_source(yesterday)
    records = {one.source.name: days[one.pk].get(yesterday, 0) for one in expected}
    yield _gauge("usage_records_yesterday", "Stored records of yesterday.", "source", records)
    waits = runs.waiting_month(now, found) is not None
    yield GaugeMetricFamily("toptim_run_waits", "Whether a scheduled run waits for usage.", waits)


class _Figures(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        depths = queue_depths()
        yield GaugeMetricFamily(
            "toptim_broker_up", "Whether the broker answers.", depths is not None
        )
        yield _gauge("queue_depth", "Tasks that wait.", "queue", depths or {})

        latest = BillingRun.objects.filter(dry_run=False).order_by("month").last()
        items = RunItem.objects.filter(run=latest) if latest else RunItem.objects.none()
        states = items.aggregate(
            **{s: Count("pk", filter=Q(state=s)) for s in RunItem.State.values}
        )
        yield _gauge("run_groups", "Groups of the latest month's run.", "state", states)
        unrendered = Invoice.objects.filter(document=None).count()
        yield GaugeMetricFamily("toptim_pdfs_waiting", "Invoices with no PDF yet.", unrendered)

        held = HeldRecord.objects.filter(state=HeldRecord.State.OPEN).values_list("cause")
        by_cause = dict.fromkeys(HeldRecord.CAUSES, 0) | dict(held.annotate(Count("pk")))
        yield _gauge("held_records", "Records that wait for staff.", "cause", by_cause)
        unsent = {s: Mail.objects.filter(state=s).count() for s in ("waiting", "failed")}
        yield _gauge("mail", "Mail that has not gone out.", "state", unsent)

        yield from _of_usage(timezone.now())

        daily = JobRun.objects.filter(name=DAILY).first()
        seconds = (timezone.now() - daily.finished_at).total_seconds() if daily else float("inf")
        yield GaugeMetricFamily(
            "toptim_seconds_since_daily_job", "Since it last ran with no group failing.", seconds
        )


def _metrics_if_the_database_answers(request: HttpRequest) -> HttpResponse:
    try:
        return _metrics(request)
    except DatabaseError:
        return HttpResponse("The database is out of reach.\n", "text/plain", status=503)


def _metrics(request: HttpRequest) -> HttpResponse:
    token = tokens.find(request.headers.get("Authorization", "").removeprefix("Bearer "))
    if token is None or ApiToken.Scope.METRICS not in token.scopes:
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    registry.register(_Figures())
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
