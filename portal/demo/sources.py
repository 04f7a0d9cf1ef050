"""The demo's usage as it would come: in numbered files with control rows, one of them lost."""

import io
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from billing.completeness import operations
from billing.models import Source
from billing.models.usage import DEFAULT_SOURCE
from billing.usage import importing
from groups.common.periods import Month
from groups.operations import Actor
from portal.demo import traffic

DATA_SOURCE = "internet"
LOST_DAYS_AGO = 3


def set_up(actor: Actor, on: date) -> None:
    expected = {
        "name_pattern": "internet-{n}.csv",
        "control_rows": "UKUPNO;{count}",
        "runs_wait": True,
    }
    operations.expect(Source.objects.create(name=DATA_SOURCE), expected, actor=actor, on=on)


def deliver(rows: Sequence[str], today: date, actor: Actor) -> None:
    """One month's rows: calls and messages in one file, and data in a file for each day."""
    data: dict[date, list[str]] = defaultdict(list)
    others: list[str] = []
    for row in rows:
        _id, _line, start, kind, _rest = row.split(",", 4)
        (data[date.fromisoformat(start[:10])] if kind == "data" else others).append(row)
    if others:
        month = Month.of(date.fromisoformat(others[0].split(",")[2][:10]))
        _import(others, f"saobracaj-{month}.csv", DEFAULT_SOURCE, actor)
    # Only in the month that is not billed yet, so that the invoices have all their usage.
    if (lost := today - timedelta(days=LOST_DAYS_AGO)).month == today.month:
        data.pop(lost, None)
    for day, own in sorted(data.items()):
        name = f"internet-{(day - date(2020, 1, 1)).days:05}.csv"
        _import([*own, f"UKUPNO,{len(own)}\n"], name, DATA_SOURCE, actor)


def _import(rows: Sequence[str], name: str, source: str, actor: Actor) -> None:
    file = io.BytesIO("".join([traffic.HEADER, *rows]).encode())
    importing.import_file(file, name=name, source=importing.source_named(source), actor=actor)
