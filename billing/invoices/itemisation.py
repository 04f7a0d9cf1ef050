"""The stored form of an invoice's rated records.

Format 1 is gzipped JSON lines. Each line is a list of `rating.records.Item`s, whose `tariff` is a
place in `Itemisation.tariffs`.
"""

import gzip
import io
from collections.abc import Iterator
from dataclasses import fields

import orjson

from billing.invoices.models import Invoice, Itemisation
from billing.rating.records import Item, RawItem
from billing.rating.tariffs import Tariff

FORMAT = 1
_DEFAULTS = {field.name: field.default for field in fields(Tariff)}


class Writer:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._file = gzip.GzipFile(fileobj=self._buffer, mode="wb", compresslevel=1, mtime=0)
        self._count = 0

    def add(self, items: list[RawItem]) -> None:
        self._file.write(orjson.dumps(items, option=orjson.OPT_APPEND_NEWLINE))
        self._count += len(items)

    def finish(self, tariffs: list[Tariff]) -> Itemisation:
        self._file.close()
        return Itemisation(
            format=FORMAT,
            count=self._count,
            tariffs=[_without_defaults(tariff) for tariff in tariffs],
            content=self._buffer.getvalue(),
        )


def _without_defaults(tariff: Tariff) -> dict[str, object]:
    values = ((name, getattr(tariff, name)) for name in _DEFAULTS)
    return {name: value for name, value in values if value != _DEFAULTS[name]}


def read(invoice: Invoice, member: int | None = None) -> Iterator[tuple[Item, Tariff]]:
    """All records in the order of rating, or one member's."""
    stored = Itemisation.objects.get(invoice=invoice)
    return _items(bytes(stored.content), [Tariff(**tariff) for tariff in stored.tariffs], member)


def _items(
    content: bytes, tariffs: list[Tariff], member: int | None
) -> Iterator[tuple[Item, Tariff]]:
    with gzip.open(io.BytesIO(content)) as lines:
        for line in lines:
            for item in orjson.loads(line):
                if member is None or item[1] == member:
                    yield Item(*item), tariffs[item[2]]
