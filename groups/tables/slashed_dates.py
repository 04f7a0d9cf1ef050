"""Dates like 05/03/2026, which only the other dates of their column can explain."""

import re
from collections.abc import Iterable
from enum import Enum, auto

_SLASHED = re.compile(r"\s*(\d\d?)/(\d\d?)/(?=\d\d)", re.ASCII)


class Order(Enum):
    DAY_FIRST = auto()
    MONTH_FIRST = auto()


def is_one(text: str) -> bool:
    return _SLASHED.match(text) is not None


def order_in(dates: Iterable[str]) -> Order | None:
    """None if no date shows the order, or some show one and some the other."""
    shown = set()
    for match in filter(None, map(_SLASHED.match, dates)):
        first, second = int(match[1]), int(match[2])
        if (first > 12) != (second > 12):
            shown.add(Order.DAY_FIRST if first > 12 else Order.MONTH_FIRST)
    return shown.pop() if len(shown) == 1 else None


def with_dots(text: str, order: Order) -> str:
    """As 5.3.2026, which always has the day first."""
    match = _SLASHED.match(text)
    if match is None:
        return text
    day, month = match.groups() if order is Order.DAY_FIRST else match.groups()[::-1]
    return f"{day}.{month}.{text[match.end() :]}"
