"""Reading the accountant's files, and ledger entries that have no document."""

from collections import defaultdict
from datetime import UTC, datetime
from decimal import Decimal
from uuid import uuid4

from billing.accounting import books, ekif, journal
from billing.models import LedgerEntry
from groups.common.periods import Month
from tests.support import factories

MADE_AT = datetime(2026, 5, 4, 7, 30, tzinfo=UTC)
ACCOUNTS = {"bank": "200", "write_offs": "578", "prepayments": "431", "unbilled": "281"}


def set_up(**values):
    return books.set_up(values=values, **factories.on("2026-04-10"))


def ekif_files(month="2026-04", **numbers):
    given = {"vat_number": factories.SELLER.vat_number, "now": MADE_AT, **numbers}
    return ekif.files(Month.parse(month), **given)


def records_of(content):
    return [line.split(";") for line in content.decode().split("\r\n")[:-1]]


def ekif_records(month="2026-04", **numbers):
    [file] = ekif_files(month, **numbers)
    return records_of(file.content)


def movements(month="2026-04"):
    """By account: debit less credit."""
    found = defaultdict(Decimal)
    for line in journal.lines(Month.parse(month)):
        found[line.account] += line.debit - line.credit
    return {account: str(amount) for account, amount in found.items()}


def entry(subscriber, kind, amount, day, **fields):
    return LedgerEntry.objects.create(
        subscriber=subscriber,
        kind=kind,
        amount=Decimal(amount),
        day=factories.day(day),
        key=str(uuid4()),
        **fields,
    )
