"""Whose a waiting bank entry may be, and why. Nothing here is sure enough to post by itself."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import adjustments, ledger, references
from billing.payments.allocation import Payable
from billing.payments.statements import StatementEntry
from groups.common.money import ZERO
from groups.models import Subscriber

MOST_SHOWN = 6
_MOST_BY_SUM_ALONE = 3
_REFERENCE_LENGTH = 12


class Reason(StrEnum):
    NUMBER = "number"
    CONTRACT = "contract"
    ACCOUNT = "account"
    NAME = "name"
    SLIP = "slip"
    SUM = "sum"


_WEIGHTS = dict(zip(Reason, (8, 6, 5, 4, 3, 2), strict=True))
_WORDS = {
    Reason.NUMBER: _("invoice's number"),
    Reason.CONTRACT: _("contract number or JIB"),
    Reason.ACCOUNT: _("account seen before"),
    Reason.NAME: _("payer's name"),
    Reason.SLIP: _("reference with one slip"),
    Reason.SUM: _("exact sum"),
}


@dataclass
class Suggestion:
    subscriber: Subscriber
    invoice: Payable | None
    open: Decimal
    """Of the invoice, or else the subscriber's balance."""
    reasons: set[Reason] = field(default_factory=set)

    @property
    def why(self) -> list[str]:
        return [str(_WORDS[reason]) for reason in Reason if reason in self.reasons]

    @property
    def to(self) -> str:
        """What names it in a `workbench.Share`."""
        if self.invoice:
            return self.invoice.number
        return self.subscriber.jib or self.subscriber.groups.earliest("pk").code


def _as_read(row: BankEntry) -> StatementEntry:
    return StatementEntry(
        row.day,
        row.amount,
        row.currency,
        row.reference,
        row.payer,
        remarks=row.remarks,
        payer_account=row.payer_account,
    )


def _parties(entry: StatementEntry, names: set[int]) -> dict[int, set[Reason]]:
    """The subscribers that it points to by other means than an invoice."""
    text = f"{entry.reference} {entry.remarks} {entry.payer}"
    words = {*re.findall(r"\d{5,}", text), *re.findall(r"\w[\w/-]{3,}\w", text)}
    numbered = Q(groups__code__in=words) | Q(groups__earlier_number__in=words)
    numbered |= Q(jib__in=words) | Q(vat_number__in=words)
    seen = LedgerEntry.objects.filter(bank_entries__payer_account=entry.payer_account)
    by_reason: dict[Reason, Iterable[int]] = {
        Reason.CONTRACT: Subscriber.objects.filter(numbered).values_list("pk", flat=True),
        Reason.ACCOUNT: seen.values_list("subscriber", flat=True) if entry.payer_account else (),
        Reason.NAME: names,
    }
    found: dict[int, set[Reason]] = defaultdict(set)
    for reason, subscribers in by_reason.items():
        for pk in subscribers:
            found[pk].add(reason)
    return found


def may_be_a_refund(entry: StatementEntry, payers: references.Payers) -> bool:
    """A debit to a subscriber who has money in its favour, or was refunded this sum by hand."""
    by_hand = LedgerEntry.objects.filter(
        kind=LedgerEntry.Kind.REFUND, amount=-entry.amount, reversal=None, bank_entries=None
    )
    parties = Subscriber.objects.filter(pk__in=_parties(entry, payers.called(entry.payer)))
    return any(adjustments.in_favour_of(s) or by_hand.filter(subscriber=s) for s in parties)


def _with_one_slip(digits: str) -> Iterator[str]:
    """A digit that is wrong, left out or added, or two that changed places."""
    for at in range(len(digits) + 1):
        before, after = digits[:at], digits[at:]
        yield from (before + after[1:], before + after[1:2] + after[:1] + after[2:])
        for digit in "0123456789":
            yield from (before + digit + after, before + digit + after[1:])


