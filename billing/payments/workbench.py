"""What staff do with a bank entry that waits, and how they take that back."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import allocation, earlier_invoices, ledger, posting
from billing.payments.allocation import Part, Payable
from billing.payments.statements.entry import HOME_CURRENCY
from groups.common.locks import lock_table
from groups.common.money import ZERO
from groups.common.problems import Problem
from groups.models import Subscriber
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text

State, Kind = BankEntry.State, LedgerEntry.Kind


class Share(NamedTuple):
    to: str
    """An invoice's number or reference, or a subscriber's JIB or contract number."""
    amount: Decimal | None = None
    """None for what the other shares leave."""


class Effect(NamedTuple):
    part: Part
    unpaid: Decimal
    """Of its invoice, before."""
    balance: Decimal
    balance_after: Decimal


def parts_of(row: BankEntry, shares: Sequence[Share]) -> list[Part]:
    """They make up the entry to the fening."""
    if row.currency != HOME_CURRENCY:
        raise Problem(
            _("Only BAM can be posted. Record the converted sum by hand, and set this aside.")
        )
    if not shares:
        raise Problem(_("Say whose payment it is."))
    whole, given = abs(row.amount), [s.amount for s in shares if s.amount is not None]
    rest = whole - sum(given)
    if len(shares) - len(given) > 1:
        raise Problem(_("Only one part can be without an amount. It takes what is left."))
    if rest < 0 or (rest > 0 and len(given) == len(shares)):
        why = _("The parts come to %(sum)s, and the entry is %(whole)s.")
        raise Problem(why, sum=whole - rest, whole=whole)
    amounts = [rest if share.amount is None else share.amount for share in shares]
    if min(amounts) <= 0:
        raise Problem(_("Each part is more than zero."))
    return [
        Part(*_whose(clean_text(share.to, 60), amount, is_named=len(shares) > 1), amount)
        for share, amount in zip(shares, amounts, strict=True)
    ]


def _whose(to: str, amount: Decimal, *, is_named: bool) -> tuple[Subscriber, Payable | None]:
    """The earlier system's numbers count too, and one of them may mean several things."""
    ours = Invoice.objects.filter(Q(number=to) | Q(reference=to))
    invoices: list[Payable] = [*ours, *earlier_invoices.called(to)]
    named = Q(jib=to) | Q(groups__code=to) | Q(groups__earlier_number=to)
    payers = {invoice.subscriber for invoice in invoices}
    payers.update(Subscriber.objects.filter(named) if to else ())
    if len(payers) != 1:
        names = ", ".join(sorted(payer.name for payer in payers))
        why = _("This number belongs to several subscribers (%(names)s). Give the JIB instead.")
        problem = Problem(why, names=names)
        if not payers:
            problem = Problem(_("No invoice, contract or subscriber has this number."))
        raise Problem("%(to)s: %(why)s", to=to, why=problem) if is_named else problem
    earlier = [invoice for invoice in invoices if isinstance(invoice, EarlierInvoice)]
    if len(invoices) > 1:
        is_shared = len(earlier) == len(invoices)
        return payers.pop(), earlier_invoices.one_to_pay(earlier, amount) if is_shared else None
    return payers.pop(), invoices[0] if invoices else None


def effects(row: BankEntry, parts: Sequence[Part]) -> list[Effect]:
    """What posting them will do, each after those before it."""
    moved: dict[int, Decimal] = defaultdict(Decimal)
    found = []
    for part in parts:
        before = ledger.balance(part.subscriber) + moved[part.subscriber.pk]
        change = -part.amount if row.amount > 0 else part.amount
        moved[part.subscriber.pk] += change
        unpaid = ledger.open_of(part.invoice) if part.invoice else ZERO
        found.append(Effect(part, unpaid, before, before + change))
    return found


def _waiting(row: BankEntry) -> BankEntry:
    found = BankEntry.objects.select_for_update().filter(pk=row.pk, state=State.WAITING).first()
    if found is None:
        raise Problem(_("Somebody has already dealt with this entry."))
    return found


def assign(row: BankEntry, *, to: str, actor: Actor, on: date) -> BankEntry:
    """All of it, as `Share.to` says."""
    return split(row, shares=[Share(to)], actor=actor, on=on)


