"""Invoices and credit notes by mail. Their files are attached when the mail is sent."""

from django.utils import translation
from django.utils.translation import gettext as _

from billing.models import CreditNote, Invoice
from billing.outbox import outbox
from groups.common.problems import fill


def queue_invoice(invoice: Invoice) -> None:
    if not invoice.subscriber.email:
        return
    with translation.override(invoice.language):
        about = {"number": invoice.number, "month": invoice.period, "sum": invoice.total}
        text = fill(
            _("Invoice %(number)s for %(month)s is attached. Its total is %(sum)s."), **about
        )
        paying = fill(
            _("Please pay by %(day)s, with the reference %(reference)s."),
            day=invoice.due_on,
            reference=invoice.reference,
        )
        prepaid = fill(
            _("Money in your favour has paid %(prepaid)s of it, which leaves %(sum)s to pay."),
            prepaid=invoice.prepaid,
            sum=invoice.to_pay,
        )
        reminder = fill(_("Reminder: %(sum)s of earlier invoices is overdue."), sum=invoice.arrears)
        outbox.queue(
            invoice.subscriber.email,
            f"{_('Invoice')} {invoice.number}",
            text,
            prepaid if invoice.prepaid else "",
            paying if invoice.to_pay > 0 else "",
            reminder if invoice.arrears else "",
            key=f"invoice:{invoice.number}",
            invoice=invoice,
        )


def queue_credit_note(note: CreditNote) -> None:
    invoice = note.invoice
    if not invoice.subscriber.email:
        return
    with translation.override(invoice.language):
        text = _("The attached credit note takes %(sum)s off invoice %(number)s.")
        outbox.queue(
            invoice.subscriber.email,
            f"{_('Credit note')} {note.number}",
            fill(text, sum=note.total, number=invoice.number),
            key=f"credit-note:{note.number}",
            credit_note=note,
        )
