"""A switch's file as legs, and the check that its columns are in the order that we expect."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain, islice
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from billing.models import Source
from billing.usage.parsing import RowParser, Unanswered, wrong_width
from billing.usage.switches import asterisk, freeswitch
from billing.usage.switches.legs import Dialect, Leg
from groups.catalog.vocabulary import Service
from groups.common.problems import Problem
from groups.common.tables.cells import read_moment
from groups.common.tables.columns import BadRow, CellProblem

DIALECTS = {
    Source.Layout.ASTERISK.value: asterisk.DIALECT,
    Source.Layout.FREESWITCH.value: freeswitch.DIALECT,
}

_ROWS_SAMPLED = 50
_TIME = re.compile(r".*\d:\d\d.*|\d{10,16}(\.\d+)?|\d{5}[.,]\d+")
_LENGTH = re.compile(r"-?[\d.,]+|\d\d?:\d\d:\d\d")
_CHANNEL_TIME = re.compile(r"(?:.*-)?(\d{10})\.\d+")


class Logged(NamedTuple):
    """A leg as its file has it."""

    row: int
    leg: Leg
    start: str
    seconds: str

    @property
    def cells(self) -> Sequence[str]:
        leg = self.leg
        return (
            leg.id,
            leg.caller,
            self.start,
            Service.CALL.value,
            leg.called,
            self.seconds,
            "",
            "",
            "",
        )


def read_order(text: str, dialect: Dialect) -> list[str]:
    """The names of a file's columns, from a list of them or from the switch's own template."""
    if not text.strip():
        return []
    bare = re.sub(r",\w\)", ")", text.rpartition("=>")[2].casefold())  # as in CDR(billsec,f)
    order = []
    for cell in re.split(r"[,;|\n]", bare.strip()):
        names = (dialect.other_names.get(word, word) for word in re.findall(r"\w+", cell))
        order.append(next((name for name in names if name in dialect.columns), ""))
    if lacking := [name for name in dialect.needed if name not in order]:
        raise Problem(_("These columns are needed too: %(names)s."), names=", ".join(lacking))
    return order


class Reader:
    def __init__(self, source: Source) -> None:
        self.dialect = dialect = DIALECTS[source.layout]
        self._order = order = read_order(source.column_order, dialect)
        self._places = [order.index(name) if name in order else -1 for name in dialect.columns]
        self._widths = (len(order),) * 2 if order else (dialect.narrowest, dialect.widest)
        self.start_place = self._places[dialect.times[0]] if order else dialect.times[0]
        self.clock: tuple[int, int] | None = None
        """A start as we read it, and the true one, if a row's `uniqueid` tells that."""

    def legs(
        self, rows: Iterator[tuple[int, list[str]]], parser: RowParser
    ) -> Iterator[Logged | BadRow]:
        first = list(islice(rows, _ROWS_SAMPLED))
        if first and not any(self._is_in_order(row) for _number, row in first):
            raise self._other_order(first[-1][1])
        return (self._read(number, row, parser) for number, row in chain(first, rows))

    def _in_usual_order(self, row: list[str]) -> list[str] | None:
        narrowest, widest = self._widths
        if len(row) < narrowest or any(row[widest:]):
            return None
        return [row[place] if place >= 0 else "" for place in self._places] if self._order else row

    def _is_in_order(self, row: list[str]) -> bool:
        cells = self._in_usual_order(row)
        return cells is not None and _fits(cells, self.dialect)

    def _other_order(self, row: list[str]) -> Problem:
        for other in DIALECTS.values():
            has_its_width = other.narrowest <= len(row) <= other.widest
            if other is not self.dialect and has_its_width and _fits(row, other):
                why = _("This looks like a file of %(other)s, and the source is for %(own)s.")
                return Problem(why, other=other.title, own=self.dialect.title)
        why = _(
            "The file's columns are in another order than this source's: %(names)s. In the "
            "source's settings, give the switch's columns in the order that it writes them."
        )
        names = self._order or self.dialect.columns[: self.dialect.narrowest]
        return Problem(why, names=", ".join(name or "–" for name in names))

    def _read(self, number: int, row: list[str], parser: RowParser) -> Logged | BadRow:
        cells = self._in_usual_order(row)
        if cells is None:
            return wrong_width(number, row, "–".join(map(str, dict.fromkeys(self._widths))))
        start, _answer, _end, duration, seconds = (cells[place] for place in self.dialect.times)
        leg = self.dialect.leg(cells)
        try:
            billable = int(parser.seconds(seconds))
            moment = int(datetime.fromisoformat(parser.start(start)).timestamp())
        except CellProblem as problem:
            as_it_came = Logged(number, leg, start, seconds).cells
            if seconds.strip() in ("0", "0.0", "0,0"):
                return Unanswered(number, "", Problem(""), as_it_came)
            return BadRow(number, problem.column, problem, as_it_came)
        try:
            whole = max(int(parser.seconds(duration)), billable)
        except CellProblem:
            whole = billable
        if not self.clock and (made := _CHANNEL_TIME.fullmatch("".join(cells[16:17]))):
            self.clock = moment, int(made[1])
        return Logged(number, Leg._make((*leg[:-3], moment, whole, billable)), start, seconds)


def _fits(row: Sequence[str], dialect: Dialect) -> bool:
    """One spoilt cell makes a bad row. Cells of the wrong kind in several places are a shift."""
    start, answer, end, duration, seconds = (row[place].strip() for place in dialect.times)
    outcome = row[dialect.times[-1] + 1].strip()
    misfits = (
        not _TIME.fullmatch(start),
        answer not in ("", "0") and not _TIME.fullmatch(answer),
        end and not _TIME.fullmatch(end),
        duration and not _LENGTH.fullmatch(duration),
        not _LENGTH.fullmatch(seconds),
        outcome[:1].isdigit(),
    )
    return (
        sum(map(bool, misfits)) < 2
        and not dialect.is_misplaced(row)
        and not _has_lengths_swapped(start, end, duration, seconds)
    )


def _has_lengths_swapped(start: str, end: str, duration: str, seconds: str) -> bool:
    try:
        whole = (read_moment(end, UTC) - read_moment(start, UTC)).total_seconds()
        return int(duration) < int(seconds) and abs(int(seconds) - whole) <= 1
    except (Problem, ValueError):
        return False
