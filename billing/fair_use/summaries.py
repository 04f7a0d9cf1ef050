"""Each mobile's days in sum, so that fair use never reads months of records."""

from datetime import date
from typing import Any

from django.db import connection
from django.db.models import F

from billing.models import UsageMonth
from groups.catalog.versions import catalog_on
from groups.common.periods import HOME_ZONE, Month
from groups.models import Group

_FIGURES = {
    f"{place}_{name}": f"coalesce({total} FILTER (WHERE {where}{of_kind}), 0)"
    for name, total, of_kind in (
        ("records", "count(*)", ""),
        *((kind, "sum(quantity)", f" AND u.kind = '{kind}'") for kind in ("call", "sms", "data")),
    )
    for place, where in (
        ("zone1", "country = ANY(%(zone1)s)"),
        ("other", "country <> ALL(%(zone1)s)"),
    )
}
_SUMMARISE = f"""
    WITH days (member_id, group_id, day, {", ".join(_FIGURES)}) AS (
        SELECT l.member_id, l.group_id, (u.start AT TIME ZONE %(zone)s)::date,
               {", ".join(_FIGURES.values())}
        FROM groups_line l
        CROSS JOIN LATERAL (
            SELECT start, kind, quantity, country FROM billing_usagerecord
            WHERE month = %(month)s AND line = l.number
              AND start >= l.since::timestamp AT TIME ZONE %(zone)s
              AND start < coalesce(l.until, %(until)s)::timestamp AT TIME ZONE %(zone)s
            OFFSET 0
        ) u
        WHERE l.group_id = %(group)s AND l.kind IN ('mobile', 'hybrid')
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
            SELECT member_id, day FROM billing_dailyusage
            WHERE member_id = ANY(ARRAY(SELECT id FROM groups_member WHERE group_id = %(group)s))
              AND day >= %(month)s AND day < %(until)s
            EXCEPT SELECT member_id, day FROM days
        )
        RETURNING member_id, day
    )
    SELECT * FROM changed UNION ALL SELECT * FROM emptied
"""


def bring_up_to_date(group: Group) -> dict[int, date]:
    """Returns each member's first day that has changed, for `late_records.review` to act on."""
    first_changed: dict[int, date] = {}
    for row in UsageMonth.objects.filter(group=group, revision__gt=F("summarised")):
        month = Month.of(row.month)
        values: dict[str, Any] = {
            "group": group.pk,
            "month": month.first,
            "until": month.until,
            "zone": HOME_ZONE.key,
            "zone1": list(catalog_on(month.first).zone1.countries),
        }
        with connection.cursor() as cursor:
            cursor.execute(_SUMMARISE, values)
            for member, day in cursor.fetchall():
                first_changed[member] = min(day, first_changed.get(member, day))
        UsageMonth.objects.filter(pk=row.pk).update(summarised=row.revision)
    return first_changed
