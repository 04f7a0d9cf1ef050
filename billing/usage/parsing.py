"""Rows of a usage file as records in stored form. See docs/formats.md."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache, partial
from typing import TypeVar

from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.catalog.vocabulary import Service
from groups.common import numbers
from groups.common.money import round_to
from groups.common.periods import Month, local_day
from groups.common.problems import Problem, read_home_number, read_number
from groups.common.tables import cells
from groups.common.tables.columns import BadRow, CellProblem, Column, is_empty, read_cell, read_rows

COLUMNS = (
    Column("id"),
    Column("line", ("broj",)),
    Column("start", ("početak",), holds_dates=True),
    Column("kind", ("vrsta",)),
    Column("other", ("odredište",)),
    Column("quantity", ("količina",)),
    Column("country", ("zemlja",), required=False),
    Column("other_roaming", required=False),
    Column("amount", ("iznos",), required=False),
)
LONGEST_ID = 100
LARGEST_AMOUNT = 10**8

Fields = tuple[str, str, str, str, str, str, str, str, str]
"""A record as text, in the order of COLUMNS: what `--check` prints, and what COPY takes."""
Parsed = tuple[int, str, Fields]
"""Its row, the first day of its billing month, and the record."""

Rows = Iterator[tuple[int, Sequence[str]] | BadRow]

T = TypeVar("T")

_NEEDS_OTHER = frozenset({Service.CALL.value, Service.SMS.value, Service.MMS.value})
_CALLS = frozenset({Service.CALL.value, Service.CALL_IN.value})
_FRACTION = re.compile(r"[0-9]+[.,][0-9]+")
_WITHHELD = frozenset({"anonymous", "unknown", "restricted", "private", "skriven", "nepoznat"})
_DURATION = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])")
_MINUTES_AND_SECONDS = frozenset(f":{m:02}:{s:02}" for m in range(60) for s in range(60))


class Skipped(BadRow):
    """Not stored and not bad, but counted."""


class Unanswered(Skipped):
    """A call that nobody took, or that lasted no time."""


class PassedOver(Skipped):
    """An internal or incoming call, or a further leg of a call. Its problem says which."""


def parse_rows(rows: Rows, parser: "RowParser") -> Iterator[Parsed | BadRow]:
    return read_rows(rows, parser.parse)


def wrong_width(number: int, row: list[str], expected: str) -> BadRow:
    why = _("It has %(count)s cells, and a row of this source has %(expected)s: %(text)s")
    problem = Problem(why, count=len(row), expected=expected, text=",".join(row)[:500])
    return BadRow(number, "", problem, [""] * len(COLUMNS))


def _in_column(column: str, read: Callable[[str], T], remember: int = 1000) -> Callable[[str], T]:
    """Most cells repeat, so each distinct one is read once."""
    return lru_cache(maxsize=remember)(partial(read_cell, column, read))


class RowParser:
    def __init__(self, zone: tzinfo, decimal_mark: str, has_fractions: bool = False) -> None:
        self._zone, self._decimal_mark, self._has_fractions = zone, decimal_mark, has_fractions
        self.seconds = _in_column("quantity", self._read_seconds, 10_000)
        self._line = _in_column("line", read_home_number, 250_000)
        self._other = _in_column("other", read_number, 100_000)
        self._kind = _in_column("kind", cells.one_of(labels.SERVICE_WORDS))
        self._country = _in_column(
            "country", lambda t: cells.read_country(t.strip() or numbers.HOME_COUNTRY)
        )
        self._roaming = _in_column("other_roaming", lambda t: str(cells.read_yes_no(t)).lower())
        self._amount = _in_column("amount", self._read_amount)
        self._quantity = _in_column("quantity", self._read_quantity)
        self._any_start = _in_column("start", self._read_start, 0)
        self._hour = lru_cache(maxsize=20_000)(self._read_hour)

    def parse(self, row: int, texts: Sequence[str]) -> Parsed:
        record_id, line, start, kind, other, quantity, country, roaming, amount = texts
        record_id = record_id.strip()
        if not (0 < len(record_id) <= LONGEST_ID and record_id.isprintable()) or "E+" in record_id:
            _check_id(record_id)
        line = self._line(line)
        start, month = self._start(start)
        kind = self._kind(kind)
        other = self._other(other) if kind in _NEEDS_OTHER else self._optional_other(kind, other)
        if (
            not (quantity.isdigit() and quantity.isascii() and len(quantity) < 15)
            or quantity[0] == "0"
        ):
            quantity = self.seconds(quantity) if kind in _CALLS else self._quantity(quantity)
        country, roaming = self._country(country), self._roaming(roaming)
        amount = amount and self._amount(amount)
        return row, month, (record_id, line, start, kind, other, quantity, country, roaming, amount)

    def start(self, text: str) -> str:
        return self._start(text)[0]

    def _optional_other(self, kind: str, text: str) -> str:
        if kind == Service.DATA or not text.strip() or text.strip().lower() in _WITHHELD:
            return ""
        return self._other(text)

    def _start(self, text: str) -> tuple[str, str]:
        colon = text.find(":")
        within_hour = text[colon : colon + 6]
        if within_hour in _MINUTES_AND_SECONDS and (
            hour := self._hour(text[:colon], text[colon + 6 :])
        ):
            return f"{hour[0]}{within_hour}Z", hour[1]
        return self._any_start(text)

    def _read_hour(self, before: str, after: str) -> tuple[str, str] | None:
        """The UTC hour and month of a whole local hour; None if that is not one UTC hour."""
        if after.startswith((".", ",")):
            return None
        try:
            first = cells.read_moment(f"{before}:00:00{after}", self._zone)
            last = cells.read_moment(f"{before}:59:59{after}", self._zone)
        except Problem:
            return None
        if first.minute or last - first != timedelta(seconds=3599):
            return None
        return f"{first:%Y-%m-%dT%H}", month_of(first)

    def _read_start(self, text: str) -> tuple[str, str]:
        moment = cells.read_moment(text, self._zone)
        return moment.isoformat().replace("+00:00", "Z"), month_of(moment)

    def _read_quantity(self, text: str) -> str:
        if duration := _DURATION.fullmatch(text.strip()):
            hours, minutes, seconds = map(int, duration.groups())
            return str(3600 * hours + 60 * minutes + seconds)
        return str(cells.read_count(text, self._decimal_mark))

    def _read_seconds(self, text: str) -> str:
        if self._has_fractions and ":" not in text:
            return str(cells.read_seconds(text))
        try:
            return self._read_quantity(text)
        except Problem as problem:
            if not _FRACTION.fullmatch(text.strip()):
                raise
            why = _("%(why)s If this source's seconds have fractions, say so in its settings.")
            raise Problem(why, why=problem) from None

    def _read_amount(self, text: str) -> str:
        if not text.strip():
            return ""
        amount = round_to(cells.read_decimal(text, self._decimal_mark), 6)
        if not 0 <= amount < LARGEST_AMOUNT:
            raise Problem(_("“%(text)s” cannot be a record's price."), text=cells.shown(text))
        return format(amount, "f")


def month_of(moment: datetime) -> str:
    """M2: the first day of the month in which that moment lies, in Sarajevo."""
    return Month.of(local_day(moment)).first.isoformat()


def _check_id(text: str) -> None:
    if not text:
        raise CellProblem("id", is_empty())
    if len(text) > LONGEST_ID or not text.isprintable():
        why = _("An id is one line of at most %(limit)s characters.")
        raise CellProblem("id", Problem(why, limit=LONGEST_ID))
    if cells.has_lost_digits(text):
        raise CellProblem("id", cells.lost_digits(text))
