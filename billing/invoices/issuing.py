"""One group's month, from stored records to an issued invoice."""

from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import orjson
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing import corrections, preview
from billing.corrections import Corrections
from billing.hybrid import charging
from billing.hybrid import invoicing as hybrid
from billing.invoices import itemisation, numbering, summary
from billing.invoices.models import Invoice, InvoiceCharge, InvoiceLine, InvoiceMember, RunItem
from billing.invoices.parties import Seller, buyer_of
from billing.payments import arrears, ledger
from billing.rating import Charge
from billing.rating.charges import total_of
from billing.rating.records import RatedBatch
from billing.rating.usage import Counts
from billing.usage import revisions
from billing.usage.held import HeldLog
from billing.usage.models import HeldRecord
from billing.usage.stream import records_of
from groups import queries
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.copying import copy_rows
from groups.models import Group
from groups.money import ZERO, vat_in
from groups.operations.door import lock, settle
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


@dataclass(frozen=True)
class Outcome:
    total: Decimal
    counts: Counts
    invoice: Invoice | None = None
    corrections: Decimal = ZERO
    """The part of the total that is for earlier months."""


def dry_run(group: Group, month: Month) -> Outcome:
    """What a real run would do: a group that has its invoice keeps it."""
    if issued := Invoice.objects.filter(group=group, month=month.first).first():
        counts = RunItem.objects.filter(invoice=issued, run__dry_run=False).values(
            *asdict(Counts())
        )
        return Outcome(issued.total, Counts(**counts.first() or {}), issued)
    if group.is_hybrid:
        return Outcome(
            total_of(hybrid.charges_for(group, month, catalog_on(month.first))),
            _hybrid_counts(group, month),
        )
    invoiced, carry = preview.last_invoiced(group, month)
    owed = corrections.pending(group, invoiced, carry)
    if not month.days(group.since, group.until):
        return Outcome(owed.total, Counts(), None, owed.total)
    bill = preview.rate(group, month, preview.carry_into(group, month, (invoiced, owed.carry)))
    return Outcome(bill.total + owed.total, bill.counts, None, owed.total)


@transaction.atomic(savepoint=False)  # a run has its own, and each costs two round trips
def issue(group: Group, month: Month, *, seller: Seller, on: date) -> Outcome:
    """A group that has ended gets an invoice only if an earlier month must be corrected."""
    check_has_ended(month, on)
    group = lock(group)
    if group.settled_on < on:
        group = settle(group, on)
    if group.is_hybrid:
        return _issue_hybrid(group, month, seller, on)
    invoiced, carry = preview.last_invoiced(group, month)
    if invoiced + 1 < month and (invoiced + 1).days(group.since, group.until):
        # Carried money and discounts to pay back pass from each invoice to the next.
        raise Problem(
            _("The group has no invoice for %(month)s yet. Bill that month first."),
            month=invoiced + 1,
        )
    owed = corrections.pending(group, invoiced, carry, issuing=True)
    if month.days(group.since, group.until):
        return _issue_month(group, month, owed, seller, on)
    invoice = _issue_corrections(group, month, owed, seller, on) if owed.charges else None
    owed.save(invoice)
    return Outcome(owed.total, Counts(), invoice, owed.total)


def _issue_month(
    group: Group, month: Month, owed: Corrections, seller: Seller, on: date
) -> Outcome:
    revision = revisions.current(group, month)
    writer, held = itemisation.Writer(), HeldLog(group, month)

    def keep(batch: RatedBatch) -> None:
        writer.add(batch.items)
        held.add(batch.exceptions)

    bill = preview.rate(group, month, owed.carry, keep)
    held.finish()
    revisions.mark_billed(group, month, revision)
    terms, charges = bill.terms, bill.charges + owed.charges
    invoice = _snapshot(group, month, terms.catalog, charges, seller, on)
    invoice.first_day = month.first.replace(day=min(terms.days))
    invoice.last_day = month.first.replace(day=max(terms.days))
    invoice.package, invoice.carry = terms.package_code, bill.carry.as_data()
    invoice.held_records = bill.counts.held
    if terms.early_exit:
        invoice.due_on = max(month.last, on)  # C6
    owed.itemisations.insert(0, writer.finish(month, bill.tariffs))
    _store(invoice, charges, summary.member_rows(bill.accounts, charges))
    owed.save(invoice)
    return Outcome(invoice.total, bill.counts, invoice, owed.total)


def _issue_hybrid(group: Group, month: Month, seller: Seller, on: date) -> Outcome:
    """H1: its usage is paid from its own accounts, so there is nothing to itemise or correct."""
    charging.charge_imported(group, month, on)
    catalog, days = catalog_on(month.first), month.days(group.since, group.until)
    charges = hybrid.charges_for(group, month, catalog)
    invoice = _snapshot(group, month, catalog, charges, seller, on)
    invoice.first_day, invoice.last_day = (
        month.first.replace(day=day) for day in (min(days), max(days))
    )
    invoice.package, invoice.carry, invoice.held_records = hybrid.package_in(group, month), {}, 0
    _store(invoice, charges, summary.member_rows([], charges))
    return Outcome(invoice.total, _hybrid_counts(group, month), invoice)


def _hybrid_counts(group: Group, month: Month) -> Counts:
    held = HeldRecord.objects.filter(
        group=group, month=month.first, state=HeldRecord.State.OPEN
    ).count()
    return Counts(prepaid=sum(map(len, records_of(group, month))) - held, held=held)


def _issue_corrections(
    group: Group, month: Month, owed: Corrections, seller: Seller, on: date
) -> Invoice:
    invoice = _snapshot(group, month, catalog_on(month.first), owed.charges, seller, on)
    corrected = [Month.parse(charge.item) for charge in owed.charges]
    invoice.kind, invoice.carry, invoice.held_records = Invoice.Kind.CORRECTING, {}, 0
    invoice.first_day = max(min(corrected).first, group.since)
    invoice.last_day = min(max(corrected).last, group.last_day or date.max)
    invoice.package = queries.plan_on(group, invoice.last_day).package
    _store(invoice, owed.charges, summary.member_rows([], owed.charges))
    return invoice


def _snapshot(
    group: Group, month: Month, catalog: Catalog, charges: list[Charge], seller: Seller, on: date
) -> Invoice:
    total = total_of(charges)
    vat = vat_in(total, catalog.vat_percent)
    return Invoice(
        subscriber=group.subscriber,
        group=group,
        month=month.first,
        issued_on=on,
        due_on=max(month.until.replace(day=catalog.contract.due_day), on),  # S1
        seller=seller.as_data(),
        buyer=buyer_of(group),
        language=group.subscriber.language,
        catalog_starts=catalog.starts,
        vat_percent=catalog.vat_percent,
        net=total - vat,
        vat=vat,
        total=total,
        arrears=arrears.overdue(group.subscriber_id, on),
    )


def _store(invoice: Invoice, charges: list[Charge], members: list[summary.MemberRow]) -> None:
    rows, year = summary.rows_of(charges, invoice.vat_percent), invoice.issued_on.year
    # From here to the commit other workers wait for the counter, so all else is done before.
    sequence = numbering.take_number(numbering.INVOICES, year)
    invoice.number = numbering.printed_number(numbering.INVOICES, year, sequence)
    invoice.reference = numbering.payment_reference(year, sequence)
    invoice.save()
    _store_rows(invoice, rows)
    columns = ("invoice_id", *summary.MemberRow._fields)
    copy_rows(InvoiceMember, columns, ((invoice.pk, *row) for row in members))
    ledger.post_invoice(invoice)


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
