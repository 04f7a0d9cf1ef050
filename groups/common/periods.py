"""Billing periods and days (M2, M3). Every range is [since, until)."""

import re
from calendar import SATURDAY, monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta

HOME_ZONE = ZoneInfo("Europe/Sarajevo")
ONE_DAY = timedelta(days=1)

Days = frozenset[int]
"""Days of one month, numbered from 1."""
NO_DAYS: Days = frozenset()


@dataclass(frozen=True, order=True, slots=True)
class Month:
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @classmethod
    def parse(cls, text: str) -> "Month":
        match = re.fullmatch(r"(20\d\d)-(0[1-9]|1[0-2])", text.strip())
        if not match:
            raise ValueError(f"'{text}' is not a month; write it as YYYY-MM, for example 2026-03")
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    def months_since(self, earlier: "Month") -> int:
        return (self.year - earlier.year) * 12 + self.number - earlier.number

    def through(self, last: "Month") -> Iterator["Month"]:
        return (self + step for step in range(last.months_since(self) + 1))

    @property
    def first(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last(self) -> date:
        return date(self.year, self.number, self.length)

    @property
    def until(self) -> date:
        return (self + 1).first

    @property
    def length(self) -> int:
        return monthrange(self.year, self.number)[1]

    def days(self, since: date, until: date | None) -> Days:
        """The days of this month that lie in [since, until)."""
        return _days_within(self, since, until)


@cache
def _day_range(first: int, stop: int) -> Days:
    return frozenset(range(first, stop))


def _days_within(month: Month, since: date, until: date | None) -> Days:
    first, length = month.first, month.length
    start = max((since - first).days, 0)
    stop = length if until is None else min((until - first).days, length)
    return _day_range(start + 1, stop + 1) if start < stop else NO_DAYS


def add_months(day: date, months: int) -> date:
    """The same day some months on, or that month's last day if it is too short."""
    return day + relativedelta(months=months)


def months_between(since: date, until: date) -> Fraction:
    """M4: the length of [since, until), each day being its own month's share."""
    months = Month.of(since).through(Month.of(until))
    return sum((Fraction(len(m.days(since, until)), m.length) for m in months), Fraction(0))


def on_time_until(due_on: date) -> date:
    """S1: what is due on a Saturday or Sunday is on time on Monday."""
    weekday = due_on.weekday()
    return due_on + timedelta(days=7 - weekday if weekday >= SATURDAY else 0)


def late_before(day: date) -> date:
    """The first due date that is still on time on that day."""
    return next(
        due for due in each_day(day - 2 * ONE_DAY, day + ONE_DAY) if on_time_until(due) >= day
    )


def each_day(since: date, until: date) -> Iterator[date]:
    return (since + timedelta(days=step) for step in range((until - since).days))


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), HOME_ZONE)


def local_day(moment: datetime) -> date:
    return moment.astimezone(HOME_ZONE).date()
