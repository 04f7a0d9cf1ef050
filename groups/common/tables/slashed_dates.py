"""Dates like 05/03/2026, which only the other dates of their column can explain."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

from groups.common.tables.reading import Row

Rows = Iterator[tuple[int, Row]]

_SLASHED = re.compile(r"\s*(\d\d?)/(\d\d?)/(?=\d\d)", re.ASCII)
_DAY_FIRST, _MONTH_FIRST = r"\1.\2.", r"\2.\1."
_ROWS_SAMPLED = 1000


def explained(rows: Rows, places: Sequence[int], read_again: Callable[[], Rows]) -> Rows:
    """Such dates become 5.3.2026, unless none shows the order or two show different ones.

    Only a file that begins with them is read twice.
    """

    def dates_in(some: Iterable[tuple[int, Row]]) -> Iterator[re.Match[str]]:
        cells = (row[place] for _number, row in some for place in places if place < len(row))
        return filter(None, map(_SLASHED.match, cells))

    first = list(islice(rows, _ROWS_SAMPLED))
    if not any(dates_in(first)):
        return chain(first, rows)
    shown = {
        _DAY_FIRST if int(match[1]) > 12 else _MONTH_FIRST
        for match in dates_in(chain(first, rows))
        if (int(match[1]) > 12) != (int(match[2]) > 12)
    }
    return _rewritten(read_again(), places, shown.pop()) if len(shown) == 1 else read_again()


def _rewritten(rows: Rows, places: Sequence[int], order: str) -> Rows:
    for number, row in rows:
        for place in places:
            if place < len(row) and _SLASHED.match(row[place]):
                row[place] = _SLASHED.sub(order, row[place], 1)
        yield number, row
