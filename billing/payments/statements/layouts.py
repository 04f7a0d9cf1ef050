"""A statement's table as rows in our own order of columns, by banks' usual words or a layout."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import IO, NamedTuple

from django.utils.translation import gettext_lazy as _

from billing.models import BankLayout
from billing.payments.statements import headings
from billing.payments.statements.entry import Warn
from billing.payments.statements.headings import HEADINGS
from groups.common.problems import Problem
from groups.common.tables import cells, slashed_dates
from groups.common.tables.columns import BadRow, Column, Table, plain
from groups.common.tables.reading import open_sheet

NEEDED = {"date": ("date",), "amount": ("amount", "credit"), "reference": ("reference", "text")}
"""Each with the meanings that will do for it."""
COLUMNS = tuple(
    Column(
        heading,
        (headings.in_cyrillic(heading),),
        required=heading in NEEDED,
        holds_dates=meaning == "date",
        or_else=tuple(h for m in NEEDED.get(heading, ()) for h in HEADINGS[m]),
    )
    for meaning, listed in HEADINGS.items()
    for heading in listed
)


class Rows(NamedTuple):
    rows: list[tuple[int, Sequence[str]] | BadRow]
    """The cells of `COLUMNS`, and then those of the columns that are not used."""
    decimal_mark: str
    meanings: set[str]
    """Those that the table has a column for."""
    watched: Sequence[str] = ()
    """The headings of the columns that are not used."""
    title: str = ""
    """What stands above the header."""


def listed(text: str) -> list[str]:
    """A layout gives several headings, places or marks with semicolons between them."""
    return [part.strip() for part in text.split(";") if part.strip()]


def _mapped(layout: BankLayout | None) -> dict[str, str]:
    """The bank's heading or place for each of our columns that the layout fills."""
    given = layout.columns.items() if layout else ()
    return {
        ours: theirs
        for meaning, text in given
        for ours, theirs in zip(HEADINGS[meaning], listed(text), strict=False)
    }


def _columns(layout: BankLayout | None) -> list[Column]:
    """A meaning that the layout gives is taken from no other column."""
    mapped = _mapped(layout)
    replaced = {
        ours for meaning in (layout.columns if layout else ()) for ours in HEADINGS[meaning]
    }

    def as_mapped(column: Column) -> Column:
        if title := mapped.get(column.name):
            return replace(column, also=(title,), only_as_also=True, required=True, or_else="")
        if column.name in replaced:
            return replace(column, also=(f"no {column.name}",), only_as_also=True, required=False)
        return column

    return [*map(as_mapped, COLUMNS)]


def fitting(file: IO[bytes], known: Iterable[BankLayout]) -> BankLayout | None:
    """The layout all of whose headings the table has. Of several, the one that names most."""
    for layout in sorted(known, key=lambda layout: (-len(_mapped(layout)), layout.name)):
        try:
            if layout.has_header and layout.columns and Table(file, _columns(layout)).present:
                return layout
        except Problem:
            continue
    return None


def read(file: IO[bytes], layout: BankLayout | None, warn: Warn) -> Rows:
    if layout and not layout.has_header:
        return _by_place(file, layout, warn)
    columns = _columns(layout)
    table, watched = Table(file, columns), []
    if unused := table.ignored:
        _warn_of_unused(map(cells.shown, unused), warn)
        # They are still watched for a word such as "isplata" or "pending".
        keys = Counter(map(plain, unused))
        watched = [key for key, count in keys.items() if key and count == 1]
        extra = [Column(f"?{k}", (k,), required=False, only_as_also=True) for k in watched]
        table = Table(file, (*columns, *extra))
    meanings = {meaning for meaning, own in HEADINGS.items() if {*own} & {*table.present}}
    title = " ".join(cell for row in table.titles for cell in row)
    return Rows(list(table), table.decimal_mark, meanings, watched, title)


def _warn_of_unused(names: Iterable[str], warn: Warn) -> None:
    warn(Problem(_("These columns are not used: %(names)s."), names=", ".join(names)))


def _by_place(file: IO[bytes], layout: BankLayout, warn: Warn) -> Rows:
    places = {ours: int(theirs) - 1 for ours, theirs in _mapped(layout).items()}
    opened = partial(open_sheet, file, len, has_header=False)
    sheet = opened()
    dated = [place for ours, place in places.items() if ours in HEADINGS["date"]]
    explained = slashed_dates.explained(sheet.rows, dated, lambda: opened().rows)
    filled = [(number, row) for number, row in explained if "".join(row).strip()]
    width = max([len(row) for _number, row in filled] + [max(places.values()) + 1])
    if unused := [place for place in range(width) if place not in places.values()]:
        _warn_of_unused((str(place + 1) for place in unused), warn)
    picked = [*(places.get(column.name, width) for column in COLUMNS), *unused]
    padded = ((number, row + [""] * (width + 1 - len(row))) for number, row in filled)
    rows = [(number, [row[place] for place in picked]) for number, row in padded]
    return Rows([*rows], sheet.decimal_mark, {*layout.columns})


def in_our_words(filled: dict[str, list[str]], layout: BankLayout) -> dict[str, list[str]]:
    """A row's cells by meaning, with the bank's own marks of side and state replaced."""
    sides = {layout.credit_marks: "credit", layout.debit_marks: "debit"}
    words = {"side": sides, "type": sides, "status": {layout.booked_marks: "booked"}}
    for meaning, by_marks in words.items():
        ours = {mark.casefold(): word for marks, word in by_marks.items() for mark in listed(marks)}
        filled[meaning] = [ours.get(text.casefold(), text) for text in filled[meaning]]
    return filled
