"""A group's records of one month, in the rater's order and form."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, Final

from django.db import connection, transaction

from billing.rating.records import RawRecord
from groups.common.periods import HOME_ZONE, Month
from groups.models import Group

BATCH_ROWS = 5000

# Places in a `RawRecord`.
_SOURCE: Final = 0
_ID: Final = 1
_LINE: Final = 2
_START: Final = 3
_OTHER: Final = 5

# H16: on the day that a combined-payment line leaves, what began earlier is still its own.
# OFFSET 0 keeps the planner to one index range for each line, whatever its statistics say.
_RECORDS = """
    WITH span AS MATERIALIZED (
        SELECT number, greatest(since::timestamp AT TIME ZONE %(zone)s, (
            SELECT max(left_at) FROM billing_hybridline h
            WHERE h.number = l.number AND h.left_on = l.since AND h.member_id < l.member_id
        )) AS since, greatest(coalesce(until, %(until)s)::timestamp AT TIME ZONE %(zone)s, (
            SELECT left_at FROM billing_hybridline WHERE group_id = %(group)s
        )) AS until
        FROM groups_line l
        WHERE group_id = %(group)s AND since < %(until)s AND (until IS NULL OR until >= %(month)s)
    )
    SELECT u.source_id, u.id, u.line, floor(date_part('epoch', u.start))::bigint, u.kind, u.other,
           u.quantity, u.country, u.other_roaming, (u.amount * 1000000)::bigint, NULL
    FROM span CROSS JOIN LATERAL (
        SELECT * FROM billing_usagerecord
        WHERE month = %(month)s AND line = span.number
          AND start >= span.since AND start < span.until
        OFFSET 0
    ) u
    ORDER BY u.start, u.id, u.source_id
"""

# Few records are touched by these two. Joined to the query above, they cost a probe for every one.
_DECISIONS = """
    SELECT source_id, record_id, state = 'written-off', (amount * 1000000)::bigint
    FROM billing_heldrecord
    WHERE month = %s AND line = ANY(string_to_array(%s, ' '))
      AND start >= to_timestamp(%s) AND start < to_timestamp(%s + 1)
      AND (state = 'written-off' OR amount IS NOT NULL)
"""
_PORTINGS = """
    SELECT number, since, coalesce(until, %s), network FROM groups_portednumber
    WHERE number COLLATE "C" = ANY((SELECT string_to_array(%s, ' '))::text[])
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
            yield _as_decided(_with_networks(batch), month)
            if len(batch) < BATCH_ROWS:
                break


def _rows(query: str, *values: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query, values)
        return list(cursor.fetchall())


def _with_networks(batch: list[RawRecord]) -> list[RawRecord]:
    """R5: a ported number is in the network that it had on the record's day."""
    portings = defaultdict(list)
    for number, *porting in _rows(_PORTINGS, date.max, " ".join({r[_OTHER] for r in batch})):
        portings[number].append(porting)

    def with_network(record: RawRecord) -> RawRecord:
        day = datetime.fromtimestamp(record[_START], HOME_ZONE).date()
        for since, until, network in portings[record[_OTHER]]:
            if since <= day < until:
                return (*record[:-1], network)
        return record

    return [with_network(record) if record[_OTHER] in portings else record for record in batch]


def _as_decided(batch: list[RawRecord], month: Month) -> list[RawRecord]:
    """R8: without what staff wrote off, and with the prices that they set."""
    lines = " ".join({record[_LINE] for record in batch})
    decisions = _rows(_DECISIONS, month.first, lines, batch[0][_START], batch[-1][_START])
    if not decisions:
        return batch
    written_off = {(source, id_) for source, id_, is_off, _amount in decisions if is_off}
    amounts = {(source, id_): amount for source, id_, is_off, amount in decisions if not is_off}
    return [
        (*record[:-2], amounts[key], record[-1]) if key in amounts else record
        for record in batch
        if (key := (record[_SOURCE], record[_ID])) not in written_off
    ]
