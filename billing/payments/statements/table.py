"""A statement as CSV or XLSX."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import starmap, zip_longest
from typing import IO, NamedTuple

from billing.models import BankLayout
from billing.payments.statements import headings, layouts
from billing.payments.statements.entry import (
    HOME_CURRENCY,
    StatementEntry,
    Warn,
    account_of,
    one_line,
    unheard,
)
from billing.payments.statements.headings import HEADINGS
from billing.payments.statements.layouts import COLUMNS
from groups.common.money import ZERO
from groups.common.problems import Problem
from groups.common.tables import cells
from groups.common.tables.columns import (
    BadRow,
    plain,
    read_cell,
    read_rows,
)

_read_side = cells.one_of(
    dict.fromkeys(headings.CREDIT, "credit") | dict.fromkeys(headings.DEBIT, "debit")
)
_DASHES = ("-", "–", "—")
_A_MINUS = re.compile(r"[-−(]")
_A_DATE = re.compile(r"\d\d?[./-]|\d{4}-")
_FOREIGN = {*headings.CURRENCIES.values()} - {HOME_CURRENCY}
_A_STATED_CURRENCY = re.compile(
    rf"(?:valuta|currency|валута)\D{{0,20}}?(?:\d{{3}}\W*)?\b({'|'.join(_FOREIGN)})\b",
    re.IGNORECASE,
)
_WARNING_WORDS = headings.DEBIT | headings.REVERSAL | headings.NOT_BOOKED | {*map(plain, _FOREIGN)}
# Not "total" by itself, which may be a payer's name.
_SUMMARIES = re.compile(
    r"(sve)?ukupno|ukupanpromet|(opening|closing)?balance|(novi|prethodni|pocetni)?saldo"
    r"|(novo|prethodno|pocetno)stanje"
)


class _Habits(NamedTuple):
    decimal_mark: str
    has_reference: bool
    has_sides: bool
    """It shows its debits in some way, so a row that is not one is a credit."""
    layout: BankLayout | None
    watched: Sequence[str]
    currency: str
    """Of a row that names none."""


def entries(
    file: IO[bytes], warn: Warn = unheard, layout: BankLayout | None = None
) -> Iterator[StatementEntry | BadRow]:
    rows, decimal_mark, meanings, watched, title = layouts.read(file, layout, warn)
    readable = [row[1] for row in rows if not isinstance(row, BadRow)]
    has_sides = bool(meanings & {"side", "sign", "debit", "credit"}) or any(
        _A_MINUS.search(text) for row in readable for text in _filled(row)["amount"]
    )
    stated = _A_STATED_CURRENCY.search(title)
    currency = stated[1].upper() if stated else HOME_CURRENCY
    habits = _Habits(decimal_mark, "reference" in meanings, has_sides, layout, watched, currency)
    for row in filter(None, read_rows(rows, lambda _number, row: _entry(row, habits))):
        if layout and isinstance(row, BadRow):
            yield replace(row, column=layout.columns.get(row.column, row.column))
        else:
            yield row


def _filled(row: Sequence[str]) -> dict[str, list[str]]:
    """By meaning: the row's cells that are not empty."""
    by_heading = {column.name: text.strip() for column, text in zip(COLUMNS, row, strict=False)}
    return {
        meaning: [
            text
            for text in map(by_heading.__getitem__, listed)
            if text and (text not in _DASHES or meaning in ("sign", "side"))
        ]
        for meaning, listed in HEADINGS.items()
    }


def _entry(row: Sequence[str], habits: _Habits) -> StatementEntry | None:
    filled = layouts.in_our_words(_filled(row), habits.layout) if habits.layout else _filled(row)
    texts = {meaning: next(iter(found), "") for meaning, found in filled.items()}
    said = [*filled["reference"], *filled["text"]]
    reference = texts["reference" if habits.has_reference else "text"]
    if _SUMMARIES.fullmatch(plain((reference or texts["text"]) + texts["payer"])):
        return None
    # "Valuta" is also the word for the value date.
    days = [*filled["date"], *filter(_A_DATE.match, filled["currency"])]
    code = next((text for text in filled["currency"] if text not in days), "").upper()
    kind, status = headings.words_in(" ".join(filled["type"])) - {""}, plain(texts["status"])
    amount = _amount(texts, habits.decimal_mark)
    says_debit, says_credit = kind & headings.DEBIT, kind & headings.CREDIT
    is_reversal = bool({*kind, status} & headings.REVERSAL)
    knows_side = says_debit or says_credit or kind & headings.TRANSFER or habits.has_sides
    doubts = (
        says_debit and says_credit,
        kind and not (knows_side or is_reversal),
        habits.layout and habits.layout.booked_marks and not status,
        habits.layout
        and habits.layout.credit_marks
        and not (texts["side"] or says_debit or says_credit),
        status and not is_reversal and status not in headings.BOOKED | headings.NOT_BOOKED,
        any(starmap(_warns, zip_longest(habits.watched, row[len(COLUMNS) :], fillvalue=""))),
    )
    return StatementEntry(
        read_cell("date", cells.read_day, texts["date"]),
        -abs(amount) if says_debit and not says_credit else amount,
        HOME_CURRENCY if code == "KM" else headings.CURRENCIES.get(code, code) or habits.currency,
        read_cell("reference", _read_reference, reference),
        one_line(texts["payer"]),
        bank_id=one_line(texts["id"]),
        id_form="table" * bool(texts["id"]),
        is_booked=not {*kind, status} & headings.NOT_BOOKED,
        is_reversal=is_reversal,
        remarks="; ".join(one_line(text) for text in said if text != reference),
        value_day=_value_day(days),
        is_unclear=any(doubts),
        account=account_of(texts["account"]),
        payer_account=account_of(texts["payer_account"]),
        is_rejected=bool({*kind, status} & headings.REJECTED),
    )


def _warns(heading: str, cell: str) -> bool:
    """Whether a column that is not used may say that its row is no booked payment in BAM."""
    said = plain(cell)
    if heading in _WARNING_WORDS:  # such as "Storno", with a yes or a no
        return bool(said.strip("0")) and said not in headings.NO
    return said in _WARNING_WORDS or (heading in headings.BOOKED and said in headings.NO)


def _value_day(days: Sequence[str]) -> date | None:
    try:
        return cells.read_day(days[1]) if len(days) > 1 else None
    except Problem:
        return None


def _amount(texts: dict[str, str], decimal_mark: str) -> Decimal:
    """A bank shows a debit by a sign, by a mark beside the amount, or by a column of its own."""

    def figure(column: str) -> Decimal:
        return read_cell(column, lambda text: cells.read_decimal(text, decimal_mark), texts[column])

    debit = abs(figure("debit")) if texts["debit"] else ZERO
    if not texts["amount"] and (texts["credit"] or texts["debit"]):
        return (figure("credit") if texts["credit"] else ZERO) - debit
    amount = figure("amount")
    side = {"+": "credit", **dict.fromkeys(_DASHES, "debit")}.get(texts["side"], texts["side"])
    is_debit = debit or (side and read_cell("side", _read_side, side) == "debit")
    return -abs(amount) if is_debit or texts["sign"] in _DASHES else amount


def _read_reference(text: str) -> str:
    if cells.has_lost_digits(text.strip()):
        raise cells.lost_digits(text)
    return one_line(text).removeprefix("'")