def _nearly_named(entry: StatementEntry) -> list[Invoice]:
    text = f"{entry.reference}; {entry.remarks}"
    typed = {d for d in references.references_in(text) if abs(len(d) - _REFERENCE_LENGTH) <= 1}
    meant = {near for digits in typed for near in _with_one_slip(digits)} - typed
    return list(Invoice.objects.filter(reference__in=meant).defer("carry"))


def _loosely_numbered(entry: StatementEntry) -> list[Invoice]:
    """2026-000012 as 2026/000012, 2026000012 or 000012/2026."""
    text = f"{entry.reference}; {entry.remarks}"
    pairs = re.findall(r"(?<!\d)(20\d\d)[-/ ]?(\d{6})(?!\d)", text)
    pairs += [pair[::-1] for pair in re.findall(r"(?<!\d)(\d{6})[-/](20\d\d)(?!\d)", text)]
    return list(Invoice.objects.filter(number__in=map("-".join, pairs)).defer("carry"))


def _unpaid_of_the_sum(amount: Decimal) -> list[Payable]:
    """None if there are so many that the sum tells nothing."""
    paid = LedgerEntry.objects.filter(amount__lt=0)
    ours = Invoice.objects.filter(~Exists(paid.filter(invoice=OuterRef("pk"))), total=amount)
    earlier = EarlierInvoice.objects.filter(
        ~Exists(paid.filter(earlier_invoice=OuterRef("pk"))), amount=amount
    )
    limit = _MOST_BY_SUM_ALONE + 1
    found: list[Payable] = [*ours.defer("carry")[:limit], *earlier[:limit]]
    return found if len(found) < limit else []


def for_entry(row: BankEntry) -> list[Suggestion]:
    """The likeliest first."""
    entry, amount = _as_read(row), abs(row.amount)
    parties = _parties(entry, references.Payers().called_alike(row.payer))
    named: dict[Payable, set[Reason]] = defaultdict(set)
    for invoice in (*references.named_in(entry).invoices, *_loosely_numbered(entry)):
        named[invoice].add(Reason.NUMBER)
    for invoice in _nearly_named(entry):
        named[invoice].add(Reason.SLIP)
    for invoice in _unpaid_of_the_sum(amount) if row.amount > 0 else ():
        named.setdefault(invoice, set())
    found = []
    for subscriber in Subscriber.objects.filter(
        pk__in={*parties, *(i.subscriber.pk for i in named)}
    ):
        own = {i: reasons for i, reasons in named.items() if i.subscriber.pk == subscriber.pk}
        for suggestion in _of_subscriber(subscriber, own, row.amount):
            suggestion.reasons |= parties.get(subscriber.pk, set())
            found.append(suggestion)
    found.sort(key=lambda s: (-sum(_WEIGHTS[r] for r in s.reasons), s.subscriber.name))
    return [suggestion for suggestion in found if suggestion.reasons][:MOST_SHOWN]


def _of_subscriber(
    subscriber: Subscriber, named: dict[Payable, set[Reason]], amount: Decimal
) -> Iterator[Suggestion]:
    """Its named invoices and those with just this sum open, or else its account."""
    debts = ledger.debts(subscriber)
    exact = [key for key, debt in debts.items() if debt.amount == amount]
    invoices: set[Payable] = {*named, *Invoice.objects.filter(pk__in=exact).defer("carry")}
    invoices.update(EarlierInvoice.objects.filter(pk__in=[-key for key in exact]))
    for invoice in sorted(invoices, key=lambda invoice: (invoice.due_on, invoice.debt_key)):
        reasons = {*named.get(invoice, ()), *[Reason.SUM] * (invoice.debt_key in exact)}
        debt = debts.get(invoice.debt_key)
        yield Suggestion(subscriber, invoice, debt.amount if debt else ZERO, reasons)
    if not invoices and subscriber.groups.exists():
        balance = ledger.balance(subscriber)
        yield Suggestion(subscriber, None, balance, {*[Reason.SUM] * (balance == amount)})
