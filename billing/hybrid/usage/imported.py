"""A line's records from files, matched with what it has been charged already."""

from collections.abc import Iterable
from datetime import date

from django.db.models import F, QuerySet

from billing.hybrid.pricing import Price
from billing.hybrid.usage import records, reservations
from billing.hybrid.usage.records import Chargeable
from billing.models import DeletedMonth, Event, HeldRecord, HybridLine, UsageMonth
from billing.rating.records import HOLDING_CAUSES, Cause, Record
from billing.usage import held, revisions
from billing.usage.stream import records_of
from groups.common.money import to_micro
from groups.common.periods import Month

_PRICED_BY_STAFF = "\tpriced"
"""Ends the key of what staff charged beside an online record. No id has a tab."""


def charge_month(line: HybridLine, month: Month, on: date, *, is_leaving: bool = False) -> None:
    """A record that the credit cannot cover whole is held, unless the line is leaving or gone."""
    if month.first < DeletedMonth.first_kept_day():
        return
    group, revision = line.group, revisions.current(line.group, month)
    stored = [Record(*raw) for batch in records_of(group, month) for raw in batch]
    due = [record for record in stored if records.day_of(record) <= on]
    of_records = line.events.filter(key__startswith="record:", day__range=(month.first, month.last))
    events = {event.key: event for event in of_records}
    withdrawn = _withdrawn(events, stored)
    new, disputed = _not_charged(line, month, due, events)
    posted = records.post(
        line, new, on, withdrawn=withdrawn, may_overdraw=is_leaving, from_file=True
    )
    charged = [one.record for one in new if one.key in posted]
    _flag_lookalikes(month, charged, events.values())
    if charged:
        settled = [reservations.key_of(record.source, record.id) for record in charged]
        line.reservations.filter(key__in=settled).delete()
    log = held.HeldLog(group, month)
    log.add((one.record, one.cause) for one in new if one.key not in posted)
    log.add((record, Cause.OTHER_CONTENT) for record in disputed)
    log.finish()
    if len(due) == len(stored):
        billed = {} if line.left_on else {"billed": revision}  # else a run must see it
        UsageMonth.objects.filter(group=group, month=month.first).update(
            balanced=revision, **billed
        )


def _withdrawn(events: dict[str, Event], stored: list[Record]) -> list[Event]:
    """Takes out those that only a file had told of, and that no file tells of now."""
    by_key = {records.key_of(record): record for record in stored}

    def is_gone(event: Event) -> bool:
        record = by_key.get(event.key.removesuffix(_PRICED_BY_STAFF))
        return not (record and records.is_charged_as(event, record))

    gone = [key for key, event in events.items() if event.from_file and is_gone(event)]
    return [events.pop(key) for key in gone]


def _not_charged(
    line: HybridLine, month: Month, stored: list[Record], events: dict[str, Event]
) -> tuple[list[Chargeable], list[Record]]:
    """Those to charge, and those whose id was charged with other content."""
    decided = HeldRecord.objects.filter(group=line.pk, month=month.first, cause=Cause.OTHER_CONTENT)
    priced = {(row.source_id, row.record_id): row.amount for row in decided}
    prices, new, disputed = records.Prices(line), [], []
    for record in stored:
        key = records.key_of(record)
        if key not in events:
            new.append(Chargeable(record, key, prices.of(record)))
        elif records.is_charged_as(events[key], record) or key + _PRICED_BY_STAFF in events:
            continue
        elif (amount := priced.get((record.source, record.id))) is not None:
            new.append(Chargeable(record, key + _PRICED_BY_STAFF, Price(once=to_micro(amount))))
        else:
            disputed.append(record)
    return new, disputed


def _flag_lookalikes(month: Month, charged: list[Record], events: Iterable[Event]) -> None:
    """Of what was charged online under another id. Those of files are flagged on import."""
    online = (event.facts for event in events if not event.from_file)
    known = {tuple(facts[name] for name in records.CONTENT) for facts in online}
    alike = [r for r in charged if r.quantity and (*records.content_of(r).values(),) in known]
    rows = (held.row_for(record, Cause.LOOKALIKE, month) for record in alike)
    HeldRecord.objects.bulk_create(rows, ignore_conflicts=True)


def held_records(line: HybridLine) -> QuerySet[HeldRecord]:
    waiting = HeldRecord.objects.filter(group=line.pk, state=HeldRecord.State.OPEN)
    return waiting.filter(cause__in=HOLDING_CAUSES).order_by("start", "pk")


def charged_online(row: HeldRecord) -> Event | None:
    """What was charged under the id of a record that is held for its other content."""
    key = Event.key_of_record(row.source_id, Month.of(row.month), row.record_id)
    return Event.objects.filter(line=row.group_id, key=key).first()


def months_to_charge(line: HybridLine) -> list[Month]:
    """Those with records that are new, or held."""
    changed = UsageMonth.objects.filter(group=line.pk, revision__gt=F("balanced"))
    waiting = HeldRecord.objects.filter(group=line.pk, state=HeldRecord.State.OPEN)
    firsts = {
        first for rows in (changed, waiting) for first in rows.values_list("month", flat=True)
    }
    return [Month.of(first) for first in sorted(firsts)]
