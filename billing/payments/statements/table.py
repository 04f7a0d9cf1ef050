"""A statement as CSV or XLSX."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import IO

from django.utils.translation import gettext_lazy as _

from billing.payments.statements import headings
from billing.payments.statements.entry import HOME_CURRENCY, StatementEntry, Warn, one_line, unheard
from billing.payments.statements.headings import HEADINGS
from groups.common.money import ZERO
from groups.common.problems import Problem
from groups.common.tables import cells
from groups.common.tables.columns import BadRow, CellProblem, Column, Table, plain, read_cell

_NEEDED = {"date": ("date",), "amount": ("amount", "credit"), "reference": ("reference", "text")}
COLUMNS = tuple(
    Column(
        heading,
        (headings.in_cyrillic(heading),),
        required=heading in _NEEDED,
        holds_dates=meaning == "date",
        or_else=tuple(h for m in _NEEDED.get(heading, ()) for h in HEADINGS[m]),
    )
    for meaning, listed in HEADINGS.items()
    for heading in listed
)
_EMPTY = ("", "-", "–", "—")
_WARNING_WORDS = headings.DEBIT | headings.REVERSAL | headings.NOT_BOOKED
# Not "total" by itself, which may be a payer's name.
_SUMMARIES = re.compile(
    r"(sve)?ukupno|ukupanpromet|(opening|closing)?balance|(novi|prethodni|pocetni)?saldo"
    r"|(novo|prethodno|pocetno)stanje"
)


def entries(file: IO[bytes], warn: Warn = unheard) -> Iterator[StatementEntry | BadRow]:
    table = Table(file, COLUMNS)
    if unused := table.ignored:
        names = ", ".join(map(cells.shown, unused))
        warn(Problem(_("These columns are not used: %(names)s."), names=names))
        # They are still watched for a word such as "isplata" or "pending".
        keys = Counter(map(plain, unused))
        watched = [Column(key, required=False) for key, count in keys.items() if key and count == 1]
        table = Table(file, (*COLUMNS, *watched))
    has_reference = bool({*table.present} & {*HEADINGS["reference"]})
    for row in table:
        if isinstance(row, BadRow):
            yield row
            continue
        try:
            if entry := _entry(row[1], table.decimal_mark, has_reference):
                yield entry
        except CellProblem as problem:
            yield BadRow(row[0], problem.column, problem, row[1])


def _entry(row: Sequence[str], decimal_mark: str, has_reference: bool) -> StatementEntry | None:
    by_heading = {column.name: text.strip() for column, text in zip(COLUMNS, row, strict=False)}
    filled = {
        meaning: [by_heading[h] for h in listed if by_heading[h] not in _EMPTY]
        for meaning, listed in HEADINGS.items()
    }
    texts = {meaning: next(iter(found), "") for meaning, found in filled.items()}
    said = [*filled["reference"], *filled["text"]]
    reference = texts["reference" if has_reference else "text"]
    if _SUMMARIES.fullmatch(plain((reference or texts["text"]) + texts["payer"])):
        return None
    # "Valuta" is also the word for the value date.
    code = next(
        (c for c in filled["currency"] if not re.match(r"\d\d?[./-]|\d{4}-", c)), ""
    ).upper()
    kind, status = headings.words_in(" ".join(filled["type"])), plain(texts["status"])
    amount = _amount(texts, decimal_mark)
    is_known = not status or status in headings.BOOKED | headings.NOT_BOOKED
    says_debit, says_credit = kind & headings.DEBIT, kind & headings.CREDIT
    return StatementEntry(
        read_cell("date", cells.read_day, texts["date"]),
        -abs(amount) if says_debit and not says_credit else amount,
        HOME_CURRENCY if code in ("", "KM") else code,
        read_cell("reference", _read_reference, reference),
        one_line(texts["payer"]),
        is_booked=status not in headings.NOT_BOOKED,
        is_reversal=bool(kind & headings.REVERSAL),
        remarks="; ".join(one_line(text) for text in said if text != reference),
        is_unclear=bool(says_debit and says_credit)
        or not is_known
        or any(plain(cell) in _WARNING_WORDS for cell in row[len(COLUMNS) :]),
    )


def _amount(texts: dict[str, str], decimal_mark: str) -> Decimal:
    """A bank shows a debit by a sign, by a mark beside the amount, or by a column of its own."""

    def figure(column: str) -> Decimal:
        return read_cell(column, lambda text: cells.read_decimal(text, decimal_mark), texts[column])

    debit = abs(figure("debit")) if texts["debit"] else ZERO
    if not texts["amount"] and (texts["credit"] or texts["debit"]):
        return (figure("credit") if texts["credit"] else ZERO) - debit
    amount = figure("amount")
    is_debit = debit or (texts["side"] and read_cell("side", _is_debit, texts["side"]))
    return -abs(amount) if is_debit else amount


def _is_debit(side: str) -> bool:
    if plain(side) not in headings.DEBIT | headings.CREDIT:
        why = _("“%(text)s” is none of %(options)s.")
        raise Problem(why, text=cells.shown(side), options="credit, debit")
    return plain(side) in headings.DEBIT


def _read_reference(text: str) -> str:
    if cells.has_lost_digits(text.strip()):
        raise cells.lost_digits(text)
    return one_line(text).removeprefix("'")
