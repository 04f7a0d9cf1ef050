"""ISO 20022 statements (camt.053) and notifications (camt.054), versions 02 to 08."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from django.utils.translation import gettext_lazy as _
from lxml import etree

from billing.payments.statements import headings
from billing.payments.statements.entry import (
    StatementEntry,
    Warn,
    account_of,
    not_final,
    one_line,
    unheard,
)
from groups.common import formatting
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow, CellProblem, plain

_OTHER_TEXTS = (
    "RmtInf/Ustrd",
    "Refs/EndToEndId",
    "RmtInf/Strd/AddtlRmtInf",
    "RmtInf/Strd/RfrdDocInf/Nb",
    "Refs/InstrId",
    "Purp/Prtry",
    "AddtlTxInf",
)
_ACCOUNT_IDS = ("Id/IBAN", "Id/Othr/Id")
_RETURN_CODES = ("RRTN", "UPDD", "ARET", "RPCR")


def entries(content: bytes, warn: Warn = unheard) -> Iterator[StatementEntry | BadRow]:
    document, place = _statement(content), 0
    for form, name in (("camt", "Stmt"), ("camt054", "Ntfctn")):
        # The same statement twice in a file is one.
        distinct = {etree.tostring(s, with_tail=False): s for s in _all(document, name)}
        for statement in distinct.values():
            account = account_of(_text(statement, *(f"Acct/{path}" for path in _ACCOUNT_IDS)))
            for entry in _all(statement, "Ntry"):
                place += 1
                try:
                    yield from _read(entry, form, account)
                except CellProblem as problem:
                    yield BadRow(place, problem.column, problem, ())
            _check_balances(statement, warn)


def _statement(content: bytes) -> Any:
    # libxml2 itself refuses more than 256 levels unless huge_tree is set.
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root: Any = etree.fromstring(content.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise Problem(_("The XML cannot be read: %(why)s"), why=str(error)[:200]) from None
    if root.getroottree().docinfo.doctype:
        raise Problem(_("A statement in XML may not have a DOCTYPE."))
    statement = next(root.iter("{*}BkToCstmrStmt", "{*}BkToCstmrDbtCdtNtfctn"), None)
    if statement is None and next(root.iter("{*}BkToCstmrAcctRpt"), None) is not None:
        raise not_final("camt.052", "camt.053")
    if statement is None:
        raise Problem(_("The XML is not a camt.053 bank statement."))
    return statement


def _all(node: Any, path: str) -> list[Any]:
    return list(node.iterfind("/".join(f"{{*}}{step}" for step in path.split("/"))))


def _text(node: Any, *paths: str) -> str:
    """What stands at the first of these paths that has any text."""
    texts = (one_line(" ".join(found.text or "" for found in _all(node, p))) for p in paths)
    return next(filter(None, texts), "")


def _amount(node: Any) -> tuple[Decimal, str] | None:
    for found in (*_all(node, "Amt"), *_all(node, "AmtDtls/TxAmt/Amt")):
        try:
            amount = Decimal(found.text or "")
        except InvalidOperation:
            return None
        is_sound = amount.is_finite() and amount.adjusted() < 20 and amount >= 0
        return (amount, found.get("Ccy", "")) if is_sound else None
    return None


def _signed(node: Any, mark: str = "") -> Decimal:
    """`mark` is for a node that has none of its own."""
    amount = (_amount(node) or (Decimal(0),))[0]
    return -amount if (_text(node, "CdtDbtInd") or mark) == "DBIT" else amount


def _status(entry: Any) -> str:
    return plain(_text(entry, "Sts/Cd", "Sts/Prtry", "Sts"))


def _is_booked(entry: Any) -> bool:
    return _status(entry) not in {*headings.NOT_BOOKED, "info", "futr"}


def _day(entry: Any, *paths: str) -> date | None:
    try:
        return date.fromisoformat(_text(entry, *paths)[:10])
    except ValueError:
        return None


def _check_balances(statement: Any, warn: Warn) -> None:
    balances = {_text(b, "Tp/CdOrPrtry/Cd"): _signed(b) for b in _all(statement, "Bal")}
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    if opening is None or closing is None:
        return
    moved = sum(_signed(entry) for entry in _all(statement, "Ntry") if _is_booked(entry))
    if missing := closing - opening - moved:
        why = _(
            "The balances of statement %(name)s show %(sum)s that is in none of its entries. Ask "
            "the bank for the whole statement."
        )
        warn(Problem(why, name=_text(statement, "Id")[:40], sum=formatting.amount(missing)))


def _read(entry: Any, form: str, account: str) -> list[StatementEntry]:
    total, mark = _amount(entry), _text(entry, "CdtDbtInd")
    if total is None or mark not in ("CRDT", "DBIT"):
        raise CellProblem("amount", Problem(_("It has no amount, or no mark of credit or debit.")))
    day = _day(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    if day is None:
        raise CellProblem("date", Problem(_("It has no date that can be read.")))
    is_reversal = _text(entry, "RvslInd") in ("true", "1")
    party = "Cdtr" if mark == "DBIT" and not is_reversal else "Dbtr"
    about, own_id = _text(entry, "AddtlNtryInf"), _text(entry, "AcctSvcrRef")

    def made(
        amount: Decimal, details: list[Any], part_of: Decimal | None = None, is_batch: bool = False
    ) -> StatementEntry:
        def each(*paths: str) -> str:
            return " ".join(dict.fromkeys(filter(None, (_text(d, *paths) for d in details))))

        codes = [_text(node, "BkTxCd/Domn/Fmly/SubFmlyCd") for node in (entry, *details)]
        is_return = any(_all(d, "RtrInf") for d in details) or any(
            c in _RETURN_CODES for c in codes
        )
        # What is said of a whole batch may name another payer's invoice.
        shared = about if part_of is None else ""
        said = each("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd")
        detail_id = "" if own_id else each("Refs/AcctSvcrRef", "Refs/TxId")
        return StatementEntry(
            day,
            amount,
            total[1],
            said or about,
            each(f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm"),
            bank_id=own_id or detail_id,
            id_form=f"{form}-tx" if detail_id else form,
            is_booked=_is_booked(entry),
            is_reversal=is_reversal or is_return,
            remarks="; ".join(filter(None, (*map(each, _OTHER_TEXTS), shared))),
            value_day=_day(entry, "ValDt/Dt", "ValDt/DtTm"),
            account=account,
            is_unclear=_status(entry) not in headings.BOOKED,
            is_batch=is_batch or bool(part_of and about and not said),
            part_of=part_of,
            payer_account=account_of(each(*(f"RltdPties/{party}Acct/{p}" for p in _ACCOUNT_IDS))),
        )

    details, whole = _all(entry, "NtryDtls/TxDtls"), _signed(entry)
    parts = [_signed(d, mark) for d in details if (own := _amount(d)) and own[1] == total[1]]
    if len(parts) == len(details) > 1 and sum(parts) == whole:
        return [made(p, [detail], part_of=whole) for p, detail in zip(parts, details, strict=True)]
    has_several = len(details) > 1 or _text(entry, "NtryDtls/Btch/NbOfTxs") not in ("", "1")
    return [made(whole, details, is_batch=has_several or parts not in ([], [whole]))]
