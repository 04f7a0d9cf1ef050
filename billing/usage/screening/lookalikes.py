"""Records that are alike in all but their id or source. The later is flagged, and still billed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from django.db import connection
from django.db.models import Exists, OuterRef, QuerySet

from billing.models import Event, HeldRecord, UsageImport, UsageRecord
from billing.rating.records import Cause
from billing.usage import partitions
from billing.usage.parsing import Parsed
from billing.usage.storing import CONTENT
from groups.common.locks import lock_table
from groups.common.periods import Month, local_day

_IMPORTS_AT_ONCE = 10_000

_LATEST = """
    SELECT given.line, to_char(start AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS')
    FROM string_to_table(%s, ' ') given (line),
    LATERAL (SELECT start FROM {table} WHERE line = given.line COLLATE "C"
             ORDER BY start DESC LIMIT 1) latest
"""
# The parts of one long message come in one file. A flag has no group, or a rating would release it.
_FLAG = """
    INSERT INTO billing_heldrecord (month, source_id, record_id, line, start, kind, other,
                                    quantity, country, cause, state, reason)
    SELECT month, source_id, id, line, start, kind, other, quantity, country, %(cause)s, 'open', ''
    FROM (
        SELECT given.line, twice.start FROM (
            SELECT unnest(string_to_array(%(lines)s, ' ')) COLLATE "C",
                   unnest(string_to_array(%(firsts)s, ' '))::timestamp AT TIME ZONE 'UTC',
                   unnest(string_to_array(%(lasts)s, ' '))::timestamp AT TIME ZONE 'UTC'
        ) given (line, first, last),
        LATERAL (SELECT start FROM {table} WHERE line = given.line AND start >= first
                 AND start < last + interval '1 second' GROUP BY start HAVING count(*) > 1) twice
    ) shared (shared_line, shared_start),
    LATERAL (
        SELECT *, row_number() OVER alike AS nth,
               first_value(usage_import_id) OVER alike AS first_import
        FROM {table} WHERE line = shared_line AND start = shared_start
        WINDOW alike AS (
            PARTITION BY kind, other, quantity, country, other_roaming, amount
            ORDER BY usage_import_id = %(import)s, id
        )
    ) u
    WHERE nth > 1 AND usage_import_id = %(import)s AND (quantity > 0 OR amount > 0)
      AND (kind <> 'sms' OR first_import <> %(import)s)
    ON CONFLICT DO NOTHING
"""

_Spans = dict[str, tuple[str, str]]
"""By line: a first and a last second, in UTC, so that they sort as texts."""


class Search:
    """Goes along with one import, inside its transaction.

    A record that begins after all that its line has can have no twin, and most records do. Only
    the spans of the others are searched.
    """

    def __init__(self, usage_import: UsageImport) -> None:
        self._import = usage_import.pk
        self._imports_seen = self._count_imports()
        self._latest: dict[str, dict[str, str]] = defaultdict(dict)
        self._out_of_order: dict[str, _Spans] = defaultdict(dict)

    def add(self, records: Sequence[Parsed]) -> None:
        """Call it before they are stored."""
        by_month = defaultdict(list)
        for _row, month, fields in records:
            by_month[month].append((fields[1], fields[2][:19]))
        for month, starts in by_month.items():
            latest, spans = self._latest[month], self._out_of_order[month]
            self._meet_lines(month, {line for line, _second in starts})
            for line, second in starts:
                if second > latest[line]:
                    latest[line] = second
                else:
                    first, last = spans.get(line, (second, second))
                    spans[line] = min(first, second), max(last, second)

    def _meet_lines(self, month: str, lines: set[str]) -> None:
        if new := lines.difference(self._latest[month]):
            self._latest[month].update(dict.fromkeys(new, ""))
            with connection.cursor() as cursor:
                cursor.execute(_LATEST.format(table=_table(month)), [" ".join(new)])
                self._latest[month].update(cursor.fetchall())

    def finish(self, stored: Mapping[Month, Mapping[str, str]]) -> None:
        """`stored` has each line's first new second, by month.

        Imports that run at once cannot see each other, so the last to end searches all.
        """
        for month, spans in self._out_of_order.items():
            self._flag(month, spans)
        lock_table(HeldRecord)
        if self._count_imports() != self._imports_seen:
            for month, latest in self._latest.items():
                firsts = stored[Month.of(date.fromisoformat(month))]
                self._flag(month, {line: (first, latest[line]) for line, first in firsts.items()})

    def _count_imports(self) -> int:
        return UsageImport.objects.filter(pk__gt=self._import - _IMPORTS_AT_ONCE).count()

    def _flag(self, month: str, spans: _Spans) -> None:
        if not spans:
            return
        firsts, lasts = map(" ".join, zip(*spans.values(), strict=True))
        values = {"lines": " ".join(spans), "firsts": firsts, "lasts": lasts}
        with connection.cursor() as cursor:
            cursor.execute(
                _FLAG.format(table=_table(month)),
                {**values, "cause": Cause.LOOKALIKE.value, "import": self._import},
            )


def _table(month: str) -> str:
    return partitions.name_of(Month.of(date.fromisoformat(month)))


def twins_of(flag: HeldRecord) -> QuerySet[UsageRecord]:
    """The other records just like the flagged one, without those that are written off."""
    at_once = UsageRecord.objects.filter(month=flag.month, line=flag.line, start=flag.start)
    content = at_once.filter(source=flag.source_id, id=flag.record_id).values(*CONTENT).first()
    written_off = HeldRecord.objects.filter(
        month=flag.month,
        source=OuterRef("source"),
        record_id=OuterRef("id"),
        state=HeldRecord.State.WRITTEN_OFF,
    )
    alike = at_once.filter(~Exists(written_off), **content) if content else at_once.none()
    return alike.exclude(source=flag.source_id, id=flag.record_id).order_by("usage_import", "id")


def was_charged_online(flag: HeldRecord) -> bool:
    """Whether a combined-payment line was charged online for just such a use, under another id."""
    content = {name: getattr(flag, name) for name in ("kind", "other", "quantity", "country")}
    alike = Event.objects.filter(
        line__number=flag.line,
        day=local_day(flag.start),
        facts__contains={**content, "start": int(flag.start.timestamp())},
    )
    own = Event.key_of_record(flag.source_id, Month.of(flag.month), flag.record_id)
    return any(event.key != own and not event.from_file for event in alike)
