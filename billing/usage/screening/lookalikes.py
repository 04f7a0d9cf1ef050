"""Records that are alike in all but their id or source. The later is flagged, and still billed."""

import json
import zlib
from collections import defaultdict
from collections.abc import Sequence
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

# One probe of the index for each record, so the cost is the file's however full the month is.
# The parts of one long message come in one file. A flag has no group, or a rating would release it.
_FLAG = """
    INSERT INTO billing_heldrecord (month, source_id, record_id, line, start, kind, other,
                                    quantity, country, cause, state, reason)
    SELECT month, source_id, id, line, start, kind, other, quantity, country, %(cause)s, 'open', ''
    FROM (
        SELECT DISTINCT given.line, given.start FROM (
            SELECT unnest(string_to_array(%(lines)s, ' ')) COLLATE "C",
                   unnest(string_to_array(%(starts)s, ' '))::timestamptz
        ) given (line, start),
        LATERAL (SELECT FROM {table} WHERE line = given.line AND start = given.start
                 OFFSET 1 LIMIT 1) second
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


class Search:
    """Goes along with one import, inside its transaction."""

    def __init__(self, usage_import: UsageImport) -> None:
        self._import = usage_import.pk
        self._imports_seen = self._count_imports()
        self._searched: list[bytes] = []

    def add(self, records: Sequence[Parsed]) -> None:
        """Call it once they are stored."""
        by_month = defaultdict(list)
        for _row, month, fields in records:
            by_month[month].append(fields)
        for month, found in by_month.items():
            keys = month, " ".join([f[1] for f in found]), " ".join([f[2] for f in found])
            self._flag(*keys)
            self._searched.append(zlib.compress(json.dumps(keys).encode(), 1))

    def finish(self) -> None:
        """Imports that run at once cannot see each other, so the last to end searches again."""
        lock_table(HeldRecord)
        if self._count_imports() != self._imports_seen:
            for packed in self._searched:
                self._flag(*json.loads(zlib.decompress(packed)))

    def _count_imports(self) -> int:
        return UsageImport.objects.filter(pk__gt=self._import - _IMPORTS_AT_ONCE).count()

    def _flag(self, month: str, lines: str, starts: str) -> None:
        table = partitions.name_of(Month.of(date.fromisoformat(month)))
        values = {"lines": lines, "starts": starts, "cause": Cause.LOOKALIKE.value}
        with connection.cursor() as cursor:
            cursor.execute(_FLAG.format(table=table), {**values, "import": self._import})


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
    own = f"record:{flag.source_id}:{Month.of(flag.month)}:{flag.record_id}"
    return any(event.key != own and not event.from_file for event in alike)
