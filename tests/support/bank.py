"""Bank statements of our own making, in each form."""

import io
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import xlsxwriter

from billing.payments import matching
from tests.support import factories

PAYER = "Čačić d.o.o."


class Move(NamedTuple):
    amount: str
    reference: str
    day: str = "2026-04-08"
    bank_id: str = ""
    currency: str = "BAM"
    status: str = "BOOK"
    reversal: bool = False
    batch: tuple = ()


def _details(move, version):
    amount = f'<Amt Ccy="{move.currency}">{move.amount.lstrip("-")}</Amt>'
    name = f"<Nm>{PAYER}</Nm>"
    if version == "02":
        amount = f"<AmtDtls><TxAmt>{amount}</TxAmt></AmtDtls>"
    else:
        name = f"<Pty>{name}</Pty>"
    party = "Cdtr" if move.amount.startswith("-") and not move.reversal else "Dbtr"
    return (
        f"<TxDtls>{amount}<RltdPties><{party}>{name}</{party}></RltdPties><RmtInf><Strd>"
        f"<CdtrRefInf><Ref>{move.reference}</Ref></CdtrRefInf></Strd></RmtInf></TxDtls>"
    )


def _entry(move, version):
    status = move.status if version == "02" else f"<Cd>{move.status}</Cd>"
    details = "".join(_details(part, version) for part in move.batch or [move])
    bank_id = move.bank_id and f"<AcctSvcrRef>{move.bank_id}</AcctSvcrRef>"
    return (
        f'<Ntry><Amt Ccy="{move.currency}">{move.amount.lstrip("-")}</Amt>'
        f"<CdtDbtInd>{'DBIT' if move.amount.startswith('-') else 'CRDT'}</CdtDbtInd>"
        f"<RvslInd>{str(move.reversal).lower()}</RvslInd><Sts>{status}</Sts>"
        f"<BookgDt><Dt>{move.day}</Dt></BookgDt>{bank_id}<NtryDtls>{details}</NtryDtls></Ntry>"
    )


def _camt(moves, version):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version}"><BkToCstmrStmt>'
        f"<Stmt><Id>1</Id>{''.join(_entry(move, version) for move in moves)}</Stmt>"
        "</BkToCstmrStmt></Document>"
    ).encode()


def camt02(*moves):
    return _camt(moves, "02")


def camt08(*moves):
    return _camt(moves, "08")


def _comma(amount):
    return str(amount).replace(".", ",")


def mt940(*moves):
    lines = [":20:IZVOD", ":25:9990000000000148", ":28C:1/1", ":60F:C260401BAM1000,00"]
    for move in moves:
        marks = ("RC", "RD") if move.reversal else ("D", "C")
        mark, day = marks[Decimal(move.amount) > 0], move.day[2:].replace("-", "")
        bank_id = move.bank_id and f"//{move.bank_id}"
        lines += [
            f":61:{day}{day[2:]}{mark}{_comma(move.amount.lstrip('-'))}NTRF{move.reference}{bank_id}",
            f":86:/NAME/{PAYER}/REMI/Uplata",
        ]
    closing = 1000 + sum(Decimal(move.amount) for move in moves)
    return "\r\n".join([*lines, f":62F:C260430BAM{_comma(closing)}", "-"]).encode()


def csv(*moves):
    rows = [
        f"{date.fromisoformat(m.day):%d.%m.%Y.};{_comma(m.amount)};{m.reference};{PAYER}"
        for m in moves
    ]
    return "\r\n".join(["Datum;Iznos;Poziv na broj;Uplatilac", *rows]).encode("cp1250")


def xlsx(*moves):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "d.m.yyyy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "amount", "reference", "payer"])
        for row, move in enumerate(moves, 1):
            reference = int(move.reference) if move.reference.isdigit() else move.reference
            sheet.write_row(
                row, 0, [date.fromisoformat(move.day), float(move.amount), reference, PAYER]
            )
    return content.getvalue()


FORMS = (camt02, camt08, mt940, csv, xlsx)


def take_in(content, when="2026-04-10"):
    """The counts that are not zero."""
    result = matching.import_statement(io.BytesIO(content), name="izvod", **factories.on(when))
    return {name: count for name, count in vars(result).items() if count}
