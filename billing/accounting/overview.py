"""What a group owes, and what it has cost month by month."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.models import EarlierInvoice, LedgerEntry
from billing.payments import ledger
from billing.payments.ledger import Debt
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.models import Group

MONTHS_SHOWN = 12


@dataclass(frozen=True)
class Owed:
    debts: dict[int, Debt]
    """By invoice."""
    today: date
    written_off: frozenset[int] = frozenset()
    """The invoices with a write-off, by the same keys."""

    @property
    def amount(self) -> Decimal:
        return sum((debt.amount for debt in self.debts.values()), ZERO)

    @property
    def overdue(self) -> Decimal:
        return sum((debt.amount for debt in self.debts.values() if debt.is_late(self.today)), ZERO)

    @property
    def next_due(self) -> date | None:
        return min((debt.due_on for debt in self.debts.values()), default=None)


def owed_by(group: Group, today: date) -> Owed:
    own = ledger.debt_keys(group)
    debts = {pk: debt for pk, debt in ledger.debts(group.subscriber).items() if pk in own}
    write_offs = group.subscriber.ledger.filter(kind=LedgerEntry.Kind.WRITE_OFF, reversal=None)
    return Owed(
        debts, today, frozenset(key for key, *_ in write_offs.values_list(*ledger.ENTRY_FIELDS))
    )


def earlier_invoices(group: Group, owed: Owed) -> list[tuple[EarlierInvoice, Debt | None]]:
    """Those of the earlier system, newest first, each with what is still open of it."""
    if group.cutover is None:
        return []
    listed = group.earlier_invoices.order_by("-due_on", "-pk")
    return [(invoice, owed.debts.get(invoice.debt_key)) for invoice in listed]


@dataclass(frozen=True)
class MonthCost:
    month: Month
    total: Decimal | None = None
    invoice: str | None = None


def last_months(group: Group, today: date) -> list[MonthCost]:
    """The twelve before this one."""
    months = list((Month.of(today) - MONTHS_SHOWN).through(Month.of(today) - 1))
    invoices = group.invoices.filter(month__gte=months[0].first).values_list(
        "month", "total", "number"
    )
    found = {Month.of(month): (total, number) for month, total, number in invoices}
    return [MonthCost(month, *found.get(month, ())) for month in months]
