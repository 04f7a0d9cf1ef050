"""Each mobile's days in sum, so that fair use never reads months of records."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby
from typing import Any

from django.db import connection
from django.db.models import F, QuerySet

from billing.models import UsageMonth
from billing.usage import revisions
from billing.usage.revisions import Revision
from groups.catalog.versions import catalog_on
from groups.common.periods import HOME_ZONE, Month, midnight
from groups.models import Group

_FIGURES = {
    f"{place}_{name}": f"coalesce({total} FILTER (WHERE {where}{of_kind}), 0)"
    for name, total, of_kind in (
        ("records", "count(*)", ""),
        *((kind, "sum(quantity)", f" AND u.kind = '{kind}'") for kind in ("call", "sms", "data")),
    )
    for place, where in (("zone1", "in_zone1"), ("other", "NOT in_zone1"))
}
_SUMMARISE = f"""
    WITH given AS (
        SELECT group_id, (coalesce(since, %(begins)s) AT TIME ZONE %(zone)s)::date AS first
        FROM unnest(%(groups)s::bigint[], %(moments)s::timestamptz[]) given (group_id, since)
    ), days (member_id, group_id, day, {", ".join(_FIGURES)}) AS (
        SELECT l.member_id, l.group_id, (u.start AT TIME ZONE %(zone)s)::date,
               {", ".join(_FIGURES.values())}
        FROM given JOIN groups_line l USING (group_id)
        CROSS JOIN LATERAL (
            SELECT start, kind, quantity, country = ANY(%(zone1)s) AS in_zone1
            FROM billing_usagerecord
            WHERE month = %(month)s AND line = l.number
              AND start >= greatest(l.since, first)::timestamp AT TIME ZONE %(zone)s
              AND start < coalesce(l.until, %(until)s)::timestamp AT TIME ZONE %(zone)s
            OFFSET 0
        ) u
        WHERE l.kind IN ('mobile', 'hybrid')
        GROUP BY 1, 2, 3
    ), changed AS (
        INSERT INTO billing_dailyusage AS d (member_id, group_id, day, {", ".join(_FIGURES)})
        SELECT * FROM days
        ON CONFLICT (member_id, day) DO UPDATE
        SET {", ".join(f"{name} = excluded.{name}" for name in _FIGURES)}
        WHERE {" OR ".join(f"d.{name} <> excluded.{name}" for name in _FIGURES)}
        RETURNING member_id, day
    ), emptied AS (  -- by a withdrawn import
        DELETE FROM billing_dailyusage
        WHERE (member_id, day) IN (
            SELECT d.* FROM given JOIN groups_member m USING (group_id) CROSS JOIN LATERAL (
                SELECT member_id, day FROM billing_dailyusage
                WHERE member_id = m.id AND day >= first AND day < %(until)s OFFSET 0
            ) d
            EXCEPT SELECT member_id, day FROM days
        )
        RETURNING member_id, day
    )
    -- In this order, or a plan made for an empty table would read the new rows for each member.
    SELECT member_id, min(day) FROM (TABLE emptied UNION ALL TABLE changed) either GROUP BY 1
"""


def behind() -> QuerySet[UsageMonth]:
    return UsageMonth.objects.filter(revision__gt=F("summarised"))


def bring_up_to_date(group: Group) -> dict[int, date]:
    """Returns each member's first day that has changed, for `late_records.review` to act on."""
    return summarise(behind().filter(group=group))


def summarise(months: Iterable[UsageMonth]) -> dict[int, date]:
    """Each from its first changed day."""
    first_changed: dict[int, date] = {}
    rows = sorted(months, key=lambda row: row.month)
    for first, found in groupby(rows, key=lambda row: row.month):
        month, of_month = Month.of(first), list(found)
        values: dict[str, Any] = {
            "groups": [row.group_id for row in of_month],
            "moments": [row.unsummarised_from for row in of_month],
            "month": month.first,
            "begins": midnight(month.first),
            "until": month.until,
            "zone": HOME_ZONE.key,
            "zone1": list(catalog_on(month.first).zone1.countries),
        }
        with connection.cursor() as cursor:
            cursor.execute(_SUMMARISE, values)
            first_changed = dict(cursor.fetchall()) | first_changed
    revisions.mark_summarised([Revision(row.group_id, row.month, row.revision) for row in rows])
    return first_changed
