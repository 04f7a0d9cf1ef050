"""S1: filing a complaint, and answering it."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.accounting import billed
from billing.credits import notes
from billing.invoices.parties import Seller
from billing.invoices.summary import USAGE_KINDS
from billing.models import Complaint, Invoice, InvoiceCharge
from billing.outbox import outbox
from billing.payments import dunning
from groups.catalog.versions import catalog_on
from groups.common.locks import lock_table
from groups.common.money import ZERO
from groups.common.periods import on_time_until
from groups.common.problems import Problem, Refusal, fill
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text

LONGEST_TEXT = 2000


def check_is_in_time(invoice: Invoice, on: date) -> None:
    if on > (last := invoice.complaints_until):
        if last == on_time_until(invoice.due_on):
            why = _("A complaint could be filed until the due date, %(day)s.")
        else:
            why = _("A complaint could be filed until %(day)s.")
        raise Refusal("S1", why, day=last)


def disputable(invoice: Invoice, charge: InvoiceCharge | None = None) -> Decimal:
    """What is neither credited nor already disputed."""
    waiting = invoice.complaints.filter(state=Complaint.State.OPEN)
    rest = invoice.total - notes.credited(invoice)
    rest -= waiting.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    if charge:
        standing = invoice.complaints.filter(charge=charge).exclude(state=Complaint.State.REJECTED)
        rest = min(rest, charge.amount - standing.aggregate(sum=Sum("amount", default=ZERO))["sum"])
        open_ = waiting.filter(charge=charge).aggregate(sum=Sum("amount", default=ZERO))["sum"]
        rest = min(rest, billed.left_to_credit(charge) - open_)
    return Decimal(max(rest, ZERO))


@transaction.atomic
def file_complaint(
    *,
    invoice: Invoice,
    charge: InvoiceCharge | None = None,
    amount: Decimal,
    text: str,
    actor: Actor,
    on: date,
) -> Complaint:
    lock_table(Complaint, invoice.pk)
    check_is_in_time(invoice, on)
    text = clean_text(text, LONGEST_TEXT)
    if twin := invoice.complaints.filter(charge=charge, amount=amount, text=text).first():
        return twin
    if not text:
        raise Problem(_("Say what you think is wrong."))
    most = disputable(invoice, charge)
    if not 0 < amount <= most:
        raise Problem(_("The disputed sum is more than zero, and at most %(sum)s."), sum=most)
    audit(
        "file-complaint",
        actor,
        on,
        subscriber=invoice.subscriber,
        after={"invoice": invoice.number, "amount": amount},
    )
    complaint = Complaint.objects.create(
        invoice=invoice,
        charge=charge,
        amount=amount,
        text=text,
        filed_on=on,
        filed_by=actor.name,
        answer_by=on + timedelta(days=catalog_on(on).contract.complaint_answer_days),
    )
    dunning.after_money_came(invoice.subscriber_id, on)  # a disputed sum bars nobody
    return complaint


def likely_charge(complaint: Complaint) -> InvoiceCharge | None:
    """For one that names none: the only charge for usage that is as large as the disputed sum."""
    usage = complaint.invoice.charges.filter(kind__in=USAGE_KINDS, amount__gte=complaint.amount)
    exact = [charge for charge in usage if charge.amount == complaint.amount]
    return found[0] if len(found := exact or list(usage)) == 1 else None


@transaction.atomic
def answer(
    complaint: Complaint,
    *,
    text: str,
    credit: Decimal,
    charge: InvoiceCharge | None = None,
    seller: Seller,
    actor: Actor,
    on: date,
) -> Complaint:
    """With a `credit` above zero it is upheld, and a credit note gives what no correction has.

    `charge` says what the credit is for, where the complaint itself names none.
    """
    complaint = Complaint.objects.select_for_update().get(pk=complaint.pk)
    invoice, text = complaint.invoice, clean_text(text, LONGEST_TEXT)
    if complaint.state != Complaint.State.OPEN:
        raise Problem(_("This complaint is already answered."))
    if not text:
        raise Problem(_("Give the subscriber a reason."))
    if not 0 <= credit <= complaint.amount:
        raise Problem(_("The credit is at most the disputed %(sum)s."), sum=complaint.amount)
    complaint.state = Complaint.State.UPHELD if credit else Complaint.State.REJECTED
    complaint.answer, complaint.answered_on = text, on
    complaint.save()
    with translation.override(invoice.language):
        title = gettext("Complaint %(number)s on invoice %(invoice)s") % {
            "number": complaint.pk,
            "invoice": invoice.number,
        }
        charge = complaint.charge or charge
        if to_credit := billed.still_to_credit(invoice, charge, credit):
            complaint.credit_note = notes.issue_credit_note(
                invoice=invoice,
                charge=charge,
                amount=to_credit,
                reason=title,
                key=f"complaint:{complaint.pk}",
                seller=seller,
                actor=actor,
                on=on,
            )
            complaint.save()
        outcome = _outcome(credit, to_credit)
        for to in {complaint.filed_by, invoice.subscriber.email}:
            if "@" in to:
                outbox.queue(to, title, outcome, text, key=f"complaint:{complaint.pk}:{to}")
    facts = {"invoice": invoice.number, "upheld": bool(credit), "amount": to_credit}
    audit("answer-complaint", actor, on, subscriber=invoice.subscriber, after=facts)
    return complaint


def _outcome(upheld: Decimal, credited: Decimal) -> str:
    if not upheld:
        return gettext("We could not uphold your complaint, so the disputed sum is due.")
    if credited == upheld:
        return fill(_("We have upheld your complaint, and credited %(sum)s."), sum=credited)
    text = _(
        "We have upheld your complaint for %(upheld)s. Of that, %(given)s had already been given "
        "back to you, by a correction on a later invoice or by a credit note."
    )
    return fill(text, upheld=upheld, given=upheld - credited)
