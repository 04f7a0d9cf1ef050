"""Records that need a person: held (R8) or flagged (P1, Z2)."""

from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from django.db import connection

from billing.models import HeldRecord
from billing.rating.records import Cause, RawRecord, Record
from groups.common.periods import HOME_ZONE, Month
from groups.models import Group, Line

_IN_A_GROUP = """
    SELECT FROM groups_line l
    WHERE l.number = u.line COLLATE "default"
      AND u.start >= l.since::timestamp AT TIME ZONE %(zone)s
      AND (l.until IS NULL OR u.start < l.until::timestamp AT TIME ZONE %(zone)s)
"""
_LEFT_LATER_THAT_DAY = """
    SELECT FROM billing_hybridline h
    WHERE h.number = u.line COLLATE "default"
      AND u.start >= h.left_on::timestamp AT TIME ZONE %(zone)s AND u.start < h.left_at
"""
_WHY_IN_NO_GROUP = """
    CASE WHEN EXISTS (
        SELECT FROM groups_line l JOIN groups_group g ON g.id = l.group_id
        WHERE l.number = u.line COLLATE "default" AND l.since = g.cutover AND g.cutover > %(month)s
    ) THEN %(before_cutover)s ELSE %(no_member)s END
"""

_NOT_MEMBERS_ALL_MONTH = """
    AND u.line = ANY(ARRAY(
        SELECT unnest(%(numbers)s::text[]) EXCEPT
        SELECT number FROM groups_line
        WHERE daterange(since, until) @> daterange(%(month)s, %(until)s)
    ))
"""


def hold_records_of_no_member(month: Month, numbers: Collection[str] | None = None) -> None:
    """Of these lines, or of all. Records whose line has since become a member are released."""
    values: dict[str, Any] = {
        "month": month.first,
        "until": month.until,
        "zone": HOME_ZONE.key,
        "no_member": Cause.NO_MEMBER.value,
        "before_cutover": Cause.BEFORE_CUTOVER.value,
        "numbers": list(numbers or ()),
    }
    with connection.cursor() as cursor:
        cursor.execute(  # a takeover, or its withdrawal, changes the cause of what is held
            f"""
            UPDATE billing_heldrecord u SET cause = {_WHY_IN_NO_GROUP}
            WHERE month = %(month)s AND cause IN (%(no_member)s, %(before_cutover)s)
                AND cause <> {_WHY_IN_NO_GROUP}
                {"" if numbers is None else _NOT_MEMBERS_ALL_MONTH}
            """,
            values,
        )
        cursor.execute(
            f"""
            INSERT INTO billing_heldrecord (month, source_id, record_id, line, start, kind, other,
                                            quantity, country, cause, state, reason)
            SELECT month, source_id, id, line, start, kind, other, quantity, country,
                   {_WHY_IN_NO_GROUP}, 'open', ''
            FROM billing_usagerecord u
            WHERE month = %(month)s AND NOT EXISTS ({_IN_A_GROUP})
                AND NOT EXISTS ({_LEFT_LATER_THAT_DAY})
                {"" if numbers is None else _NOT_MEMBERS_ALL_MONTH}
            ON CONFLICT (month, source_id, record_id, cause) DO UPDATE SET state = 'open'
                WHERE billing_heldrecord.state = 'released'
            """,
            values,
        )
    _release_records_of_members(month)


def _release_records_of_members(month: Month) -> None:
    causes = [Cause.NO_MEMBER.value, Cause.BEFORE_CUTOVER.value]
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            UPDATE billing_heldrecord u SET state = 'released'
            WHERE month = %(month)s AND cause = ANY(%(causes)s)
              AND state = 'open' AND EXISTS ({_IN_A_GROUP})
            """,
            {"month": month.first, "causes": causes, "zone": HOME_ZONE.key},
        )


def hold_records_of_former_members(month: Month) -> None:
    """An import holds its own records. These were imported before their line left, or joined."""
    ended = Line.objects.filter(until__lt=month.until).values_list("number", flat=True).distinct()
    if numbers := list(ended):
        hold_records_of_no_member(month, numbers)
    else:  # the query above would still open the records, which a close need not
        _release_records_of_members(month)


class HeldLog:
    """Keeps a group's held and flagged records in step with one rating of its month."""

    def __init__(self, group: Group, month: Month, first: int = 0) -> None:
        """The rating begins with that second."""
        self._group, self._month, self._first, self._rating = group, month, first, uuid4()

    def add(self, exceptions: Iterable[tuple[RawRecord, Cause]]) -> None:
        HeldRecord.objects.bulk_create(
            (
                row_for(Record(*record), cause, self._month, group=self._group, rating=self._rating)
                for record, cause in exceptions
            ),
            update_conflicts=True,
            unique_fields=["month", "source", "record_id", "cause"],
            update_fields=["rating", "group"],
        )

    def finish(self) -> int:
        """What this rating did not come across is released. Returns how many changed state."""
        return self.finish_all([self])

    @staticmethod
    def finish_all(logs: Sequence["HeldLog"]) -> int:
        ratings = [(log._group.pk, log._month.first, log._first, log._rating) for log in logs]
        if not ratings:
            return 0
        with connection.cursor() as cursor:
            cursor.execute(
                """
                UPDATE billing_heldrecord h
                SET state = CASE state WHEN 'open' THEN 'released' ELSE 'open' END
                FROM unnest(%s::bigint[], %s::date[], %s::bigint[], %s::uuid[])
                    given (group_id, month, first, rating)
                WHERE (h.group_id, h.month) = (given.group_id, given.month)
                  AND start >= to_timestamp(first)
                  AND state = CASE h.rating WHEN given.rating THEN 'released' ELSE 'open' END
                """,
                [list(column) for column in zip(*ratings, strict=True)],
            )
            return int(cursor.rowcount)


def row_for(record: Record, cause: Cause, month: Month, **more: Any) -> HeldRecord:
    return HeldRecord(
        month=month.first,
        source_id=record.source,
        record_id=record.id,
        line=record.line,
        start=datetime.fromtimestamp(record.start, UTC),
        kind=record.kind,
        other=record.other,
        quantity=record.quantity,
        country=record.country,
        cause=cause,
        **more,
    )
