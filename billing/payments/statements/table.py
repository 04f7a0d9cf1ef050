"""A statement as CSV or XLSX."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import IO

from billing.payments.statements.entry import HOME_CURRENCY, StatementEntry, one_line
from groups.common.money import ZERO
from groups.common.tables import cells
from groups.common.tables.columns import BadRow, CellProblem, Column, Table, plain, read_cell

COLUMNS = (
    Column(
        "date",
        ("datum", "datum uplate", "datum knjiženja", "booking date"),
        holds_dates=True,
        or_else="value_date",
    ),
    Column("value_date", ("datum valute",), required=False, holds_dates=True),
    Column("amount", ("iznos",), or_else="credit"),
    Column("credit", ("potražuje", "uplata"), required=False),
    Column("debit", ("duguje", "isplata"), required=False),
    Column(
        "side",
        ("duguje/potražuje", "D/P", "smjer", "debit/credit", "credit/debit", "D/C", "C/D"),
        required=False,
    ),
    Column("currency", ("valuta",), required=False),
    Column("reference", ("poziv na broj", "referenca")),
    Column("payer", ("uplatilac", "platilac", "nalogodavac"), required=False),
)
_read_side = cells.one_of(
    dict.fromkeys(("credit", "C", "CR", "CRDT", "P", "potražuje", "uplata"), "credit")
    | dict.fromkeys(("debit", "D", "DR", "DBIT", "duguje", "isplata"), "debit")
)
# Not "total" by itself, which may be a payer's name.
_SUMMARIES = re.compile(
    r"(sve)?ukupno|ukupanpromet|(opening|closing)?balance|(novi|prethodni|pocetni)?saldo"
    r"|(novo|prethodno|pocetno)stanje"
)


def entries(file: IO[bytes]) -> Iterator[StatementEntry | BadRow]:
    table = Table(file, COLUMNS)
    for row in table:
        if isinstance(row, BadRow):
            yield row
            continue
        texts = {column.name: text.strip() for column, text in zip(COLUMNS, row[1], strict=True)}
        if _SUMMARIES.fullmatch(plain(texts["reference"] + texts["payer"])):
            continue
        code = texts["currency"].upper()
        try:
            yield StatementEntry(
                read_cell("date", cells.read_day, texts["date"] or texts["value_date"]),
                _amount(texts, table.decimal_mark),
                HOME_CURRENCY if code in ("", "KM") else code,
                read_cell("reference", _read_reference, texts["reference"]),
                one_line(texts["payer"]),
            )
        except CellProblem as problem:
            yield BadRow(row[0], problem.column, problem, row[1])


def _amount(texts: dict[str, str], decimal_mark: str) -> Decimal:
    """A bank shows a debit by a sign, by a mark beside the amount, or by a column of its own."""

    def figure(column: str) -> Decimal:
        return read_cell(column, lambda text: cells.read_decimal(text, decimal_mark), texts[column])

    debit = abs(figure("debit")) if texts["debit"] else ZERO
    if not texts["amount"] and (texts["credit"] or texts["debit"]):
        return (figure("credit") if texts["credit"] else ZERO) - debit
    amount = figure("amount")
    is_debit = debit or (texts["side"] and read_cell("side", _read_side, texts["side"]) == "debit")
    return -abs(amount) if is_debit else amount


def _read_reference(text: str) -> str:
    if cells.has_lost_digits(text.strip()):
        raise cells.lost_digits(text)
    return one_line(text).removeprefix("'")
