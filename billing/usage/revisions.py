"""Which groups' months have changed since something was made of them."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Exists, F, OuterRef, QuerySet

from billing.models import DeletedMonth, UsageMonth
from groups.common.periods import HOME_ZONE, Month
from groups.models import Group


class Why(StrEnum):
    LATE_RECORDS = "late-records"
    RELEASED_RECORDS = "released-records"
    REPAIR = "repair"
    WITHDRAWN_RECORDS = "withdrawn-records"


def _raise(months: str, values: dict[str, Any], why: Why) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            INSERT INTO billing_usagemonth AS m
                (group_id, month, revision, causes, billed, summarised, balanced)
            SELECT DISTINCT group_id, month, 1, jsonb_build_object(%(why)s::text, 1), 0, 0, 0
            FROM ({months}) changed (group_id, month) ORDER BY group_id, month
            ON CONFLICT (group_id, month) DO UPDATE SET
                revision = m.revision + 1,
                causes = m.causes || jsonb_build_object(%(why)s::text, m.revision + 1)
            """,
            {**values, "why": why.value},
        )


def raise_for_lines(month: Month, numbers: Collection[str], why: Why = Why.LATE_RECORDS) -> None:
    having_them = """
        SELECT group_id, %(first)s FROM groups_line
        WHERE number IN (SELECT unnest(%(numbers)s::text[]))
          AND daterange(since, until) && daterange(%(first)s, %(until)s)
        UNION ALL SELECT group_id, %(first)s FROM billing_hybridline
        WHERE left_on >= %(first)s AND left_on < %(until)s AND number = ANY(%(numbers)s::text[])
          AND left_at > left_on::timestamp AT TIME ZONE %(zone)s
    """
    values = {
        "first": month.first,
        "until": month.until,
        "numbers": list(numbers),
        "zone": HOME_ZONE.key,
    }
    _raise(having_them, values, why)


def raise_for_group(group: Group, months: Iterable[Month], why: Why = Why.REPAIR) -> None:
    values = {"group": group.pk, "months": [month.first for month in months]}
    _raise("SELECT %(group)s, unnest(%(months)s::date[])", values, why)


def raise_for_members_of(groups: Iterable[Group], months: Iterable[Month]) -> None:
    """Their members have changed: that touches their own months, and those of their Partners."""
    touched = """
        SELECT group_id, month FROM unnest(%(months)s::date[]) month, LATERAL (
            SELECT unnest(%(groups)s::bigint[]) UNION ALL
            SELECT group_id FROM groups_partnership WHERE partner_id = ANY(%(groups)s::bigint[])
                AND daterange(since, until) && daterange(month, (month + interval '1 month')::date)
        ) whose (group_id)
    """
    values = {"groups": [group.pk for group in groups], "months": [m.first for m in months]}
    _raise(touched, values, Why.REPAIR)


class Revision(NamedTuple):
    group: int
    month: date
    number: int


def current(group: Group, month: Month) -> int:
    """Read it before the records, so that one arriving in between counts as late."""
    row = UsageMonth.objects.filter(group=group, month=month.first)
    return row.values_list("revision", flat=True).first() or 0


def mark_billed(billed: Sequence[Revision]) -> None:
    if not billed:
        return
    with connection.cursor() as cursor:
        cursor.execute(  # locked in the order that an import raises them in
            """
            UPDATE billing_usagemonth SET billed = marked.number
            FROM (
                SELECT id, number FROM billing_usagemonth m
                JOIN unnest(%s::bigint[], %s::date[], %s::bigint[]) given (group_id, month, number)
                    USING (group_id, month)
                ORDER BY month, group_id FOR NO KEY UPDATE OF m
            ) marked
            WHERE billing_usagemonth.id = marked.id
            """,
            [list(column) for column in zip(*billed, strict=True)],
        )


def unbilled(through: Month) -> QuerySet[UsageMonth]:
    """Without months whose records are deleted: rated again, they would seem to have had none."""
    deleted = DeletedMonth.objects.filter(month__gte=OuterRef("month"))
    return UsageMonth.objects.filter(
        ~Exists(deleted), month__lte=through.first, revision__gt=F("billed")
    )


def unbilled_of_each(groups: Sequence[Group], through: Month) -> dict[int, list[Revision]]:
    found: dict[int, list[Revision]] = {group.pk: [] for group in groups}
    for row in unbilled(through).filter(group__in=found).values_list("group", "month", "revision"):
        found[row[0]].append(Revision(*row))
    return found


def changed_since_billed(group: Group, through: Month) -> dict[Month, list[str]]:
    """Each such month with its causes."""
    return {
        Month.of(row.month): sorted(why for why, at in row.causes.items() if at > row.billed)
        for row in unbilled(through).filter(group=group)
    }
