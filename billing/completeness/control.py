"""What a file says that it holds, in its name or in a control row, and what it does hold."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import IO

from billing.completeness import patterns
from billing.models import Expectation, Source, UsageImport
from groups.common.money import round_to
from groups.common.problems import Problem
from groups.common.tables import cells
from groups.common.tables.reading import Row, sifted

MOST_CONTROL_ROWS = 20
LONGEST_CONTROL_ROW = 200

Rows = Iterator[tuple[int, Row]]


def expectation_of(source: Source) -> Expectation:
    stored = Expectation.objects.filter(source=source.pk).first() if source.pk else None
    return stored or Expectation(source=source)


class ControlRows:
    """Takes them out of a file as it is read, so that they are neither records nor bad rows."""

    def __init__(self, expected: Expectation) -> None:
        self._patterns = patterns.of_rows(expected.control_rows)
        self._openings = tuple(map(patterns.opening, self._patterns))
        self._found: dict[int, str] = {}

    @property
    def found(self) -> list[str] | None:
        """An empty one for each that is missing; None if none was looked for."""
        rows = list(self._found.values())
        due = (pattern for pattern in self._patterns.values() if pattern.groups)
        missing = ["" for pattern in due if not any(map(pattern.fullmatch, rows))]
        return rows + missing if self._patterns else None

    def taken_from(self, file: IO[bytes]) -> IO[bytes]:
        return sifted(file, self._sift) if self._patterns else file

    def _sift(self, rows: Rows) -> Rows:
        for number, row in rows:
            first = next(filter(None, row), "")
            if not (first.lstrip().lower().startswith(self._openings) and self._take(number, row)):
                yield number, row

    def _take(self, number: int, row: Row) -> bool:
        # A pattern that also fits records must not make them all vanish.
        if len(self._found) >= MOST_CONTROL_ROWS and number not in self._found:
            return False
        text = patterns.row_text(row)
        if len(text) <= LONGEST_CONTROL_ROW and any(
            pattern.fullmatch(text) for pattern in self._patterns.values()
        ):
            self._found[number] = text.replace("\0", "").encode(errors="replace").decode()
        return number in self._found


def without_control_rows(file: IO[bytes], source: Source) -> IO[bytes]:
    """For a look at a file that stores nothing."""
    return ControlRows(expectation_of(source)).taken_from(file)


def may_be_empty(result: UsageImport, expected: Expectation) -> bool:
    """A source that numbers or counts its files also sends one for a quiet hour."""
    fits = patterns.in_name(expected.name_pattern, result.file_name) is not None
    return not result.mends_id and (fits or any(result.control_rows or ()))


def wants_totals(expected: Expectation) -> bool:
    return "total}" in f"{expected.name_pattern}{expected.control_rows}".lower().replace(" ", "")


def add_up(
    totals: dict[str, str], good: Sequence[Sequence[str]], others: Sequence[Sequence[str]]
) -> None:
    """Each row is a quantity and an amount. `others` are bad or skipped: the sender counts them."""
    for place, name in enumerate(Expectation.Summed.values):
        of_good = sum(Decimal(row[place]) for row in good if row[place])
        of_others = sum(min(_readings(row[place]), default=0) for row in others)
        for key, more in ((name, of_good), (f"other_{name}", of_others)):
            totals[key] = str(Decimal(totals.get(key, 0)) + more)


def _readings(text: str) -> set[Decimal]:
    """1.234 has two."""
    found = set()
    for mark in ".,":
        with suppress(Problem):
            found.add(cells.read_decimal(text, mark))
    if len(found) == 1 and (bare := text.replace(".", "").replace(",", "")).isdecimal():
        found |= {Decimal(bare)} if text[-4:-3] in (".", ",") and text[0] != "0" else set()
    return {value for value in found if abs(value) < 10**24}


@dataclass(frozen=True)
class Mismatch:
    mark: str
    """`count` or `total`; empty if the control row is missing."""
    said: str = ""
    found: Decimal | int = 0


def said_by(result: UsageImport, expected: Expectation) -> list[tuple[str, str]]:
    """Each figure with its mark."""
    found = [patterns.in_name(expected.name_pattern, result.file_name) or {}]
    for pattern in patterns.of_rows(expected.control_rows).values():
        matches = filter(None, map(pattern.fullmatch, result.control_rows or ()))
        found += [match.groupdict() for match in matches]
    return [(m, of[m].strip()) for of in found for m in ("count", "total") if m in of]


def mismatch(
    result: UsageImport, expected: Expectation, retries: Sequence[UsageImport] = ()
) -> Mismatch | None:
    """`retries` hold its mended rows, whose figures may not have been readable before."""
    if expected.control_rows and "" in (result.control_rows or ()):
        return Mismatch("")
    for mark, said in said_by(result, expected):
        if mark == "count":
            if int("".join(filter(str.isdecimal, said))) != result.read:
                return Mismatch(mark, said, result.read)
        elif result.totals:
            name = expected.summed
            good = Decimal(result.totals[name])
            found = good + Decimal(result.totals[f"other_{name}"])
            mended = good + sum(Decimal(retry.totals.get(name, 0)) for retry in retries)
            if not (_agrees(said, found) or (retries and _agrees(said, mended))):
                return Mismatch(mark, said, found)
    return None


def _agrees(said: str, found: Decimal) -> bool:
    """A total may be rounded to the decimals that it is written with, but not past the fening."""
    return any(
        value == round_to(found, min(max(2, -int(value.as_tuple().exponent)), 6))
        for value in _readings(said)
    )
