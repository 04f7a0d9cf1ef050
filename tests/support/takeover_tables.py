"""An earlier system's tables. Unless a test says otherwise, the cut-over is 1 March 2026."""

import csv
import io
from functools import partial
from types import SimpleNamespace

from billing.models import CustomerImport
from billing.takeover import importing
from billing.takeover.review import Review
from billing.takeover.tables import Source
from groups.common.identifiers import jib_check_digit
from groups.common.periods import Month
from groups.models import Group
from tests.support import factories


def jib(nth):
    return f"42999991{nth:04}" + jib_check_digit(f"42999991{nth:04}")


def contract(number="A-1", nth=1, **cells):
    """Tim 5 at 89.50 a month, in a commitment until 1 October 2026."""
    return {
        "contract": number,
        "name": f"Firma {nth} d.o.o.",
        "jib": jib(nth),
        "street": "Probna 1",
        "city": "Sarajevo",
        "email": f"racuni@firma{nth}.example",
        "model": "tim",
        "since": "2019-04-15",
        "term": 12,
        "commitment_since": "2025-10-01",
        **cells,
    }


def members(number="A-1", /, count=5, block=20, **first):
    """061200001 and on. `first` are further cells of the first."""
    rows = [{"contract": number, "number": factories.mobile(n, block)} for n in range(1, count + 1)]
    return [rows[0] | first, *rows[1:]]


def open_invoice(number="R-77/26", amount="120.00", **cells):
    usual = {"contract": "A-1", "reference": "7700104110", "due": "2026-02-25"}
    return {**usual, "number": number, "open": amount, **cells}


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(name for row in rows for name in row))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def texts(contracts=None, lines=None, invoices=()):
    found = {"contracts": as_csv(contracts or [contract()]), "members": as_csv(lines or members())}
    return found | ({"open_invoices": as_csv(invoices)} if invoices else {})


def folder(path, *tables, **named):
    path.mkdir(exist_ok=True)
    for name, text in texts(*tables, **named).items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


def take_over(*tables, month="2026-03", today="2026-03-01", last_invoice="", **named):
    findings = []
    sources = {
        name: Source(partial(io.BytesIO, text.encode()))
        for name, text in texts(*tables, **named).items()
    }
    review = Review(sources, Month.parse(month), last_invoice=last_invoice, report=findings.append)
    record = CustomerImport(name="tables", cutover=review.cutover)
    importing.import_contracts(review, record, **factories.on(today))
    return SimpleNamespace(
        totals=review.totals,
        record=record,
        problems=[found for found in findings if not found.is_warning],
        warnings=[str(found) for found in findings if found.is_warning],
    )


def group(number="A-1"):
    return Group.objects.get(earlier_number=number)


def taken(*tables, **named):
    """The group A-1, from tables that have no problem."""
    assert [str(problem) for problem in take_over(*tables, **named).problems] == []
    return group()
