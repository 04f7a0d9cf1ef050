"""Credit notes, whole or partial."""

from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Sum
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from billing import pdf
from billing.accounting import billed
from billing.invoices import numbering
from billing.invoices.parties import Seller
from billing.models import CreditNote, Invoice, InvoiceCharge, LedgerEntry
from billing.outbox import document_mails
from billing.payments import posting
from groups.common.locks import lock_table
from groups.common.money import ZERO, vat_in
from groups.common.problems import Problem, Refusal
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text


def credited(invoice: Invoice) -> Decimal:
    return Decimal(invoice.credit_notes.aggregate(sum=Sum("total", default=ZERO))["sum"])


@transaction.atomic
def issue_credit_note(
    *,
    invoice: Invoice,
    charge: InvoiceCharge | None = None,
    amount: Decimal | None = None,
    reason: str,
    key: str,
    seller: Seller,
    actor: Actor,
    on: date,
) -> CreditNote:
    """With no `amount`, for all that is not credited yet."""
    lock_table(CreditNote)
    if earlier := CreditNote.objects.filter(key=key).first():
        return earlier
    seller.check()
    reason, before = clean_text(reason, 300), credited(invoice)
    total = invoice.total - before if amount is None else amount
    if not reason:
        raise Problem(_("Give a reason."))
    if not 0 < total <= invoice.total - before or total != round(total, 2):
        raise Problem(
            _("A credit note is for more than zero, and at most the %(sum)s left of its invoice."),
            sum=max(invoice.total - before, ZERO),
        )
    if charge and total > (left := billed.left_to_credit(charge)):
        raise Refusal("S5", _("Only %(sum)s of this charge has not been given back yet."), sum=left)
    # So that parts which make up the whole invoice also make up its VAT.
    vat = vat_in(before + total, invoice.vat_percent) - vat_in(before, invoice.vat_percent)
    [sequence] = numbering.take_numbers(numbering.CREDIT_NOTES, on.year, 1)
    note = CreditNote.objects.create(
        number=numbering.printed_number(numbering.CREDIT_NOTES, on.year, sequence),
        invoice=invoice,
        charge=charge,
        issued_on=on,
        reason=reason,
        seller=seller.as_data(),
        net=total - vat,
        vat=vat,
        total=total,
        key=key,
    )
    LedgerEntry.objects.create(
        subscriber_id=invoice.subscriber_id,
        day=on,
        kind=LedgerEntry.Kind.CREDIT_NOTE,
        amount=-total,
        invoice=invoice,
        credit_note=note,
        key=f"credit-note:{note.number}",
    )
    facts = {"invoice": invoice.number, "amount": total, "reason": reason}
    audit("issue-credit-note", actor, on, subscriber=invoice.subscriber, after=facts)
    document_mails.queue_credit_note(note)
    posting.after_credit(invoice.subscriber, invoice, actor, on)
    return note


@transaction.atomic
def pdf_of(note: CreditNote) -> bytes:
    """Rendered once, then kept."""
    lock_table(CreditNote, note.pk)
    name = f"credit-notes/{note.issued_on:%Y}/{note.number}.pdf"
    if default_storage.exists(name):
        with default_storage.open(name, "rb") as stored:
            if (content := bytes(stored.read())).rstrip().endswith(b"%%EOF"):
                return content
        default_storage.delete(name)  # its writer died
    with translation.override(note.invoice.language):
        context = {"note": note, "invoice": note.invoice, "seller": note.seller}
        content = pdf.render("billing/credit_note.html", context)
    default_storage.save(name, ContentFile(content))
    return content
