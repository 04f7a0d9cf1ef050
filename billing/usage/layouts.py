"""How a source's files are laid out, and their rows in the order of our own columns."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial
from typing import IO
from zoneinfo import ZoneInfo

from django.utils.translation import gettext_lazy as _

from billing.models import Source
from billing.usage.parsing import COLUMNS, Parsed, RowParser, parse_rows
from groups.catalog.vocabulary import Service
from groups.common.problems import Problem, read_number
from groups.common.tables import slashed_dates
from groups.common.tables.cells import read_count, read_moment
from groups.common.tables.columns import BadRow, Column, Table
from groups.common.tables.reading import open_sheet

Rows = Iterator[tuple[int, Sequence[str]] | BadRow]


class Unanswered(BadRow):
    """Not stored and not bad, but counted."""


def read(file: IO[bytes], source: Source) -> Iterator[Parsed | BadRow]:
    """A file with no usable header fails here; one that breaks off fails while it is read."""
    rows: Rows
    if source.layout == Source.Layout.HEADER:
        table = Table(file, [_as_mapped(column, source) for column in COLUMNS])
        rows, decimal_mark = iter(table), table.decimal_mark
    else:
        rows, decimal_mark = _without_a_header(file, source)
    if source.kind:
        rows = _of_one_kind(rows, source.kind)
    return parse_rows(rows, RowParser(ZoneInfo(source.time_zone), decimal_mark))


def _without_a_header(file: IO[bytes], source: Source) -> tuple[Rows, str]:
    pick, start = _SWITCHES.get(source.layout) or (
        _by_position,
        int(source.columns.get("start") or 1) - 1,
    )
    opened = partial(open_sheet, file, len, has_header=False)
    sheet = opened()
    rows = slashed_dates.explained(sheet.rows, [start], lambda: opened().rows)
    return (pick(n, row, source) for n, row in rows if "".join(row).strip()), sheet.decimal_mark


def _as_mapped(column: Column, source: Source) -> Column:
    if title := source.columns.get(column.name):
        return replace(column, also=(title,), required=True, only_as_also=True)
    return replace(column, required=False) if column.name == "kind" and source.kind else column


def _of_one_kind(rows: Rows, kind: str) -> Rows:
    for row in rows:
        if isinstance(row, BadRow) or row[1][3].strip():
            yield row
        else:
            yield row[0], (*row[1][:3], kind, *row[1][4:])


def _wrong_width(number: int, row: list[str], expected: str) -> BadRow:
    why = _("It has %(count)s cells, and a row of this source has %(expected)s: %(text)s")
    problem = Problem(why, count=len(row), expected=expected, text=",".join(row)[:500])
    return BadRow(number, "", problem, [""] * len(COLUMNS))


def _by_position(number: int, row: list[str], source: Source) -> tuple[int, Sequence[str]] | BadRow:
    places = [int(source.columns.get(column.name) or 0) for column in COLUMNS]
    if len(row) < max(places):
        return _wrong_width(number, row, f"≥ {max(places)}")
    return number, [row[place - 1] if place else "" for place in places]


def _call(number: int, *fields: str) -> tuple[int, Sequence[str]] | BadRow:
    record_id, line, start, other, seconds = fields
    cells = (record_id, line, start, Service.CALL.value, other, seconds, "", "", "")
    if seconds.strip() in ("0", "0.0", "0,0"):
        return Unanswered(number, "", Problem(""), cells)
    return number, cells


def _freeswitch(number: int, row: list[str], _source: Source) -> tuple[int, Sequence[str]] | BadRow:
    if len(row) < 13 or any(row[15:]):
        return _wrong_width(number, row, "13–15")
    return _call(number, row[10], row[1], row[4], row[2], row[8])


def _asterisk(number: int, row: list[str], _source: Source) -> tuple[int, Sequence[str]] | BadRow:
    if len(row) < 16 or any(row[21:]):
        return _wrong_width(number, row, "16–21")
    # `uniqueid` repeats across the legs of a transfer, so a leg is known by its parties and times.
    parts = [_plainly(read, row[place]) for place, read in _OF_A_LEG.items()]
    record_id = hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:32]
    return _call(number, record_id, row[1], row[9], row[2], row[13])


def _plainly(read: Callable[[str], object], text: str) -> str:
    """A file that a spreadsheet has saved again must give the same ids, or it is billed twice."""
    try:
        return str(read(text))
    except Problem:
        return text.strip()


_OF_A_LEG: dict[int, Callable[[str], object]] = {
    **dict.fromkeys((1, 2), read_number),
    **dict.fromkeys((5, 6), str.strip),
    9: lambda text: read_moment(text, UTC).replace(second=0),  # a spreadsheet drops the seconds
    **dict.fromkeys((12, 13), lambda text: read_count(text, ".")),
}
_SWITCHES = {
    Source.Layout.FREESWITCH.value: (_freeswitch, 4),
    Source.Layout.ASTERISK.value: (_asterisk, 9),
}
"""Each with the place of its start."""
