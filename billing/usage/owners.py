"""Whose stored records are, and whose invoices they would correct."""

from collections.abc import Collection

from django.db import connection
from django.db.models import F, Q

from billing.models import Invoice, UsageImport, UsageMonth
from groups.common.periods import HOME_ZONE, ONE_DAY, Month
from groups.models import Group, Line

# H16: on the day that a combined-payment line leaves, what began earlier is still its own.
BY_GROUP_AND_MONTH = """
    SELECT coalesce(leaver, l.group_id), days.month, sum(records)::bigint
    FROM (
        SELECT month, line, (u.start AT TIME ZONE %(zone)s)::date AS day, leaver,
               count(*) AS records
        FROM billing_usagerecord u LEFT JOIN (
            SELECT group_id AS leaver, number, left_at, greatest(
                left_on::timestamp AT TIME ZONE %(zone)s,
                lag(left_at) OVER (PARTITION BY number ORDER BY member_id)
            ) AS since
            FROM billing_hybridline WHERE left_at IS NOT NULL
        ) h ON h.number COLLATE "C" = u.line AND h.since <= u.start AND u.start < h.left_at
        WHERE {which} GROUP BY 1, 2, 3, 4
    ) days
    LEFT JOIN groups_line l ON l.number = days.line COLLATE "default"
        AND l.since <= day AND day < coalesce(l.until, 'infinity')
    GROUP BY 1, 2 ORDER BY 2, 1
"""
"""Counts the records `u` that meet the condition `which`."""


def of_new_records(result: UsageImport, month: Month) -> list[int]:
    """The groups that got records of that month from an import that has just been made."""
    # Only these can have got any, so the rest of the month's records need not be read.
    may_have = Q(revision__gt=F("billed")) | Q(group__service=Group.Service.HYBRID)
    changed = UsageMonth.objects.filter(may_have, month=month.first).values("group")
    numbers = list(Line.objects.filter(group__in=changed).values_list("number", flat=True))
    which = "month = %(month)s AND line = ANY(%(numbers)s::text[]) AND usage_import_id = %(pk)s"
    values = {"month": month.first, "numbers": numbers, "pk": result.pk, "zone": HOME_ZONE.key}
    with connection.cursor() as cursor:
        cursor.execute(BY_GROUP_AND_MONTH.format(which=which), values)  # type: ignore[arg-type]
        return [group for group, _month, _count in cursor.fetchall() if group]


def corrected(groups: Collection[int], month: Month) -> set[int]:
    """Those that get a correction if their records of that month change."""
    of_a_group = Q(group__service=Group.Service.TOPTIM, month=month.first)
    # H16: a combined-payment line's usage is on no invoice but its last.
    last = Q(group__service=Group.Service.HYBRID, group__until__lte=F("last_day") + ONE_DAY)
    invoices = Invoice.objects.filter(of_a_group | last, group__in=groups)
    return set(invoices.values_list("group", flat=True))
