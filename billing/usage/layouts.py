"""How a source's files are laid out, and their rows in the order of our own columns."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO
from zoneinfo import ZoneInfo

from django.utils.translation import gettext_lazy as _

from billing.usage.models import Source
from billing.usage.parsing import COLUMNS, Parsed, RowParser, parse_rows
from groups.catalog.vocabulary import Service
from groups.problems import Problem
from groups.tables.columns import BadRow, Column, Table
from groups.tables.reading import open_sheet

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
        sheet = open_sheet(file, len, has_header=False)
        filled = ((number, row) for number, row in sheet.rows if "".join(row).strip())
        pick = _SWITCHES.get(source.layout, _by_position)
        rows, decimal_mark = (
            (pick(number, row, source) for number, row in filled),
            sheet.decimal_mark,
        )
    if source.kind:
        rows = _of_one_kind(rows, source.kind)
    return parse_rows(rows, RowParser(ZoneInfo(source.time_zone), decimal_mark))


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
    if seconds.strip() == "0":
        return Unanswered(number, "", Problem(""), cells)
    return number, cells


def _freeswitch(number: int, row: list[str], _source: Source) -> tuple[int, Sequence[str]] | BadRow:
    if not 13 <= len(row) <= 15:
        return _wrong_width(number, row, "13–15")
    return _call(number, row[10], row[1], row[4], row[2], row[8])


def _asterisk(number: int, row: list[str], _source: Source) -> tuple[int, Sequence[str]] | BadRow:
    if not 16 <= len(row) <= 21:
        return _wrong_width(number, row, "16–21")
    # `uniqueid` repeats across the legs of a transfer, so a leg is known by its channels and times.
    leg = "\0".join(row[place].strip() for place in (1, 2, 5, 6, 9, 10, 11, 13))
    record_id = hashlib.sha256(leg.encode(errors="replace")).hexdigest()[:32]
    return _call(number, record_id, row[1], row[9], row[2], row[13])


_SWITCHES = {Source.Layout.FREESWITCH.value: _freeswitch, Source.Layout.ASTERISK.value: _asterisk}
