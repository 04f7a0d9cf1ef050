"""Storing the figures that pages show of a month so far, and telling of what runs low."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

import orjson
from django.db import connection

from billing.balances import alerts
from billing.balances.gauges import meters_of
from billing.costs import spending
from billing.invoices.summary import USAGE_KINDS
from billing.models import MemberBalance, RunningTotal, SpendingAlert
from billing.months.progress.digests import digest
from billing.months.progress.rating import Rating
from billing.rating import Bill
from groups.common.bulk_copy import copy_rows
from groups.common.periods import Month

_FIGURES = ("refreshed_at", "last_record_at", "total", "usage", "meters")
_DELETE_BALANCES = """
    DELETE FROM billing_memberbalance b USING unnest(%s::bigint[], %s::text[]) given (total, kept)
    WHERE b.running_total_id = given.total
      AND b.member_id <> ALL(string_to_array(given.kept, ' ')::bigint[])
"""


def store(ratings: Sequence[Rating], month: Month, today: date) -> None:
    bills = [rating.rater.bill() for rating in ratings]
    members = [list(_balances(bill)) for bill in bills]
    totals = [_total(*each) for each in zip(ratings, bills, members, strict=True)]
    RunningTotal.objects.bulk_create(
        totals, update_conflicts=True, unique_fields=["group", "month"], update_fields=_FIGURES
    )
    for rating, total in zip(ratings, totals, strict=True):
        rating.now.running_total = total.pk
    _store_changed_balances(ratings, members)
    alerting = SpendingAlert.objects.filter(group__in=[rating.group for rating in ratings])
    has_alerts = {*alerting.values_list("group", flat=True)}
    newly_low = {}
    for rating, bill, total in zip(ratings, bills, totals, strict=True):
        if total.group_id in has_alerts:
            spending.check(total)
        if month == Month.of(today) and rating.group.until is None:
            rating.now.shown["low"] = digest(alerts.marks_reached(bill))
            if rating.now.shown["low"] != rating.was.shown.get("low"):
                newly_low[rating.group] = bill
    alerts.tell_each_of_low_balances(newly_low, today)


def _balances(bill: Bill) -> Iterator[tuple[Any, ...]]:
    totals: dict[int | None, Decimal] = defaultdict(Decimal)
    usage: dict[int | None, Decimal] = defaultdict(Decimal)
    for charge in bill.charges:
        totals[charge.member] += charge.amount
        if charge.kind in USAGE_KINDS:
            usage[charge.member] += charge.amount
    for account in bill.accounts:
        pk, meters = account.member.id, orjson.dumps(meters_of(account.own)).decode()
        fullest = max(
            (100 * m.used // m.granted for m in account.own.meters.values() if m.granted), default=0
        )
        yield pk, totals[pk], usage[pk], meters, fullest


def _total(rating: Rating, bill: Bill, members: list[tuple[Any, ...]]) -> RunningTotal:
    heads = [*rating.now.parts, *(part.head for part in rating.new_parts)]
    last = next((head.last_start for head in reversed(heads) if head.records), None)
    return RunningTotal(
        group=rating.group,
        month=bill.terms.month.first,
        last_record_at=datetime.fromtimestamp(last, UTC) if last else None,
        total=bill.total,
        usage=sum((member[2] for member in members), Decimal(0)),
        meters=meters_of(bill.shared),
    )


def _store_changed_balances(
    ratings: Sequence[Rating], members: list[list[tuple[Any, ...]]]
) -> None:
    """A file touches few of a group's members."""
    unchanged, changed = {}, []
    for rating, rows in zip(ratings, members, strict=True):
        signs = rating.now.shown["members"] = [*map(digest, rows)]
        stored, total = {*rating.was.shown.get("members", ())}, rating.now.running_total
        signed = list(zip(rows, signs, strict=True))
        unchanged[total] = " ".join(str(row[0]) for row, sign in signed if sign in stored)
        changed += [(total, *row) for row, sign in signed if sign not in stored]
    with connection.cursor() as cursor:
        cursor.execute(_DELETE_BALANCES, [[*unchanged], [*unchanged.values()]])
    columns = ("running_total_id", "member_id", "total", "usage", "meters", "fullest")
    copy_rows(MemberBalance, columns, changed)
