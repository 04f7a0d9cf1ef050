"""ISO 20022 camt.053, versions 02 to 08."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from django.utils.translation import gettext_lazy as _
from lxml import etree

from billing.payments.statements.entry import StatementEntry, one_line
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow, CellProblem


def entries(content: bytes) -> Iterator[StatementEntry | BadRow]:
    for place, entry in enumerate(_statement(content).iterfind("{*}Stmt/{*}Ntry"), 1):
        try:
            yield from _read(entry)
        except CellProblem as problem:
            yield BadRow(place, problem.column, problem, ())


def _statement(content: bytes) -> Any:
    # libxml2 itself refuses more than 256 levels unless huge_tree is set.
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root: Any = etree.fromstring(content.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise Problem(_("The XML cannot be read: %(why)s"), why=str(error)[:200]) from None
    if root.getroottree().docinfo.doctype:
        raise Problem(_("A statement in XML may not have a DOCTYPE."))
    statement = next(root.iter("{*}BkToCstmrStmt"), None)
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


def _read(entry: Any) -> list[StatementEntry]:
    total, mark = _amount(entry), _text(entry, "CdtDbtInd")
    if total is None or mark not in ("CRDT", "DBIT"):
        raise CellProblem("amount", Problem(_("It has no amount, or no mark of credit or debit.")))
    try:
        day = date.fromisoformat(
            _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")[:10]
        )
    except ValueError:
        raise CellProblem("date", Problem(_("It has no date that can be read."))) from None
    is_reversal = _text(entry, "RvslInd") in ("true", "1")
    party = "Cdtr" if mark == "DBIT" and not is_reversal else "Dbtr"

    def made(amount: Decimal, details: list[Any]) -> StatementEntry:
        def each(*paths: str) -> str:
            return " ".join(dict.fromkeys(filter(None, (_text(d, *paths) for d in details))))

        said = each("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd")
        return StatementEntry(
            day,
            -amount if mark == "DBIT" else amount,
            total[1],
            said or _text(entry, "AddtlNtryInf"),
            each(f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm"),
            bank_id=_text(entry, "AcctSvcrRef"),
            id_form="camt",
            is_booked=_text(entry, "Sts/Cd", "Sts") == "BOOK",
            is_reversal=is_reversal,
            remarks=f"{each('RmtInf/Ustrd')}; {each('Refs/EndToEndId')}",
        )

    details = _all(entry, "NtryDtls/TxDtls")
    parts = [part[0] for part in map(_amount, details) if part and part[1] == total[1]]
    if len(parts) == len(details) > 1 and sum(parts) == total[0]:  # a batch of payments
        return [made(part, [detail]) for part, detail in zip(parts, details, strict=True)]
    return [made(total[0], details)]
