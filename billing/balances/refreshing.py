"""Keeping each group's month so far in step with its records, by the one rater."""

from collections import defaultdict
from datetime import UTC, date, datetime
from decimal import Decimal

import orjson
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from billing.balances import alerts
from billing.balances.gauges import meters_of
from billing.costs import spending
from billing.hybrid import charging
from billing.invoices import itemisation
from billing.invoices.summary import USAGE_KINDS
from billing.models import Invoice, MemberBalance, RunningItemisation, RunningTotal, UsageMonth
from billing.months import preview
from billing.rating import Bill
from billing.rating.records import RatedBatch, Record
from billing.usage import revisions
from billing.usage.held import HeldLog
from groups.common.bulk_copy import copy_rows
from groups.common.periods import Month
from groups.models import Group
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.locking import settle


def stale(today: date) -> QuerySet[UsageMonth]:
    """Months that have begun and have changed, and have no invoice yet or are a hybrid line's."""
    invoiced = Invoice.objects.filter(group=OuterRef("group"), month=OuterRef("month"))
    return UsageMonth.objects.filter(
        ~Exists(invoiced) | Q(group__service=Group.Service.HYBRID),
        revision__gt=F("balanced"),
        month__lte=today,
    )


def refresh_if_stale(usage_month_id: int, today: date) -> None:
    if row := stale(today).filter(pk=usage_month_id).select_related("group").first():
        refresh = charging.charge_imported if row.group.is_hybrid else running_total
        refresh(row.group, Month.of(row.month), today)


def refresh_all(today: date) -> None:
    for pk in stale(today).order_by("month", "pk").values_list("pk", flat=True):
        refresh_if_stale(pk, today)


def running_total(group: Group, month: Month, today: date) -> RunningTotal | None:
    """Up to date: it is rated now if anything has changed. None outside the group's service."""
    is_stale = stale(today).filter(group=group, month=month.first).exists
    stored = RunningTotal.objects.filter(group=group, month=month.first).first
    if (found := stored()) and not is_stale():
        return found
    with transaction.atomic():
        group = settle(group, today)
        if (found := stored()) and not is_stale():  # refreshed while we waited for the lock
            return found
        revision = revisions.current(group, month)
        found = _refresh(group, month, today) if group.billed_days(month) else None
        UsageMonth.objects.filter(group=group, month=month.first).update(balanced=revision)
        return found


def _refresh(group: Group, month: Month, today: date) -> RunningTotal:
    held = HeldLog(group, month)
    writer = itemisation.Writer()
    starts: list[int] = []

    def keep(batch: RatedBatch) -> None:
        held.add(batch.exceptions)
        writer.add(batch.items)
        starts.extend(Record(*item[0]).start for item in batch.items[-1:])

    bill = preview.rate(group, month, preview.carry_into(group, month), keep)
    held.finish()
    total = _store(group, bill, datetime.fromtimestamp(starts[-1], UTC) if starts else None)
    records = writer.finish(month, bill.tariffs)
    RunningItemisation(total.pk, records.tariffs, records.content).save()
    spending.check(total)
    if month == Month.of(today) and group.until is None:
        alerts.tell_of_low_balances(Change(group, SCHEDULER, today), bill)
    return total


def _store(group: Group, bill: Bill, last_record_at: datetime | None) -> RunningTotal:
    totals: dict[int | None, Decimal] = defaultdict(Decimal)
    usage: dict[int | None, Decimal] = defaultdict(Decimal)
    for charge in bill.charges:
        totals[charge.member] += charge.amount
        if charge.kind in USAGE_KINDS:
            usage[charge.member] += charge.amount
    stored, _created = RunningTotal.objects.update_or_create(
        group=group,
        month=bill.terms.month.first,
        defaults={
            "last_record_at": last_record_at,
            "total": bill.total,
            "usage": sum(usage.values(), Decimal(0)),
            "meters": meters_of(bill.shared),
        },
    )
    stored.members.all().delete()
    rows = []
    for account in bill.accounts:
        pk, meters = account.member.id, orjson.dumps(meters_of(account.own)).decode()
        fullest = max(
            (100 * m.used // m.granted for m in account.own.meters.values() if m.granted), default=0
        )
        rows.append((stored.pk, pk, totals[pk], usage[pk], meters, fullest))
    copy_rows(
        MemberBalance,
        ("running_total_id", "member_id", "total", "usage", "meters", "fullest"),
        rows,
    )
    return stored
