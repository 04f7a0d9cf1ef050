"""The stored form of an invoice's rated records.

Format 1 is gzipped JSON lines. Each line is a list of `rating.records.Item`s, whose `tariff` is a
place in `Itemisation.tariffs`. A month that the invoice corrects has only its changed items, each
followed by what had been charged for it before (null if it is new). A record that was charged and
is no longer there has the tariff `WITHDRAWN`.
"""

import gzip
import io
from collections.abc import Iterator, Sequence
from dataclasses import fields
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

    def finish(self, month: Month, tariffs: list[Tariff]) -> Itemisation:
        self._file.close()
        return Itemisation(
            month=month.first,
            format=FORMAT,
            count=self._count,
            tariffs=[_without_defaults(tariff) for tariff in tariffs],
            content=self._buffer.getvalue(),
        )


class ChangeWriter(Writer):
    """Keeps only the items that are new or gone, or are charged otherwise than before."""

    def __init__(self, group: Group, month: Month) -> None:
        super().__init__()
        stored = Itemisation.objects.filter(invoice__group=group, month=month.first).order_by("pk")
        self._stored = list(stored)
        self._before = {_key(item): _charged(item) for item in self._earlier_items()}

    def _earlier_items(self) -> Iterator[Any]:
        return (item for part in self._stored for item in _raw_items(part))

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


def _without_defaults(tariff: Tariff) -> dict[str, object]:
    values = ((name, getattr(tariff, name)) for name in _DEFAULTS)
    return {name: value for name, value in values if value != _DEFAULTS[name]}


class ItemisedRecord(NamedTuple):
    item: Item
    tariff: Tariff
    charged_before: int | None


def read(stored: Stored, member: int | None = None) -> Iterator[ItemisedRecord]:
    """All records in the order of rating, or one member's."""
    tariffs = [Tariff(**tariff) for tariff in stored.tariffs]
    for raw in _raw_items(stored):
        if member is None or raw[1] == member:
            yield ItemisedRecord(
                Item(*raw[:_FIELDS]), tariffs[raw[2]], raw[-1] if len(raw) > _FIELDS else None
            )


def _raw_items(stored: Stored) -> Iterator[Any]:
    with gzip.open(io.BytesIO(stored.content)) as lines:
        for line in lines:
            yield from orjson.loads(line)
