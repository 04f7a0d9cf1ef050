"""5.00 of Bonus money is 1,250 seconds."""

from decimal import Decimal as D

import pytest
import time_machine

from billing.hybrid import charging, extras
from billing.hybrid.pricing import UsageEvent
from billing.models import HybridLine
from billing.usage import importing
from tests.support import factories
from tests.support.concurrency import at_once
from tests.support.hybrid_lines import OTHER, left, sell, top_up, use

pytestmark = pytest.mark.rule("H3")

TODAY, CALL = factories.on("2026-03-10"), UsageEvent("call", f"+387{OTHER[1:]}")


def reserve(line, record_id, seconds=None):
    given = {"source": importing.source_named("default").pk, "record_id": record_id}
    return charging.reserve(line, CALL, **given, quantity=seconds, **TODAY).quantity


def allowed(line):
    return charging.allowance(line, CALL, **TODAY)[0]


def test_a_reservation_is_kept_from_others_and_settled_by_its_charge():
    line = sell()
    assert (reserve(line, "a", 1000), reserve(line, "a", 1000), allowed(line)) == (1000, 1000, 250)
    with factories.refused("H3"):
        use(line, "call", OTHER, 251)
    assert reserve(line, "b", 600) == 250

    use(line, "call", OTHER, 500, id="a")

    assert (allowed(line), reserve(line, "a")) == (500, 0)
    assert (reserve(line, "b", 0), allowed(line)) == (0, 750)


def test_a_reservation_runs_out_ten_minutes_after_its_call_could_end():
    line = sell()
    with time_machine.travel("2026-03-10T10:00:00Z", tick=False) as clock:
        reserve(line, "a", 600)
        clock.shift(1199)
        assert allowed(line) == 650
        clock.shift(1)
        assert allowed(line) == 1250


def test_promised_credit_buys_no_option():
    line = sell()
    top_up(line, "2.00")
    reserve(line, "a")

    with factories.refused("H4"):
        extras.activate_option(line=line, option="dan", **TODAY)


def test_what_was_promised_is_charged_though_a_file_took_the_credit_meanwhile():
    line = sell()
    reserve(line, "a")
    factories.usage(f"{line.number},2026-03-10T09:00:00,call,{OTHER},250")
    charging.charge_imported(line.group, factories.MARCH, TODAY["on"])

    use(line, "call", OTHER, 1250, id="a")

    assert left(line)["onpeak"] == D("-1.00")


@pytest.mark.django_db(transaction=True)
def test_calls_at_once_are_not_promised_the_same_credit():
    sell()
    importing.all_sources()

    granted = at_once(
        *(lambda n=n: reserve(HybridLine.objects.get(), f"r{n}", 500) for n in range(5))
    )

    assert sorted(granted) == [0, 0, 250, 500, 500]
