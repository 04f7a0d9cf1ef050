"""What the network asks of a line's accounts, and imported usage, which is charged alike."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, pricing
from billing.hybrid.accounts import ONPEAK, Bucket
from billing.hybrid.locking import changing_line, charging_line, suspension
from billing.hybrid.pricing import Price, UsageEvent
from billing.hybrid.usage import imported, records, reservations
from billing.hybrid.usage.records import Chargeable
from billing.models import Event, HybridLine, LedgerEntry
from billing.rating.records import Cause, Record
from billing.rating.tariffs import GB
from groups.catalog.vocabulary import Service
from groups.common.money import divide_half_up, from_micro, round_charge, to_micro
from groups.common.numbers import HOME_COUNTRY
from groups.common.periods import Month
from groups.common.problems import Problem, Refusal
from groups.models import Group
from groups.operations import Actor
from groups.operations.change import Change
from groups.operations.locking import settle

LARGEST_TOP_UP = Decimal(10_000)
CEILINGS: dict[str, int] = {Service.CALL: 86_400, Service.CALL_IN: 86_400, Service.DATA: 100 * GB}
"""The most that is allowed at once; for any other service, MOST_MESSAGES."""
MOST_MESSAGES = 1000


def allowance(line: HybridLine, use: UsageEvent, *, actor: Actor, on: date) -> tuple[int, str]:
    """How much of it the line may use now, and the rule that says so."""
    with changing_line(line, actor, on):
        return _allowed(line, use, records.pricing_on(line, on).price(use), on)


def _allowed(line: HybridLine, use: UsageEvent, price: Price, on: date) -> tuple[int, str]:
    if suspension(line, on) and not _passes_suspension(line, use, price):
        return 0, "H15"
    ceiling = CEILINGS.get(use.service, MOST_MESSAGES)
    return pricing.most(price, reservations.available(line), ceiling), "H3"


class Reserved(NamedTuple):
    quantity: int
    rule: str
    until: datetime | None


def reserve(
    line: HybridLine,
    use: UsageEvent,
    *,
    source: int,
    record_id: str,
    quantity: int | None = None,
    actor: Actor,
    on: date,
) -> Reserved:
    """Up to `quantity`, or all that is allowed. It replaces what that record had reserved."""
    with changing_line(line, actor, on) as change:
        key, price = reservations.key_of(source, record_id), records.pricing_on(line, on).price(use)
        had = reservations.end(line, key)
        most, rule = _allowed(line, use, price, on)
        most = max(most, had)  # what was promised may have been used by now
        granted = most if quantity is None else min(quantity, most)
        event_key = Event.key_of_record(source, change.month, record_id)
        is_charged = line.events.filter(key=event_key).exists()
        if is_charged or not granted:
            return Reserved(0, "H16" if is_charged else rule, None)
        talking = granted if use.service in (Service.CALL, Service.CALL_IN) else 0
        lasts = timedelta(minutes=change.catalog.hybrid.reservation_minutes, seconds=talking)
        return Reserved(granted, rule, reservations.keep(line, key, price, granted, lasts).until)


def _passes_suspension(line: HybridLine, use: UsageEvent, price: Price) -> bool:
    """The free numbers always do; a received call does unless the SIM is in wrong hands."""
    is_lost = line.suspended_for in (line.Suspension.LOST, line.Suspension.ABUSE)
    return price == Price() and not (is_lost and use.service == Service.CALL_IN)


def charge(line: HybridLine, record: Record, *, actor: Actor, on: date) -> Event:
    """Once for each source, month and id, whether it comes by this way or in a file."""
    with charging_line(line, records.moment_of(record), actor, on):
        if not line.group.since <= records.day_of(record) <= on:
            raise Problem(_("The record is dated in the future, or before the line's first day."))
        key = records.key_of(record)
        reserved = reservations.end(line, reservations.key_of(record.source, record.id))
        if earlier := line.events.filter(key=key).first():
            return _charged_before(earlier, record)
        one = Chargeable(record, key, records.Prices(line).of(record))
        was_promised = 0 < record.quantity <= reserved
        others = () if was_promised else reservations.promised(line, on)
        if events := records.post(line, [one], on, may_overdraw=was_promised, promised=others):
            return events[key]
        if one.cause == Cause.NO_PRICE:
            raise Refusal("R8", _("The price list has no price for this."))
        raise Refusal("H3", _("The line's credit does not cover this."))


def _charged_before(event: Event, record: Record) -> Event:
    if not records.is_charged_as(event, record):
        why = _("The record “%(id)s” is already stored with other content, which was kept.")
        raise Problem(why, id=record.id)
    if event.from_file:  # it now stands even if its file is withdrawn
        event.from_file = False
        event.save(update_fields=["from_file"])
    return event


@transaction.atomic
def charge_imported(group: Group, month: Month, today: date) -> None:
    """A record that the credit cannot cover whole is held, and tried again after a top-up."""
    group = settle(group, today)
    line = HybridLine.objects.get(pk=group.pk)
    line.group = group
    imported.charge_month(line, month, max(today, group.settled_on))


def give_back_surcharge(
    *, change: Change, service: str, since: date, until: date, **_more: Any
) -> None:
    """Z3, H6: to OnPeak, as Bonus money may have lapsed; a line that has left gets a prepayment."""
    line = HybridLine.objects.get(pk=change.group.pk)
    uses = line.events.filter(kind=Event.Kind.USAGE, day__gte=since, day__lt=until)
    owed = 0
    standing = uses.filter(facts__has_key="kind").exclude(facts__has_key="withdrawn")
    for event in standing.exclude(facts__country=HOME_COUNTRY):
        kind, other, country = (event.facts[name] for name in ("kind", "other", "country"))
        prices = replace(records.pricing_on(line, event.day), surcharged={service})
        price = prices.price(UsageEvent(kind, other, country))
        was_paid = "price" not in event.facts or "surcharge" in event.facts["price"]
        billed = -(-event.facts["quantity"] // price.step) * price.step
        owed += divide_half_up(price.surcharge * billed, price.per) * was_paid
    key = f"surcharge:{service}:{since}"
    if owed and not line.left_on:
        moves = [(Bucket(ONPEAK), owed)]
        accounts.post(line, Event.Kind.USAGE, change.on, moves, key=key, given_back=service)
    elif credit := round_charge(from_micro(owed)):
        LedgerEntry.objects.create(
            subscriber_id=change.group.subscriber_id,
            day=change.on,
            kind=LedgerEntry.Kind.PREPAYMENT,
            amount=-credit,
            key=f"{key}:{change.group.code}",
        )


def top_up(line: HybridLine, *, amount: Decimal, key: str, actor: Actor, on: date) -> Event:
    with changing_line(line, actor, on) as change:
        if earlier := line.events.filter(key=f"top-up:{key}").first():
            if Decimal(earlier.facts["amount"]) != amount:
                raise Problem(_("This id was already used for a different request."))
            return earlier
        if not 0 < amount <= LARGEST_TOP_UP:
            raise Problem(_("A top-up is more than zero, and at most %(sum)s."), sum=LARGEST_TOP_UP)
        moves = [(Bucket(ONPEAK), to_micro(amount))]
        event = accounts.post(
            line, Event.Kind.TOP_UP, on, moves, key=f"top-up:{key}", amount=str(amount)
        )
        change.audit("top-up", change.line(line.number), after={"amount": amount})
        for month in imported.months_to_charge(line):
            imported.charge_month(line, month, on)
        return event
