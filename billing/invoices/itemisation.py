"""The stored form of an invoice's rated records.

Format 1 is gzipped JSON lines. Each line is a list of `rating.records.Item`s, whose `tariff` is a
place in `Itemisation.tariffs`. A month that the invoice corrects has only its changed items, each
followed by what had been charged for it before (null if it is new). A record that was charged and
is no longer there has the tariff `WITHDRAWN`.
"""

import gzip
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from billing.models import DraftItemisation, Itemisation, RunningItemisation
from billing.rating.records import Item, RawItem
from billing.rating.tariffs import Tariff
from groups.common.periods import Month
from groups.models import Group

FORMAT = 1
Stored = Itemisation | DraftItemisation | RunningItemisation
_DEFAULTS = {field.name: field.default for field in fields(Tariff)}
_FIELDS = len(Item._fields)
WITHDRAWN = Tariff("M2", offer="withdrawn")


class Writer:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._file = gzip.GzipFile(fileobj=self._buffer, mode="wb", compresslevel=1, mtime=0)
        self._count = 0

    def add(self, items: Sequence[Any]) -> None:
        self._file.write(orjson.dumps(items, option=orjson.OPT_APPEND_NEWLINE))
        self._count += len(items)

    def content(self) -> bytes:
        """Nothing can be added after it. Several, one after another, are a whole too."""
        self._file.close()
        return self._buffer.getvalue()

    def finish(self, month: Month, tariffs: list[Tariff]) -> Itemisation:
        return of_content(month, tariffs, self._count, self.content())


def of_content(month: Month, tariffs: Iterable[Tariff], count: int, content: bytes) -> Itemisation:
    described = [*map(tariff_as_data, tariffs)]
    return Itemisation(
        month=month.first, format=FORMAT, count=count, tariffs=described, content=content
    )


class ChangeWriter(Writer):
    """Keeps only the items that are new or gone, or are charged otherwise than before."""

    def __init__(self, group: Group, month: Month, first: int = 0) -> None:
        """The rating begins with that second."""
        super().__init__()
        self._first = first
        stored = Itemisation.objects.filter(invoice__group=group, month=month.first).order_by("pk")
        self._stored = list(stored)
        self._before = {_key(item): _charged(item) for item in self._earlier_items()}

    def _earlier_items(self) -> Iterator[Any]:
        items = (item for part in self._stored for item in _raw_items(part))
        return (item for item in items if item[0][3] >= self._first)

    def add(self, items: Sequence[RawItem]) -> None:
        compared = ((item, self._before.pop(_key(item), None)) for item in items)
        super().add([(*item, before) for item, before in compared if before != _charged(item)])

    def finish(self, month: Month, tariffs: list[Tariff]) -> Itemisation:
        charged = {key: sum_ for key, sum_ in self._before.items() if sum_}
        if not charged:
            return super().finish(month, tariffs)
        gone = {_key(item): item[:2] for item in self._earlier_items() if _key(item) in charged}
        super().add([(*gone[key], len(tariffs), 0, 0, 0, None, charged[key]) for key in gone])
        return super().finish(month, [*tariffs, WITHDRAWN])


def _key(item: RawItem) -> str:
    return f"{item[0][0]} {item[0][1]}"


def _charged(item: RawItem) -> int:
    return item[5] - sum(item[6] or ())


@lru_cache(maxsize=5000)
def tariff_as_data(tariff: Tariff) -> dict[str, object]:
    values = ((name, getattr(tariff, name)) for name in _DEFAULTS)
    return {name: value for name, value in values if value != _DEFAULTS[name]}


class ItemisedRecord(NamedTuple):
    item: Item
    tariff: Tariff
    charged_before: int | None


def read(stored: Stored, member: int | None = None) -> Iterator[ItemisedRecord]:
    """All records in the order of rating, or one member's."""
    if isinstance(stored, RunningItemisation) and stored.state:
        stored = of_parts(stored.pk)
    tariffs = [Tariff(**tariff) for tariff in stored.tariffs]
    for raw in _raw_items(stored):
        if member is None or raw[1] == member:
            yield ItemisedRecord(
                Item(*raw[:_FIELDS]), tariffs[raw[2]], raw[-1] if len(raw) > _FIELDS else None
            )


def of_parts(running_total: int, since: int = 0, until: int = 2**62) -> RunningItemisation:
    """With the parts that end in those seconds. In one query, as a refresh may replace them."""
    query = """
        SELECT running_total_id, tariffs, NULL AS state, (
            SELECT coalesce(string_agg(content, '' ORDER BY last_start), '') FROM billing_ratedpart
            WHERE running_total_id = r.running_total_id AND last_start >= %s AND last_start < %s
        ) AS content
        FROM billing_runningitemisation r WHERE running_total_id = %s
    """
    found = RunningItemisation.objects.raw(query, [since, until, running_total])
    return next(iter(found), RunningItemisation(tariffs=[], content=b""))


def _raw_items(stored: Stored) -> Iterator[Any]:
    return items_in(stored.content)


def items_in(content: bytes | memoryview) -> Iterator[Any]:
    with gzip.open(io.BytesIO(content)) as lines:
        for line in lines:
            yield from orjson.loads(line)
