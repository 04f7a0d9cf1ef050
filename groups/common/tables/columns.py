"""Finding a table's header, and its known columns, among the rows of a file."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import IO, TypeVar

from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem
from groups.common.tables import slashed_dates
from groups.common.tables.reading import MOST_TITLE_ROWS, Row, open_sheet

T = TypeVar("T")

_TOTAL = re.compile(r"((sve)?ukupno|zbir|suma|(grand )?total|sum):?", re.IGNORECASE)
_A_SUM = re.compile(r"([-+(]?[0-9]{1,3}([.,' ]?[0-9]{3})*([.,][0-9]+)?[-)]?)? ?(KM|BAM)?")


@dataclass(frozen=True)
class Column:
    name: str
    also: tuple[str, ...] = ()
    required: bool = True
    only_as_also: bool = False
    """The file's column of our own name, if it has one, means something else."""
    holds_dates: bool = False
    or_else: str | tuple[str, ...] = ""
    """Another column, or any of several, that will do if this one is missing."""

    @property
    def or_any_of(self) -> set[str]:
        return {self.name, *([self.or_else] if isinstance(self.or_else, str) else self.or_else)}


class CellProblem(Problem):
    """A problem, and the column that it was found in."""

    def __init__(self, column: str, problem: Problem) -> None:
        super().__init__(problem.template, **problem.values)
        self.column = column


@dataclass(frozen=True)
class BadRow:
    row: int
    column: str
    problem: Problem
    cells: Sequence[str]

    def __str__(self) -> str:
        if not self.column:
            return str(Problem(_("Row %(row)s: %(why)s"), row=self.row, why=self.problem))
        where = _("Row %(row)s, column %(column)s: %(why)s")
        return str(Problem(where, row=self.row, column=self.column, why=self.problem))


def read_cell(column: str, read: Callable[[str], T], text: str) -> T:
    try:
        return read(text)
    except Problem as problem:
        raise CellProblem(column, problem if text.strip() else is_empty()) from None


def read_rows(
    rows: Iterable[tuple[int, Sequence[str]] | BadRow], read: Callable[[int, Sequence[str]], T]
) -> Iterator[T | BadRow]:
    """What `read` makes of each row's number and cells, or why it cannot."""
    for row in rows:
        if isinstance(row, BadRow):
            yield row
            continue
        number, texts = row
        try:
            yield read(number, texts)
        except CellProblem as problem:
            yield BadRow(number, problem.column, problem, texts)


def is_empty() -> Problem:
    return Problem(_("It is empty."))


def no_rows() -> Problem:
    return Problem(_("The file has a header but no rows."))


def plain(text: str) -> str:
    """Text without case, diacritics, spaces or punctuation: how headers and words are compared."""
    folded = unicodedata.normalize("NFKD", text.casefold().replace("đ", "d"))
    return re.sub(r"[\W_]+", "", "".join(c for c in folded if not unicodedata.combining(c)))


class Table:
    """The rows below the header, each as its cells in the order of `columns`."""

    def __init__(self, file: IO[bytes], columns: Sequence[Column], sheet: str = "") -> None:
        self.columns, self._sheet = columns, sheet
        self._names = {
            plain(spelling): column.name
            for column in sorted(columns, key=lambda column: column.only_as_also)
            for spelling in (column.also if column.only_as_also else (column.name, *column.also))
        }
        self._titles = {c.name: c.also[0] if c.only_as_also else c.name for c in columns}
        rows = self._open(file)
        dated = {column.name for column in columns if column.holds_dates}
        places = [n for n, name in enumerate(self._known(self._header)) if name in dated]
        self._rows = slashed_dates.explained(rows, places, lambda: self._open(file))

    def _open(self, file: IO[bytes]) -> Iterator[tuple[int, Row]]:
        sheet = open_sheet(file, self._score, name=self._sheet)
        self.decimal_mark, self._header = sheet.decimal_mark, self._find_header(sheet.rows)
        return sheet.rows

    def _known(self, row: Row) -> list[str | None]:
        return [self._names.get(plain(cell)) for cell in row]

    def _score(self, row: Row) -> int:
        return len({name for name in self._known(row) if name})

    @property
    def ignored(self) -> list[str]:
        """The headings that are none of the columns."""
        named = zip(self._header, self._known(self._header), strict=True)
        return [heading.strip() for heading, name in named if heading.strip() and not name]

    @property
    def present(self) -> list[str]:
        """The names of the columns that the file has."""
        return [name for name in self._known(self._header) if name]

    def _lacking(self, row: Row) -> str:
        known = self._known(row)
        lacking = (c for c in self.columns if c.required and not c.or_any_of & {*known})
        return ", ".join(self._titles[column.name] for column in lacking)

    def _find_header(self, rows: Iterator[tuple[int, Row]]) -> Row:
        nearest: Row = []
        self.titles: list[Row] = []
        for _number, row in islice(rows, MOST_TITLE_ROWS):
            if not self._lacking(row):
                known = self._known(row)
                for name in filter(None, known):
                    if known.count(name) > 1:
                        raise Problem(_("The header has the column %(name)s twice."), name=name)
                return row
            self.titles.append(row)
            nearest = max(nearest, row, key=self._score)
        if self._score(nearest) > 1:
            raise Problem(
                _("The header lacks these columns: %(names)s."), names=self._lacking(nearest)
            )
        raise Problem(
            _("The file has no header row with the columns %(names)s."), names=self._lacking([])
        )

    def _is_a_total(self, row: Row) -> bool:
        """The word, and then only sums. A member named Total has its number, so it is not one."""
        word, *rest = filter(None, map(str.strip, row))
        required = {column.name for column in self.columns if column.required}
        named = zip(self._known(self._header), map(str.strip, row), strict=False)
        filled = {name for name, cell in named if cell not in ("", word)}
        return bool(
            _TOTAL.fullmatch(word) and all(map(_A_SUM.fullmatch, rest)) and required - filled
        )

    def __iter__(self) -> Iterator[tuple[int, Sequence[str]] | BadRow]:
        header, known = self._header, self._known(self._header)
        width = len(header)
        # An absent column is read from the empty cell that is added to each row.
        pick = itemgetter(*(known.index(c.name) if c.name in known else -1 for c in self.columns))
        for number, row in self._rows:
            text = "".join(row).strip()
            if not text or row == header or (_TOTAL.match(text) and self._is_a_total(row)):
                continue
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and "".join(row[width:]).strip():
                why = _("It has more cells than the header. Is a value with a comma not in quotes?")
                yield BadRow(number, "", Problem(why), pick([*row, ""]))
                continue
            row.append("")
            yield number, pick(row)
