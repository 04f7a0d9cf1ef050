"""SWIFT MT940."""

import io
import logging
import re
from collections.abc import Iterator
from datetime import date
from typing import Any

import mt940
from django.utils.translation import gettext_lazy as _

from billing.payments.statements.entry import StatementEntry, one_line
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow, CellProblem

logging.getLogger("mt940").setLevel(logging.CRITICAL)  # it would log the statement's lines


def entries(text: str) -> Iterator[StatementEntry | BadRow]:
    text = re.sub(r"\r\n?", "\n", text).replace("{4::20:", "\n:20:")
    place = 0
    for statement in re.split(r"(?m)^\ufeff?(?=:20:)", text)[1:]:
        for transaction in _transactions(statement):
            place += 1
            try:
                yield _read(transaction.data)
            except CellProblem as problem:
                yield BadRow(place, problem.column, problem, ())


def _transactions(statement: str) -> list[Any]:
    """The balances prove that no line was lost or misread."""
    try:
        parsed = mt940.parse(io.StringIO(statement))
        opening, closing = (
            parsed.data.get(f"final_{end}_balance") or parsed.data[f"intermediate_{end}_balance"]
            for end in ("opening", "closing")
        )
        moved = sum(_signed(transaction.data) for transaction in parsed)
        adds_up = opening.amount.amount + moved == closing.amount.amount
    except (RuntimeError, ValueError, LookupError, ArithmeticError, TypeError, AttributeError):
        raise Problem(_("The MT940 statement is damaged or cut short.")) from None
    if not adds_up:
        raise Problem(
            _("The statement's entries do not lead from its opening balance to its closing one.")
        )
    return list(parsed)


def _signed(data: dict[str, Any]) -> Any:
    size = abs(data["amount"].amount)
    return -size if data["status"].upper() in ("D", "RC") else size


def _read(data: dict[str, Any]) -> StatementEntry:
    details = one_line(data.get("transaction_details") or data.get("purpose"))
    own = one_line(data.get("customer_reference"))
    named = re.search(r"/(?:NAME|ORDP)/+(?:NAME/)?([^/]+)", details)
    day = data.get("entry_date") or data["date"]
    bank_id = one_line(data.get("bank_reference"))
    return StatementEntry(
        date(day.year, day.month, day.day),
        _signed(data),
        data["amount"].currency or "",
        details if own in ("", "NONREF") else own,
        one_line(data.get("applicant_name") or (named and named[1])),
        bank_id="" if bank_id == "NONREF" else bank_id,
        id_form="mt940",
        is_reversal=data["status"].upper().startswith("R"),
        # A reference may be broken across two lines of field 86.
        remarks=details + "; " + (data.get("transaction_details") or "").replace("\n", ""),
    )
