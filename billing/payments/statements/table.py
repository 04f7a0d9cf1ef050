"""A statement as CSV or XLSX."""

from collections.abc import Iterator
from typing import IO

from billing.payments.statements.entry import HOME_CURRENCY, Entry, one_line
from groups.tables import cells
from groups.tables.columns import BadRow, CellProblem, Column, Table, read_cell

COLUMNS = (
    Column("date", ("datum", "datum uplate", "datum knjiženja"), holds_dates=True),
    Column("amount", ("iznos",)),
    Column("currency", ("valuta",), required=False),
    Column("reference", ("poziv na broj", "referenca")),
    Column("payer", ("uplatilac", "platilac", "nalogodavac"), required=False),
)


def entries(file: IO[bytes]) -> Iterator[Entry | BadRow]:
    table = Table(file, COLUMNS)
    for row in table:
        if isinstance(row, BadRow):
            yield row
            continue
        place, (day, amount, currency, reference, payer) = row
        code = currency.strip().upper()
        try:
            yield Entry(
                read_cell("date", cells.read_day, day),
                read_cell(
                    "amount", lambda text: cells.read_decimal(text, table.decimal_mark), amount
                ),
                HOME_CURRENCY if code in ("", "KM") else code,
                read_cell("reference", _read_reference, reference),
                one_line(payer),
            )
        except CellProblem as problem:
            yield BadRow(place, problem.column, problem, row[1])


def _read_reference(text: str) -> str:
    if cells.has_lost_digits(text.strip()):
        raise cells.lost_digits(text)
    return one_line(text).removeprefix("'")
