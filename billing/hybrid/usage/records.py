"""A line's records as events on its accounts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from billing.hybrid import accounts
from billing.hybrid.pricing import Price, Pricing, UsageEvent
from billing.hybrid.usage import alerts
from billing.hybrid.usage.timeline import PricedUse, Timeline
from billing.models import Event, FairUseCase, HybridLine
from billing.rating.records import Cause, Record
from billing.usage import revisions
from groups import queries
from groups.catalog.versions import catalog_on, general_prices_on
from groups.common.periods import Month, local_day

CONTENT = ("start", "kind", "other", "quantity", "country")


def moment_of(record: Record) -> datetime:
    return datetime.fromtimestamp(record.start, UTC)


def day_of(record: Record) -> date:
    return local_day(moment_of(record))


def key_of(record: Record) -> str:
    return Event.key_of_record(record.source, Month.of(day_of(record)), record.id)


def content_of(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in CONTENT}


def is_charged_as(event: Event, record: Record) -> bool:
    return {name: event.facts.get(name) for name in CONTENT} == content_of(record)


def pricing_on(line: HybridLine, day: date) -> Pricing:
    catalog = catalog_on(day)
    cases = FairUseCase.objects.filter(member=line.member_id, surcharged_from__lte=day).on(day)
    return Pricing(
        catalog,
        general_prices_on(day),
        catalog.hybrid.packages[line.package_on(day)],
        queries.naj_numbers(line.member_id, day),
        set(cases.values_list("service", flat=True)),
    )


class Prices:
    """Of a line's records, each as things stood when it began."""

    def __init__(self, line: HybridLine) -> None:
        self._line = line
        self._days: dict[date, tuple[Pricing, list[Event]]] = {}

    def of(self, record: Record) -> Price:
        day = day_of(record)
        if day not in self._days:
            changes = self._line.events.filter(kind=Event.Kind.NAJ_LIST, day=day).order_by("pk")
            self._days[day] = pricing_on(self._line, day), list(changes)
        prices, changes_that_day = self._days[day]
        for change in changes_that_day:
            if change.at and moment_of(record) < change.at:
                prices = replace(prices, naj_numbers=change.facts["before"])
                break
        return prices.price(
            UsageEvent(record.kind, record.other, record.country, record.ported_to, record.amount)
        )


class Chargeable(NamedTuple):
    record: Record
    key: str
    price: Price

    @property
    def use(self) -> PricedUse:
        return PricedUse(self.key, moment_of(self.record), self.price, self.record.quantity)

    @property
    def cause(self) -> Cause:
        """Why it was not charged, if it was not."""
        has_no_price = self.price.rate is None and not self.price.limit
        return Cause.NO_PRICE if has_no_price else Cause.NO_CREDIT


def post(
    line: HybridLine,
    new: Sequence[Chargeable],
    on: date,
    *,
    withdrawn: Sequence[Event] = (),
    may_overdraw: bool = False,
    promised: Sequence[PricedUse] = (),
    from_file: bool = False,
) -> dict[str, Event]:
    """Charges those that can be, and returns their events by key."""
    moments = [*(one.use.at for one in new), *(event.at for event in withdrawn if event.at)]
    if not moments:
        return {}
    lapsed_by = line.left_on or on  # leaving took what had not lapsed
    for event in withdrawn:
        event.facts.setdefault("price", {})
        event.save()
    timeline = Timeline(line, min(moments))
    for event in withdrawn:
        timeline.drop(event.key)
    # A corrected file may bring the same ids again, so the new ones go by other keys meanwhile.
    uses = [one.use._replace(key=f"{one.key} ") for one in new]
    timeline.admit(uses, may_overdraw=may_overdraw or bool(line.left_on), promised=promised)
    taken = timeline.post_changes(lapsed_by)
    for event in withdrawn:
        del event.facts["price"]
        event.key, event.facts["withdrawn"] = f"withdrawn:{event.pk}", True
        event.save()
    events = {
        one.key: accounts.post(
            line,
            Event.Kind.USAGE,
            lapsed_by,
            taken[use.key].items(),
            key=one.key,
            happened_on=day_of(one.record),
            at=use.at,
            **content_of(one.record),
            price=one.price.as_data(),
            late=day_of(one.record) < on,
            from_file=from_file,
        )
        for one, use in zip(new, uses, strict=True)
        if use.key in taken
    }
    if line.left_on and (events or withdrawn):
        _bring_into_a_run(line)
    elif any(one.price.limit for one in new if one.key in events):
        alerts.tell_of_zone_1_data(line, on)
    return events


def _bring_into_a_run(line: HybridLine) -> None:
    """What it now owes goes on its last invoice, or on a correcting one."""
    month = Month.of(line.group.last_day or line.group.since)
    if not revisions.unbilled(month).filter(group=line.pk).exists():
        revisions.raise_for_group(line.group, [month], revisions.Why.LATE_RECORDS)
