"""Balances on real Redis and workers, while a worker dies."""

from types import SimpleNamespace

import pytest
from django.utils import timezone

from billing.balances import refreshing
from billing.models import RatedPart, RunningTotal, UsageSum
from groups.common.periods import Month
from portal.runtime.services import Services
from tests.support import factories
from tests.support.servers import free_port, production_settings, redis_server, wait_until
from tests.support.workers import holding, kill_the_workers_processes, send

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_worker_that_dies_in_mid_refresh_leaves_the_last_figures_and_loses_nothing(tmp_path):
    today = timezone.localdate()
    first = Month.of(today).first
    groups = [factories.group(factories.mobiles(5, b), start=str(first)) for b in (20, 21)]

    def call(minute):
        start = f"{first}T00:{minute}:00"
        factories.usage(*(f"061{b}0001,{start},call,062555010,3000" for b in (20, 21)))

    def usage():
        return [str(total.usage) for total in RunningTotal.objects.order_by("group")]

    call(30)
    refreshing.refresh_all(today)
    call(10)  # so the part that is kept must go
    with (
        redis_server(tmp_path, free_port()) as url,
        Services(production_settings(REDIS_URL=url)) as services,
    ):
        running = SimpleNamespace(url=url, services=services)
        services.start_worker(1)
        with holding("billing_usagesum") as is_reached:  # the last that a refresh writes
            send(running, "refresh_balances")
            is_reached()
            kill_the_workers_processes(running)
            assert usage() == ["6.49", "6.49"]

        send(running, "refresh_balances")
        wait_until(lambda: services.check() or not refreshing.stale(today).exists())

    assert usage() == ["16.49", "16.49"]
    assert list(UsageSum.objects.values_list("records", "quantity")) == [(2, 6000)] * 2
    assert RatedPart.objects.count() == 2
    assert factories.charges(groups[0], str(Month.of(today)))["domestic"] == "16.49"
