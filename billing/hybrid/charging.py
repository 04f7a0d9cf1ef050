"""What the network asks of a line's accounts, and imported usage, which is charged alike."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, pricing
from billing.hybrid.accounts import ONPEAK, Bucket
from billing.hybrid.locking import changing_line, suspension
from billing.hybrid.pricing import Price, Pricing, UsageEvent
from billing.models import Event, FairUseCase, HeldRecord, HybridLine, LedgerEntry, UsageMonth
from billing.rating.records import Cause, RawRecord, Record
from billing.rating.tariffs import GB
from billing.usage import revisions
from billing.usage.held import HeldLog
from billing.usage.stream import records_of
from groups import queries
from groups.catalog.versions import catalog_on, general_prices_on
from groups.catalog.vocabulary import Service
from groups.common.money import divide_half_up, from_micro, round_charge, to_micro
from groups.common.numbers import HOME_COUNTRY
from groups.common.periods import Month, local_day
from groups.common.problems import Problem, Refusal
from groups.models import Group
from groups.operations import Actor
from groups.operations.change import Change
from groups.operations.locking import settle

LARGEST_TOP_UP = Decimal(10_000)
CEILINGS: dict[str, int] = {Service.CALL: 86_400, Service.CALL_IN: 86_400, Service.DATA: 100 * GB}
"""The most that is allowed at once; for any other service, MOST_MESSAGES."""
MOST_MESSAGES = 1000


def _pricing(line: HybridLine, day: date) -> Pricing:
    catalog = catalog_on(day)
    cases = FairUseCase.objects.filter(member=line.member_id, surcharged_from__lte=day).on(day)
    return Pricing(
        catalog,
        general_prices_on(day),
        catalog.hybrid.packages[line.package_on(day)],
        queries.naj_numbers(line.member_id, day),
        set(cases.values_list("service", flat=True)),
    )


def allowance(line: HybridLine, use: UsageEvent, *, actor: Actor, on: date) -> tuple[int, str]:
    """How much of it the line may use now, and the rule that says so."""
    with changing_line(line, actor, on):
        prices = _pricing(line, on)
        price = prices.price(use)
        if suspension(line, on) and not _passes_suspension(line, use, price):
            return 0, "H15"
        return pricing.most(
            price, accounts.buckets(line), CEILINGS.get(use.service, MOST_MESSAGES)
        ), "H3"


def _passes_suspension(line: HybridLine, use: UsageEvent, price: Price) -> bool:
    """The free numbers always do; a received call does unless the SIM is in wrong hands."""
    is_lost = line.suspended_for in (line.Suspension.LOST, line.Suspension.ABUSE)
    return price == Price() and not (is_lost and use.service == Service.CALL_IN)


def charge(line: HybridLine, record: Record, *, actor: Actor, on: date) -> Event:
    """Once for each source, month and id, whether it comes by this way or in a file."""
    with changing_line(line, actor, on):
        day = _day_of(record)
        if not line.group.since <= day <= on:
            raise Problem(_("The record is dated in the future, or before the line's first day."))
        if earlier := line.events.filter(key=_key(record)).first():
            if {name: earlier.facts.get(name) for name in _facts(record)} != _facts(record):
                raise Problem(
                    _("The record “%(id)s” is already stored with other content, which was kept."),
                    id=record.id,
                )
            return earlier
        outcome = _charge(line, record, _pricing(line, day), on)
        if outcome == Cause.NO_PRICE:
            raise Refusal("R8", _("The price list has no price for this."))
        if not isinstance(outcome, Event):
            raise Refusal("H3", _("The line's credit does not cover this."))
        return outcome


def _day_of(record: Record) -> date:
    return local_day(datetime.fromtimestamp(record.start, UTC))


def _key(record: Record) -> str:
    return f"record:{record.source}:{Month.of(_day_of(record))}:{record.id}"


def _facts(record: Record) -> dict[str, object]:
    return {
        name: getattr(record, name) for name in ("start", "kind", "other", "quantity", "country")
    }


def _charge(line: HybridLine, record: Record, prices: Pricing, on: date) -> Event | Cause:
    price = prices.price(
        UsageEvent(record.kind, record.other, record.country, record.ported_to, record.amount)
    )
    drawn = pricing.draws(price, record.quantity, accounts.buckets_for(line, _day_of(record)))
    if drawn is None:
        return Cause.NO_PRICE if price.rate is None and not price.limit else Cause.NO_CREDIT
    return accounts.post(
        line,
        Event.Kind.USAGE,
        on,
        drawn,
        key=_key(record),
        happened_on=_day_of(record),
        **_facts(record),
    )


@transaction.atomic
def charge_imported(group: Group, month: Month, today: date) -> None:
    """A record that the credit cannot cover whole is held, and tried again after a top-up."""
    group = settle(group, today)
    line, revision = HybridLine.objects.get(pk=group.pk), revisions.current(group, month)
    done = set(line.events.filter(key__contains=f":{month}:").values_list("key", flat=True))
    held: list[tuple[RawRecord, Cause]] = []
    prices: dict[date, Pricing] = {}
    has_later = False
    for raw in [raw for batch in records_of(group, month) for raw in batch]:
        record = Record(*raw)
        day = _day_of(record)
        has_later |= day > today
        if day <= today and _key(record) not in done:
            if day not in prices:
                prices[day] = _pricing(line, day)
            outcome = _charge(line, record, prices[day], max(today, group.settled_on))
            if isinstance(outcome, Cause):
                held.append((raw, outcome))
    log = HeldLog(group, month)
    log.add(held)
    log.finish()
    if not has_later:
        UsageMonth.objects.filter(group=group, month=month.first).update(
            balanced=revision, billed=revision
        )


def give_back_surcharge(
    *, change: Change, service: str, since: date, until: date, **_more: Any
) -> None:
    """Z3, H6: to OnPeak, as Bonus money may have lapsed; a line that has left gets a prepayment."""
    line = HybridLine.objects.get(pk=change.group.pk)
    uses = line.events.filter(kind=Event.Kind.USAGE, day__gte=since, day__lt=until)
    owed = 0
    for event in uses.filter(facts__has_key="kind").exclude(facts__country=HOME_COUNTRY):
        kind, other, country = (event.facts[name] for name in ("kind", "other", "country"))
        prices = replace(_pricing(line, event.day), surcharged={service})
        price = prices.price(UsageEvent(kind, other, country))
        billed = -(-event.facts["quantity"] // price.step) * price.step
        owed += divide_half_up(price.surcharge * billed, price.per)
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
        waiting = HeldRecord.objects.filter(group=line.pk, state=HeldRecord.State.OPEN)
        for month in sorted(set(waiting.values_list("month", flat=True))):
            charge_imported(change.group, Month.of(month), on)
        return event
