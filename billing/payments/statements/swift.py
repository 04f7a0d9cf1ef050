"""SWIFT MT940."""

import io
import logging
import re
from collections.abc import Iterator
from datetime import date
from typing import Any

import mt940
from django.utils.translation import gettext_lazy as _

from billing.payments.statements.entry import StatementEntry, account_of, not_final, one_line
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow, CellProblem

logging.getLogger("mt940").setLevel(logging.CRITICAL)  # it would log the statement's lines


_TAG = re.compile(r"\ufeff?:(\d\d[A-Z]?|NS):(.*)")
_OPENING, _CLOSING = ("60F", "60M"), ("62F", "62M")
_AMONG_ENTRIES = ("61", "86", "NS", *_CLOSING)
_UP_TO_THE_REFERENCE = re.compile(r"^[\d ]{6,10}R?[DC][A-Z]?\s?[\d,]+([A-Z][A-Z0-9 ]{3})?|//.*")
_SUBFIELD = re.compile(r"[?~^<>]\d\d")
_RETURNED_ITEM = "NRTI"
_AN_ACCOUNT = re.compile(r"(?:BA\d\d|(?<!\d))([1-9]\d{15})(?!\d)")

Field = tuple[str, str]
"""A tag, and its text."""


def is_swift(text: str) -> bool:
    return bool(re.search(r"(^|[\r\n]|\{4:):(20|60F):", text))


def without_marks(text: str) -> str:
    """For people: "?20uplata?32FIRMA" has the marks of its subfields."""
    return one_line(_SUBFIELD.sub(" ", text)) if len(_SUBFIELD.findall(text)) > 1 else text


def entries(text: str) -> Iterator[StatementEntry | BadRow]:
    place = 0
    statements = _statements(re.sub(r"\r\n?", "\n", text).replace("{4::20:", "\n:20:"))
    for fields in {tuple(s): s for s in statements}.values():  # the same one twice is one
        tags = dict(fields)
        if "34F" in tags and not tags.keys() & _OPENING:
            raise not_final("MT942", "MT940")
        account = account_of(tags.get("25", ""))
        transactions, texts = _transactions(_as_the_library_reads(fields)), _texts(fields)
        if len(transactions) != len(texts):
            raise Problem(_("The MT940 statement is damaged or cut short."))
        for transaction, said in zip(transactions, texts, strict=True):
            place += 1
            try:
                yield _read(transaction.data, said, account)
            except CellProblem as problem:
                yield BadRow(place, problem.column, problem, ())


def _statements(text: str) -> Iterator[list[Field]]:
    """Between the balances only an entry's tags count: wrapped text can look like any other."""
    fields: list[Field] = []
    is_open = has_closed = False
    for line in text.split("\n"):
        tagged = _TAG.fullmatch(line)
        if tagged and (not is_open or tagged[1] in (*_AMONG_ENTRIES, *_OPENING)):
            if has_closed and tagged[1] in ("20", "25", *_OPENING):
                yield fields
                fields, has_closed = [], False
            if is_open and tagged[1] in _OPENING:
                raise Problem(_("The MT940 statement is damaged or cut short."))
            fields.append((tagged[1], tagged[2]))
            is_open = tagged[1] in _OPENING or (is_open and tagged[1] not in _CLOSING)
            has_closed |= tagged[1] in _CLOSING
        elif is_open:
            fields[-1] = (fields[-1][0], fields[-1][1] + ("" if tagged else "\n") + line)
    yield fields


def _as_the_library_reads(fields: list[Field]) -> str:
    """Only the balances and the entries: banks bend the other fields, and we do not use them."""
    currency = next((text[7:10] for tag, text in fields if tag in _OPENING), "")
    lines = [":20:STATEMENT"]
    for tag, text in fields:
        if tag in _CLOSING:
            bare = text[7:8].isdigit()
            return "\n".join([*lines, f":{tag}:{text[:7]}{currency * bare}{text[7:]}"])
        if tag in _OPENING or (len(lines) > 1 and tag in ("61", "86")):
            lines.append(f":{tag}:{text}")
    return "\n".join(lines)


def _texts(fields: list[Field]) -> list[str]:
    """All that is said with each entry. The library drops some of it."""
    said: list[list[str]] = []
    for tag, text in fields:
        if tag in _CLOSING:
            break
        if tag == "61":
            said.append([_UP_TO_THE_REFERENCE.sub("", text).replace("NONREF", "")])
        elif said and tag in ("86", "NS"):
            # A reference may be broken across two lines, or two subfields.
            joined = text.replace("\n", "")
            said[-1] += [_SUBFIELD.sub(" ", text), _SUBFIELD.sub(" ", joined)]
    return ["; ".join(dict.fromkeys(filter(None, map(one_line, texts)))) for texts in said]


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


def _read(data: dict[str, Any], said: str, account: str) -> StatementEntry:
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
        is_reversal=data["status"].upper().startswith("R") or data.get("id") == _RETURNED_ITEM,
        remarks=said,
        value_day=date(*data["date"].timetuple()[:3]),
        account=account,
        payer_account=next((a for a in _AN_ACCOUNT.findall(said) if a != account), ""),
    )
