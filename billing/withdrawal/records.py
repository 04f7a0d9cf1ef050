"""The stored records of imports that are to be withdrawn."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import Any

from django.db import connection

from billing.models import UsageImport
from billing.rating.records import Cause
from billing.usage import owners, revisions
from billing.usage.switches.legs import Leg
from groups.common.periods import HOME_ZONE, Month, midnight

_THEIRS = """
    u.month = ANY(%(months)s::date[]) AND u.source_id = %(source)s
    AND u.usage_import_id = ANY(%(imports)s::bigint[])
"""
_BROUGHT_AGAIN = """
    again AS MATERIALIZED (
        SELECT d.month, record_id COLLATE "C" AS record_id, min(i.id) AS heir
        FROM billing_duplicates d JOIN billing_usageimport i ON i.id = d.usage_import_id,
            unnest(d.ids) record_id
        WHERE i.source_id = %(source)s AND i.withdrawn_at IS NULL AND i.id > %(first)s
          AND i.id <> ALL(%(imports)s::bigint[]) AND d.month = ANY(%(months)s::date[])
        GROUP BY 1, 2
    )
"""
_IS_AGAIN = "(again.month, again.record_id) = (u.month, u.id)"
_GOING = f"{_THEIRS} AND NOT EXISTS (SELECT FROM again WHERE {_IS_AGAIN})"
_DAY = "(u.start AT TIME ZONE %(zone)s)::date"
# A record that was flagged, or written off, as a copy of a withdrawn one now stands for that use.
_UNFLAG = """
    , first_copies AS (
        SELECT min(h.id) AS id FROM billing_heldrecord h
        WHERE h.month = %(month)s AND cause = %(cause)s AND group_id IS NULL
          AND line = ANY(%(lines)s::text[])
          AND NOT EXISTS (
            SELECT FROM billing_usagerecord u
            WHERE u.month = %(month)s AND u.line = h.line COLLATE "C" AND u.start = h.start
              AND (u.kind, u.other, u.quantity, u.country)
                = (h.kind, h.other, h.quantity, h.country)
              AND NOT EXISTS (
                SELECT FROM billing_heldrecord flag
                WHERE (flag.month, flag.source_id, flag.record_id, flag.cause)
                    = (u.month, u.source_id, u.id COLLATE "default", %(cause)s)
              )
          )
          AND NOT EXISTS (  -- a copy of what was charged online stays one
            SELECT FROM billing_event e JOIN billing_hybridline l ON l.group_id = e.line_id
            WHERE l.number = h.line AND e.day = (h.start AT TIME ZONE %(zone)s)::date
              AND e.facts @> jsonb_build_object('start', floor(extract(epoch FROM h.start)))
              AND NOT e.from_file
          )
        GROUP BY line, start, kind, other, quantity, country
    )
    DELETE FROM billing_heldrecord h USING billing_heldrecord flag JOIN first_copies USING (id)
    WHERE (h.month, h.source_id, h.record_id) = (flag.month, flag.source_id, flag.record_id)
      AND (h.id = flag.id OR (h.state = 'written-off' AND h.reason = flag.reason))
    RETURNING h.id
"""


class Records:
    """Of an import and of its mended rows. Those that a later import also brought stay."""

    def __init__(self, result: UsageImport) -> None:
        self.imports = [result]
        for parent in self.imports:
            self.imports += parent.retries.filter(withdrawn_at=None).order_by("pk")
        self.months = sorted({month for one in self.imports for month in one.months})
        self._values: dict[str, Any] = {
            "source": result.source_id,
            "first": result.pk,
            "imports": [one.pk for one in self.imports],
            "months": self.months,
            "zone": HOME_ZONE.key,
        }

    def _rows(self, query: str, **more: Any) -> list[Any]:
        with connection.cursor() as cursor:
            cursor.execute(f"WITH {_BROUGHT_AGAIN} {query}", {**self._values, **more})
            return list(cursor.fetchall())

    def staying(self) -> list[tuple[int, date, int]]:
        """How many each later import takes over, by month."""
        return self._rows(
            f"""
            SELECT heir, u.month, count(*) FROM billing_usagerecord u JOIN again ON {_IS_AGAIN}
            WHERE {_THEIRS} GROUP BY 1, 2 ORDER BY 1, 2
            """
        )

    def going(self) -> list[tuple[int | None, date, int]]:
        """How many go, by group and month."""
        return self._rows(owners.BY_GROUP_AND_MONTH.format(which=_GOING))

    def hand_over(self) -> list[tuple[int, date, int]]:
        """Does what `staying` tells of. A switch's leg goes with its record."""
        return self._rows(
            f"""
            , moved AS (
                UPDATE billing_usagerecord u SET usage_import_id = heir FROM again
                WHERE {_THEIRS} AND {_IS_AGAIN} RETURNING heir, u.month
            ), legs AS (
                UPDATE billing_callleg SET usage_import_id = heir FROM again
                WHERE usage_import_id = ANY(%(imports)s::bigint[])
                  AND facts ->> {Leg._fields.index("id")} = record_id
            )
            SELECT heir, month, count(*) FROM moved GROUP BY 1, 2 ORDER BY 1, 2
            """
        )

    def delete(self, numbers: Collection[str] | None = None) -> dict[date, int]:
        """Of these lines, or of all, with what staff decided on them. Returns the count by day."""
        rows = self._rows(
            f"""
            , gone AS (
                DELETE FROM billing_usagerecord u
                WHERE {_GOING} {"" if numbers is None else "AND line = ANY(%(numbers)s::text[])"}
                RETURNING month, id, line, {_DAY} AS day
            ), held AS (
                DELETE FROM billing_heldrecord h USING gone
                WHERE h.source_id = %(source)s
                  AND (h.month, h.record_id COLLATE "C") = (gone.month, gone.id)
            )
            SELECT month, line, day, count(*), min(day) FROM gone
            GROUP BY GROUPING SETS ((month, line), (day))
            """,
            numbers=list(numbers or ()),
        )
        lines: dict[Month, dict[str, str]] = defaultdict(dict)
        for month, line, _day, _count, first in rows:
            if line:
                lines[Month.of(month)][line] = midnight(first).isoformat()
        for month in sorted(lines):
            self._rows(
                _UNFLAG, month=month.first, lines=list(lines[month]), cause=Cause.LOOKALIKE.value
            )
            revisions.raise_for_lines(month, lines[month], revisions.Why.WITHDRAWN_RECORDS)
        return {day: count for _month, _line, day, count, _first in rows if day}
