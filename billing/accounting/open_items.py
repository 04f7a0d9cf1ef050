"""A customer's statement of open items (izvod otvorenih stavki, IOS), as of the end of a day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Max
from django.utils import translation
from django.utils.translation import gettext as _

from billing import pdf
from billing.models import EarlierInvoice
from billing.payments import ledger
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY
from groups.common.problems import Problem, fill
from groups.common.tables.writing import Cell, Heading
from groups.models import Subscriber


class Item(NamedTuple):
    number: str
    issued_on: date | None
    """Not known of an earlier system's invoice."""
    due_on: date
    days_overdue: int
    amount: Decimal
    """The invoice's total, or what was open of it at the cut-over."""
    open: Decimal

    @property
    def settled(self) -> Decimal:
        return self.amount - self.open


@dataclass(frozen=True)
class OpenItems:
    subscriber: Subscriber
    day: date
    items: list[Item]
    balance: Decimal
    """Negative if it is in the subscriber's favour."""
    whole_from: date | None
    """If `day` is before a takeover: the first day for which the ledger has every contract."""

    @property
    def on_account(self) -> Decimal:
        """The part of the balance that belongs to no invoice."""
        return self.balance - sum(item.open for item in self.items)

    @property
    def on_account_title(self) -> str:
        return _("Overpaid") if self.on_account < 0 else _("Owed apart from invoices")

    @property
    def overdue(self) -> Decimal:
        return sum((item.open for item in self.items if item.days_overdue), ZERO)

    @property
    def size(self) -> Decimal:
        return abs(self.balance)

    @property
    def caution(self) -> str:
        if self.whole_from is None:
            return ""
        why = _("What was owed in the earlier system is included only from %(day)s.")
        return fill(why, day=self.whole_from)


def of(subscriber: Subscriber, day: date, today: date) -> OpenItems:
    if day > today:
        raise Problem(_("Open items can be stated for today or an earlier day."))
    entries = list(subscriber.ledger.filter(day__lte=day).values_list(*ledger.ENTRY_FIELDS))
    debts = ledger.debts_in(entries)
    ours = subscriber.invoices.filter(pk__in=debts).only(
        "subscriber", "number", "issued_on", "total"
    )
    earlier = EarlierInvoice.objects.filter(group__subscriber=subscriber)
    invoices: dict[int, tuple[str, date | None, Decimal]] = {
        **{invoice.pk: (invoice.number, invoice.issued_on, invoice.total) for invoice in ours},
        **{invoice.debt_key: (invoice.number, None, invoice.amount) for invoice in earlier},
    }
    items = []
    for key, debt in debts.items():
        number, issued_on, amount = invoices[key]
        overdue = (day - debt.due_on).days if debt.is_late(day) else 0
        items.append(Item(number, issued_on, debt.due_on, overdue, amount, debt.amount))
    later = subscriber.groups.filter(since__lte=day, cutover__gt=day + ONE_DAY)
    cutover = later.aggregate(last=Max("cutover"))["last"]
    return OpenItems(
        subscriber,
        day,
        sorted(items, key=lambda item: (item.due_on, item.number)),
        sum((entry[-1] for entry in entries), ZERO),
        cutover and cutover - ONE_DAY,
    )


def render_pdf(statement: OpenItems, seller: Mapping[str, str], today: date) -> bytes:
    """In the language of the subscriber's documents."""
    with translation.override(statement.subscriber.language):
        context = {"statement": statement, "seller": seller, "today": today}
        return pdf.render("billing/open_items.html", context)


def table_of(
    statement: OpenItems, seller: Mapping[str, str]
) -> tuple[list[Heading], Iterator[list[Cell]]]:
    headings = [
        Heading(_("Invoice"), 30),
        *(Heading(title, 16) for title in (_("Date of issue"), _("Due date"), _("Days overdue"))),
        *(Heading(t, 16, decimals=2) for t in (_("Amount, KM"), _("Settled, KM"), _("Open, KM"))),
    ]
    return headings, _rows(statement, seller)


def _rows(statement: OpenItems, seller: Mapping[str, str]) -> Iterator[list[Cell]]:
    for item in statement.items:
        days = (item.issued_on, item.due_on, item.days_overdue)
        yield [item.number, *days, item.amount, item.settled, item.open]
    gap, buyer = [None] * 5, statement.subscriber
    if statement.on_account:
        yield [statement.on_account_title, *gap, statement.on_account]
    yield [fill(_("Balance on %(day)s"), day=statement.day), *gap, statement.balance]
    yield []
    for role, name, jib in (
        (_("Buyer"), buyer.name, buyer.jib),
        (_("Creditor"), seller["name"], seller["jib"]),
    ):
        yield [role, f"{name}, {_('JIB')} {jib}" if jib else name]
    if statement.caution:
        yield [statement.caution]
