"""How a source's files are laid out, and their rows in the order of our own columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import IO
from zoneinfo import ZoneInfo

from billing.models import Source
from billing.usage.parsing import (
    COLUMNS,
    Parsed,
    PassedOver,
    RowParser,
    Rows,
    Skipped,
    Unanswered,
    parse_rows,
    wrong_width,
)
from billing.usage.switches.plan import Caller, NumberPlan, is_full
from billing.usage.switches.reading import Reader
from billing.usage.switches.records import NO_OUTSIDE_CALL, SwitchFile
from groups.common.problems import Problem
from groups.common.tables import slashed_dates
from groups.common.tables.columns import BadRow, Column, Table
from groups.common.tables.reading import open_sheet

__all__ = ["PassedOver", "Rows", "Skipped", "SwitchFile", "Unanswered", "read", "records_of"]


def read(file: IO[bytes], source: Source) -> Iterator[Parsed | BadRow]:
    """A file with no usable header fails here; one that breaks off fails while it is read."""
    if source.is_switch:
        reader = Reader(source)
        cells, decimal_mark = _without_a_header(file, reader.start_place)
        parser = _parser(source, decimal_mark)
        return SwitchFile(reader, reader.legs(cells, parser), source, parser)
    rows: Rows
    if source.layout == Source.Layout.HEADER:
        table = Table(file, [_as_mapped(column, source) for column in COLUMNS])
        rows, decimal_mark = iter(table), table.decimal_mark
    else:
        places = [int(source.columns.get(column.name) or 0) for column in COLUMNS]
        cells, decimal_mark = _without_a_header(file, (places[2] or 1) - 1)
        rows = (_by_position(number, row, places) for number, row in cells)
    return records_of(rows, source, decimal_mark)


def records_of(rows: Rows, source: Source, decimal_mark: str) -> Iterator[Parsed | BadRow]:
    """Rows that are in our own columns, read by the source's settings."""
    if source.kind:
        rows = _of_one_kind(rows, source.kind)
    if not (plan := NumberPlan(source)).is_empty:
        rows = (row if isinstance(row, BadRow) else _by_plan(*row, plan) for row in rows)
    return parse_rows(rows, _parser(source, decimal_mark))


def _parser(source: Source, decimal_mark: str) -> RowParser:
    return RowParser(ZoneInfo(source.time_zone), decimal_mark, source.has_fractions)


def _without_a_header(file: IO[bytes], start: int) -> tuple[Iterator[tuple[int, list[str]]], str]:
    opened = partial(open_sheet, file, len, has_header=False)
    sheet = opened()
    rows = slashed_dates.explained(sheet.rows, [start], lambda: opened().rows)
    return ((n, row) for n, row in rows if "".join(row).strip()), sheet.decimal_mark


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


def _by_position(
    number: int, row: list[str], places: list[int]
) -> tuple[int, Sequence[str]] | BadRow:
    if len(row) < max(places):
        return wrong_width(number, row, f"≥ {max(places)}")
    return number, [row[place - 1] if place else "" for place in places]


def _by_plan(
    row: int, cells: Sequence[str], plan: NumberPlan
) -> tuple[int, Sequence[str]] | BadRow:
    record_id, line, start, kind, other, *rest = cells
    line, other = line.strip(), other.strip()
    if other and not is_full(line) and not plan.leads_outside(other, line):
        return PassedOver(row, "", NO_OUTSIDE_CALL, cells)
    other = plan.dialled(other)
    try:
        line = line if is_full(line) else plan.line_of(Caller(line))
    except Problem as problem:
        return BadRow(row, "line", problem, (record_id, line, start, kind, other, *rest))
    return row, (record_id, line, start, kind, other, *rest)