@transaction.atomic
def split(row: BankEntry, *, shares: Sequence[Share], actor: Actor, on: date) -> BankEntry:
    """A credit becomes a payment for each share. A debit returns one for each."""
    row = _waiting(row)
    allocation.post(row, parts_of(row, shares), actor, on)
    return row


@transaction.atomic
def book_refund(
    row: BankEntry, *, shares: Sequence[Share], reason: str, actor: Actor, on: date
) -> BankEntry:
    row = _waiting(row)
    if row.amount > 0:
        raise Problem(_("Only money that went out can be a refund."))
    allocation.post_refund(row, parts_of(row, shares), reason, actor, on)
    return row


@transaction.atomic
def link(row: BankEntry, *, entries: Sequence[LedgerEntry], actor: Actor, on: date) -> BankEntry:
    """It is what staff had recorded by hand, so nothing more is posted."""
    row, subscriber = _waiting(row), entries[0].subscriber
    lock_table(LedgerEntry, subscriber.pk)
    if [*entries] not in by_hand(row, [subscriber]):
        raise Problem(_("That is not a payment or refund of this sum that was recorded by hand."))
    allocation.mark_posted(row, entries, BankEntry.Cause.BY_HAND)
    audit("link-entry", actor, on, subscriber=subscriber, after={"amount": row.amount})
    return row


def by_hand(row: BankEntry, subscribers: Iterable[Subscriber]) -> list[list[LedgerEntry]]:
    """What it can be joined to."""
    whose = dict.fromkeys(subscribers) if row.currency == HOME_CURRENCY else ()
    return [found for one in whose for found in allocation.recorded_by_hand(row, one)]


@transaction.atomic
def set_aside(row: BankEntry, *, reason: str, actor: Actor, on: date) -> BankEntry:
    row = _waiting(row)
    row.state, row.reason = State.SET_ASIDE, posting.given_reason(reason)
    row.save()
    audit("set-aside-entry", actor, on, after={"amount": row.amount, "reason": row.reason})
    return row


def to_undo(row: BankEntry) -> list[LedgerEntry]:
    """The parts that taking it back undoes. One that was recorded by hand only loses its link."""
    standing = row.parts.filter(reversal=None).select_related("subscriber").order_by("pk")
    is_a_return = row.amount < 0 and row.cause != BankEntry.Cause.BY_HAND
    return [entry for entry in standing if is_a_return or allocation.came_from_a_bank(entry)]


@transaction.atomic
def take_back(row: BankEntry, *, reason: str, actor: Actor, on: date) -> BankEntry:
    """A posted or set-aside entry waits again. Each part is undone on its own day."""
    same = BankEntry.objects.filter(pk=row.pk, state=row.state, posted=row.posted)
    if not same.exclude(state=State.WAITING).select_for_update().first():
        raise Problem(_("Somebody has already dealt with this entry."))
    reason = posting.given_reason(reason)
    if BankEntry.objects.filter(parts__reverses__in=row.parts.all()).exists():
        raise Problem(_("The bank has returned this payment. Take that entry back first."))
    payers = {entry.subscriber for entry in row.parts.all()}
    for entry in to_undo(row):
        if entry.reverses:
            _pay_again(entry.reverses, entry.day, actor, on)
        else:
            posting.reverse(entry, reason=reason, day=entry.day, actor=actor, on=on)
    same.update(state=State.WAITING, cause=BankEntry.Cause.TAKEN_BACK, posted=None, reason=reason)
    row.parts.clear()
    for payer in payers or [None]:
        facts = {"amount": row.amount, "reason": reason}
        audit("take-back-entry", actor, on, subscriber=payer, after=facts)
    row.refresh_from_db()
    return row


def _pay_again(payment: LedgerEntry, day: date, actor: Actor, on: date) -> None:
    """A return was not this payment's. An equal payment takes its place, in its bank entry too."""
    again = posting.record_payment(
        invoice=payment.payable,
        subscriber=payment.subscriber,
        amount=-payment.amount,
        paid_on=day,
        key=f"{'bank:' * allocation.came_from_a_bank(payment)}again:{payment.pk}",
        actor=actor,
        on=on,
    )
    for row in payment.bank_entries.all():
        allocation.mark_posted(
            row, [*row.parts.exclude(pk=payment.pk).order_by("pk"), again], row.cause
        )
