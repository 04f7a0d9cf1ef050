"""A group's records of one month, in the rater's order and form."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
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
    SELECT u.source_id, u.id, u.line, floor(date_part('epoch', u.start))::bigint, u.kind, u.other,
           u.quantity, u.country, u.other_roaming, (u.amount * 1000000)::bigint, NULL
    FROM (
        SELECT number, greatest(since::timestamp AT TIME ZONE %(zone)s, to_timestamp({first}), (
            SELECT max(left_at) FROM billing_hybridline h
            WHERE h.number = l.number AND h.left_on = l.since AND h.member_id < l.member_id
        )) AS since, greatest(coalesce(until, %(until)s)::timestamp AT TIME ZONE %(zone)s, (
            SELECT left_at FROM billing_hybridline WHERE group_id = {group}
        )) AS until
        FROM groups_line l
        WHERE group_id = {group} AND since < %(until)s AND (until IS NULL OR until >= %(month)s)
        OFFSET 0
    ) span CROSS JOIN LATERAL (
        SELECT * FROM billing_usagerecord
        WHERE month = %(month)s AND line = span.number
          AND start >= span.since AND start < span.until
        OFFSET 0
    ) u
    ORDER BY u.start, u.id, u.source_id
"""
_OF_ONE = _RECORDS.format(group="%(group)s", first="%(first)s")
_OF_EACH = f"""
    SELECT records.*, given.group_id
    FROM unnest(%(groups)s::bigint[], %(firsts)s::bigint[])
        WITH ORDINALITY given (group_id, first, place)
    CROSS JOIN LATERAL ({_RECORDS.format(group="given.group_id", first="given.first")}) records
    ORDER BY given.place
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


def records_of(group: Group, month: Month, first: int = 0) -> Iterator[list[RawRecord]]:
    """M2: by start, then id; from the `first` second on. Only a batch at a time is in memory."""
    for batch in _batches(_OF_ONE, month, group=group.pk, first=first):
        yield as_decided(_with_networks(batch), month)


def records_of_each(
    firsts: Mapping[int, int], month: Month
) -> Iterator[tuple[int, list[RawRecord]]]:
    """The same for many groups, one after another, but not yet `as_decided`."""
    for rows in _batches(_OF_EACH, month, groups=[*firsts], firsts=[*firsts.values()]):
        batch, place = _with_networks([row[:-1] for row in rows]), 0
        for group, count in Counter(row[-1] for row in rows).items():
            yield group, batch[place : (place := place + count)]


def _batches(query: str, month: Month, **values: Any) -> Iterator[list[Any]]:
    values |= {"month": month.first, "until": month.until, "zone": HOME_ZONE.key}
    with transaction.atomic(savepoint=False), connection.chunked_cursor() as cursor:
        cursor.execute(query, values)
        while batch := cursor.fetchmany(BATCH_ROWS):
            yield batch
            if len(batch) < BATCH_ROWS:
                break


def decisions_of_each(groups: Collection[int], month: Month) -> dict[int, list[tuple[Any, ...]]]:
    """What staff have decided on their lines' records, each with the record's day first."""
    query = """
        SELECT l.group_id, extract(day FROM start AT TIME ZONE %s)::int, source_id, record_id,
               state = 'written-off', amount::text
        FROM billing_heldrecord h JOIN groups_line l ON l.number = h.line
        WHERE l.group_id = ANY(%s) AND month = %s AND (state = 'written-off' OR amount IS NOT NULL)
    """
    found = defaultdict(list)
    for group, *decision in _rows(query, HOME_ZONE.key, [*groups], month.first):
        found[group].append(tuple(decision))
    return found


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


def as_decided(batch: list[RawRecord], month: Month) -> list[RawRecord]:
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
