from decimal import Decimal

import pytest

from billing.models import HeldRecord
from billing.rating.records import Record
from billing.suspense import remedies
from billing.usage import stream
from groups.common.periods import Month
from groups.models import PortedNumber
from tests.support import factories
from tests.support.factories import day, on

pytestmark = pytest.mark.django_db


@pytest.fixture(params=[1, 2, 5000], autouse=True)
def _batch_rows(request, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_ROWS", request.param)


def records(group):
    return [Record(*raw) for batch in stream.records_of(group, Month(2026, 3)) for raw in batch]


@pytest.mark.rule("R5")
def test_a_ported_number_changes_its_network_at_midnight_in_sarajevo():
    group, ported = factories.group(), PortedNumber.objects
    number, moved, back = "+38762555010", day("2026-03-10"), day("2026-03-30")
    ported.create(number=number, network="other-mobile", since=moved, until=back)
    ported.create(number=number, network="bh-mobile", since=back)
    times = ("09T23:59:59", "10T00:00:00", "29T23:59:59", "30T00:00:00")
    factories.usage(
        *(f"061200001,2026-03-{time},call,062555010,60" for time in times),
        "061200001,2026-03-31T10:00:00,call,062555011,60",
    )

    networks = [record.ported_to for record in records(group)]

    assert networks == [None, "other-mobile", "other-mobile", "bh-mobile", None]


@pytest.mark.rule("R8")
def test_a_decision_touches_only_its_own_record_of_those_in_one_second():
    group = factories.group()
    factories.usage(
        *(f"061200001,2026-03-04T10:00:00,call,1182,{seconds}" for seconds in (1, 2, 3, 4))
    )
    factories.invoice(group)
    held, when = HeldRecord.objects.filter, on("2026-04-05")
    remedies.write_off(held(quantity=1), reason="Probni poziv", **when)
    remedies.set_price(held(quantity=2), amount=Decimal("0.75"), **when)
    remedies.set_price(held(quantity=4), amount=Decimal(0), **when)

    assert [(r.quantity, r.amount) for r in records(group)] == [(2, 750_000), (3, None), (4, 0)]
