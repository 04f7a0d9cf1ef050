"""A group's records of one month, in the rater's order and form."""

from collections.abc import Iterator
from typing import Any

from django.db import connection, transaction

from billing.rating.records import RawRecord
from groups.models import Group
from groups.periods import HOME_ZONE, Month

BATCH_ROWS = 5000

# OFFSET 0 keeps the planner to one index range for each line, whatever its statistics say.
_RECORDS = """
    SELECT u.source_id, u.id, u.line, floor(date_part('epoch', u.start))::bigint, u.kind, u.other,
           u.quantity, u.country, u.other_roaming,
           (coalesce(decided.amount, u.amount) * 1000000)::bigint, ported.network
    FROM groups_line l
    CROSS JOIN LATERAL (
        SELECT * FROM billing_usagerecord
        WHERE month = %(month)s AND line = l.number
          AND start >= l.since::timestamp AT TIME ZONE %(zone)s
          AND start < coalesce(l.until, %(until)s)::timestamp AT TIME ZONE %(zone)s
        OFFSET 0
    ) u
    LEFT JOIN groups_portednumber ported ON ported.number = u.other
        AND daterange(ported.since, ported.until) @> (u.start AT TIME ZONE %(zone)s)::date
    LEFT JOIN billing_heldrecord decided ON decided.month = %(month)s
        AND (decided.state = 'written-off' OR decided.amount IS NOT NULL)
        AND decided.source_id = u.source_id AND decided.record_id = u.id COLLATE "default"
    WHERE l.group_id = %(group)s AND daterange(l.since, l.until) && daterange(%(month)s, %(until)s)
      AND decided.state IS DISTINCT FROM 'written-off'
    ORDER BY u.start, u.id, u.source_id
"""


def records_of(group: Group, month: Month) -> Iterator[list[RawRecord]]:
    """M2: by start, then id. Only a batch at a time is in memory."""
    values: dict[str, Any] = {
        "group": group.pk,
        "month": month.first,
        "until": month.until,
        "zone": HOME_ZONE.key,
    }
    with transaction.atomic(savepoint=False), connection.chunked_cursor() as cursor:
        cursor.execute(_RECORDS, values)
        while batch := cursor.fetchmany(BATCH_ROWS):
            yield batch
            if len(batch) < BATCH_ROWS:
                break
