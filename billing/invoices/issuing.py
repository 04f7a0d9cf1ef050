"""One group's month, from stored records to an issued invoice."""

from datetime import date
from typing import Any

import orjson
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing import preview
from billing.invoices import itemisation, numbering, summary
from billing.invoices.models import Invoice, InvoiceCharge, InvoiceLine, InvoiceMember
from billing.invoices.parties import Seller, buyer_of
from billing.payments import ledger
from billing.rating import Bill
from billing.rating.records import RatedBatch
from billing.usage import revisions
from billing.usage.held import HeldLog
from groups.copying import copy_rows
from groups.models import Group
from groups.operations.door import settle
from groups.periods import Month
from groups.problems import Problem, Refusal


def check_has_ended(month: Month, today: date) -> None:
    if today < month.until:
        raise Refusal(
            "M2",
            _("Invoices for %(month)s cannot be issued, since the month has not ended."),
            month=month,
            possible_from=month.until,
        )


@transaction.atomic
def issue(group: Group, month: Month, *, seller: Seller, on: date) -> tuple[Invoice, Bill]:
    check_has_ended(month, on)
    group = settle(group, on)
    invoiced, carry = preview.last_invoiced(group, month)
    if invoiced + 1 != month:
        # Carried money and discounts to pay back pass from each invoice to the next.
        raise Problem(
            _("The group has no invoice for %(month)s yet. Bill that month first."),
            month=invoiced + 1,
        )

    revision = revisions.current(group, month)
    writer, held = itemisation.Writer(), HeldLog(group, month)

    def keep(batch: RatedBatch) -> None:
        writer.add(batch.items)
        held.add(batch.exceptions)

    bill = preview.rate(group, month, carry, keep)
    held.finish()
    itemised = writer.finish(bill.tariffs)
    invoice = _snapshot(group, bill, seller, on, revision)
    rows = summary.rows_of(bill.charges, invoice.vat_percent)
    members = summary.member_rows(bill)

    # From here to the commit other workers wait for the counter, so all else is done above.
    sequence = numbering.take_number(numbering.INVOICES, on.year)
    invoice.number = numbering.printed_number(numbering.INVOICES, on.year, sequence)
    invoice.reference = numbering.payment_reference(on.year, sequence)
    invoice.save()
    itemised.invoice = invoice
    itemised.save(force_insert=True)
    _store_rows(invoice, rows)
    columns = ("invoice_id", *summary.MemberRow._fields)
    copy_rows(InvoiceMember, columns, ((invoice.pk, *row) for row in members))
    ledger.post_invoice(invoice)
    return invoice, bill


def _snapshot(group: Group, bill: Bill, seller: Seller, on: date, revision: int) -> Invoice:
    terms, total, vat = bill.terms, bill.total, bill.vat
    month = terms.month
    return Invoice(
        subscriber=group.subscriber,
        group=group,
        month=month.first,
        first_day=month.first.replace(day=min(terms.days)),
        last_day=month.first.replace(day=max(terms.days)),
        issued_on=on,
        due_on=_due_date(bill, on),
        seller=seller.as_data(),
        buyer=buyer_of(group),
        language=group.subscriber.language,
        package=terms.package_code,
        catalog_starts=terms.catalog.starts,
        vat_percent=terms.catalog.vat_percent,
        net=total - vat,
        vat=vat,
        total=total,
        arrears=ledger.overdue(group.subscriber, on),
        carry=bill.carry.as_data(),
        usage_revision=revision,
        held_records=bill.counts.held,
    )


def _due_date(bill: Bill, issued_on: date) -> date:
    terms = bill.terms
    if terms.early_exit:
        return max(terms.month.last, issued_on)  # C6
    return max(terms.month.until.replace(day=terms.catalog.contract.due_day), issued_on)  # S1


def _json(facts: dict[str, Any]) -> str:
    return orjson.dumps(facts).decode()


def _store_rows(invoice: Invoice, rows: list[summary.Row]) -> None:
    copy_rows(
        InvoiceLine,
        ("invoice_id", "position", "kind", "item", "quantity", "price", "net", "amount", "facts"),
        (
            (invoice.pk, n, r.kind, r.item, r.quantity, r.price, r.net, r.amount, _json(r.facts))
            for n, r in enumerate(rows, 1)
        ),
    )
    copy_rows(
        InvoiceCharge,
        ("invoice_id", "line", "member_id", "kind", "item", "rule", "amount", "facts"),
        (
            (invoice.pk, n, c.member, c.kind, c.item, c.rule, c.amount, _json(c.facts))
            for n, row in enumerate(rows, 1)
            for c in row.charges
        ),
    )
