"""Groups, records and bills for tests, made through the product's own doors."""

import io
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from itertools import count

import pytest

from billing.invoices.parties import Seller
from billing.models import Invoice
from billing.months import preview
from billing.runs import runs
from billing.usage import importing
from groups import operations
from groups.catalog.general import PriceRow
from groups.common.periods import Month
from groups.common.problems import Refusal
from groups.models import Subscriber
from groups.operations import Actor, Channel, NewMember, SubscriberDetails, prices
from groups.operations.locking import settle
from portal.demo.operator import DEMO_OPERATOR

CLERK = Actor("clerk", Channel.ADMIN)
SELLER = Seller(**DEMO_OPERATOR)
HEADER = "id,line,start,kind,other,quantity,country,other_roaming,amount"
MARCH = Month(2026, 3)

_record_ids = count(1)


def day(text):
    return date.fromisoformat(text)


def on(text):
    """The actor and date of an operation."""
    return {"actor": CLERK, "on": day(text)}


def mobile(nth, block=20):
    return f"061{block}{nth:04}"


def mobiles(how_many, block=20, **details):
    """061200001, 061200002, and so on."""
    return [NewMember(number=mobile(nth, block), **details) for nth in range(1, how_many + 1)]


def fixed(nth=1, **details):
    return NewMember(number=f"03320{nth:04}", kind="fixed", **details)


def prepaid(nth=1, **details):
    return NewMember(number=f"061209{nth:03}", kind="prepaid", **details)


def subscriber(name="Alfa d.o.o.", **details):
    jib = f"42{Subscriber.objects.count():011}"
    given = {"street": "Probna 1", "postcode": "71000", "city": "Sarajevo", "jib": jib, **details}
    return operations.create_subscriber(
        details=SubscriberDetails(name=name, **given), **on("2026-01-01")
    )


def group(members=None, *, start="2026-03-01", model="tim", term=12, owner=None, **terms):
    return operations.activate_group(
        subscriber=owner or subscriber(),
        model=model,
        term=term,
        members=members or mobiles(5),
        **terms,
        **on(start),
    )


def general_price(service, price, *, zone="home", country="", prefix="", line_type="", caller=""):
    row = PriceRow(service, zone, country, prefix, line_type, caller, Decimal(price))
    prices.set_general_price(row=row, month=Month(2025, 1), **on("2025-01-01"))


def import_text(text, name="usage.csv", source="default"):
    content = text.encode() if isinstance(text, str) else text
    return importing.import_file(
        io.BytesIO(content), name=name, source=importing.source_named(source), actor=CLERK
    )


def usage(*rows):
    """Each row is `line,start,kind,other,quantity[,country,other_roaming,amount]`."""
    lines = [f"t{next(_record_ids):07},{row}" for row in rows]
    result = import_text("\n".join([HEADER, *lines]))
    assert result.bad == 0, list(result.rejected.values("cause"))
    return result


def bill(of, month="2026-03"):
    """The month's bill as it will be, once all that is due in it has been applied."""
    period = Month.parse(month)
    return preview.preview(settle(of, period.until), period)


def charges(of, month="2026-03"):
    return {kind: str(amount) for kind, amount in bill(of, month).by_kind().items()}


def run(month="2026-03", *, today=None, dry_run=False):
    period = Month.parse(month)
    started = runs.start_run(
        month=period,
        dry_run=dry_run,
        seller=SELLER,
        actor=CLERK,
        on=day(today) if today else period.until,
    )
    runs.run_here(started)
    started.refresh_from_db()
    return started


def invoice(of, month="2026-03"):
    item = run(month).items.get(group=of)
    assert item.invoice_id, item.cause
    return Invoice.objects.get(pk=item.invoice_id)


@contextmanager
def refused(rule, possible_from=None):
    with pytest.raises(Refusal) as caught:
        yield caught
    assert caught.value.rule == rule, str(caught.value)
    if possible_from:
        assert caught.value.possible_from == day(possible_from)
