"""A group's month, from stored records to an invoice that lacks only its number."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.hybrid import charging
from billing.hybrid import invoicing as hybrid
from billing.invoices import itemisation, summary
from billing.invoices.parties import Seller, buyer_of
from billing.models import HeldRecord, Invoice, Itemisation, Rerating, RunItem
from billing.months import corrections, preview
from billing.months.corrections import Corrections
from billing.months.progress import keeping, resuming
from billing.months.progress.sums import SumChanges
from billing.months.terms import TermsLoader
from billing.payments import arrears
from billing.rating import Carry, Charge, Terms
from billing.rating.charges import total_of
from billing.rating.records import RatedBatch
from billing.rating.usage import Counts
from billing.usage import revisions
from billing.usage.held import HeldLog
from billing.usage.revisions import Revision
from billing.usage.stream import records_of
from groups import queries
from groups.catalog.schema import Catalog
from groups.common.money import ZERO, vat_in
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import Group
from groups.operations.locking import lock


@dataclass(frozen=True)
class Outcome:
    total: Decimal
    counts: Counts
    invoice: Invoice | None = None
    corrections: Decimal = ZERO
    """The part of the total that is for earlier months."""


@dataclass(frozen=True)
class Draft(Outcome):
    """With all that `issuing` is to store."""

    rows: Sequence[summary.Row] = ()
    members: Sequence[summary.MemberRow] = ()
    itemisations: Sequence[Itemisation] = ()
    reratings: Sequence[Rerating] = ()
    revisions: Sequence[Revision] = ()
    sums: SumChanges | None = None


class Drafter:
    """For groups that are locked and settled. What each needs is read for all of them at once."""

    def __init__(self, groups: Sequence[Group], month: Month, *, seller: Seller, on: date) -> None:
        self._groups, self._month, self._seller, self._on = groups, month, seller.as_data(), on
        keeping.lock([group.pk for group in groups])
        self._unbilled = revisions.unbilled_of_each(groups, month)  # before anything that is rated
        self._progress, self._terms = resuming.Progress(groups, month), TermsLoader(groups, month)

    @cached_property
    def _last_invoiced(self) -> dict[int, tuple[Month, Carry]]:
        return preview.last_invoiced_of_each(self._groups, self._month)

    @cached_property
    def _arrears(self) -> dict[int, Decimal]:
        subscribers = {group.subscriber_id for group in self._groups}
        return arrears.to_remind_of(subscribers, self._month, self._on)

    def _carry_over_gap(self, group: Group, invoiced: Month, carry: Carry) -> Carry:
        # Carried money and discounts to pay back pass from each invoice to the next.
        why = _("The group has no invoice for %(month)s yet. Bill that month first.")
        raise Problem(why, month=invoiced + 1)

    def _terms_of(self, group: Group) -> Terms:
        return self._terms.of(group)

    def _note_released(self, group: Group) -> None:
        """An invoice has the last word on which records are held."""

    def _charge_imported(self, line: Group) -> None:
        changed = {Month.of(revision.month) for revision in self._unbilled[line.pk]}
        for month in sorted({*changed, self._month}):
            charging.charge_imported(line, month, self._on)

    def draft(self, group: Group) -> Draft:
        """A group that has ended gets an invoice only if an earlier month must be corrected."""
        if group.is_hybrid:
            return self._of_hybrid_line(group)
        invoiced, carry = self._last_invoiced[group.pk]
        owed = Corrections(carry)
        if any(changed.month <= invoiced.first for changed in self._unbilled[group.pk]):
            owed = corrections.pending(group, invoiced, carry, issuing=True)
        if invoiced + 1 < self._month and group.billed_days(invoiced + 1):
            owed.carry = self._carry_over_gap(group, invoiced, owed.carry)
        if group.billed_days(self._month):
            return self._of_month(group, owed)
        # Months after its end have nothing to bill, and must not bring it into every later run.
        owed.revisions += [r for r in self._unbilled[group.pk] if r.month > invoiced.first]
        if any(charge.amount for charge in owed.charges):
            return self._of_corrections(group, owed)
        return Draft(ZERO, Counts(), reratings=owed.reratings, revisions=owed.revisions)

    def _of_month(self, group: Group, owed: Corrections) -> Draft:
        month, terms = self._month, self._terms_of(group)
        [rating] = self._progress.resume({group: (terms, owed.carry)})
        writer, held = itemisation.Writer(), HeldLog(group, month, rating.first)

        def keep(batch: RatedBatch) -> None:
            writer.add(batch.items)
            held.add(batch.exceptions)

        bill = resuming.finish(rating, keep)
        if not rating.is_current and held.finish():
            self._note_released(group)
        items = writer.finish(month, bill.tariffs)
        items.content = resuming.kept_content(rating) + items.content
        items.count += sum(part.records for part in rating.now.parts)
        charges = bill.charges + owed.charges
        invoice = self._invoice(group, terms.catalog, charges)
        invoice.package, invoice.carry = terms.package_code, bill.carry.as_data()
        invoice.held_records = bill.counts.held
        invoice.last_day = month.first.replace(day=max(terms.days))
        if terms.early_exit:
            invoice.due_on = max(month.last, self._on)  # C6
        own = [changed for changed in self._unbilled[group.pk] if changed.month == month.first]
        return Draft(
            invoice.total,
            bill.counts,
            invoice,
            owed.total,
            rows=summary.rows_of(charges, invoice.vat_percent),
            members=summary.member_rows(bill.accounts, charges),
            itemisations=[items, *owed.itemisations],
            reratings=owed.reratings,
            revisions=owed.revisions + own,
            sums=rating.sums,
        )

    def _of_hybrid_line(self, group: Group) -> Draft:
        """H1: its usage is paid from its own accounts, so nothing is itemised."""
        month, catalog = self._month, self._terms.catalog
        self._charge_imported(group)
        seen = self._unbilled[group.pk] if group.until else []
        if not group.billed_days(month):
            return self._of_line_that_left(group, seen)
        charges = hybrid.charges_for(group, month, catalog)
        invoice = self._invoice(group, catalog, charges)
        invoice.package = hybrid.package_in(group, month)
        return Draft(
            invoice.total,
            _hybrid_counts(group, month),
            invoice,
            rows=summary.rows_of(charges, invoice.vat_percent),
            members=summary.member_rows([], charges),
            revisions=seen,
        )

    def _of_line_that_left(self, group: Group, seen: list[Revision]) -> Draft:
        """H16: records that came after its last invoice."""
        last = Month.of(group.last_day or group.since)
        if not group.invoices.filter(month=last.first).exists():
            self._carry_over_gap(group, last - 1, Carry())
            return Draft(ZERO, Counts())
        owed = Corrections(Carry(), hybrid.corrections_for(group), revisions=seen)
        return (
            self._of_corrections(group, owed)
            if owed.charges
            else Draft(ZERO, Counts(), revisions=seen)
        )

    def _of_corrections(self, group: Group, owed: Corrections) -> Draft:
        invoice = self._invoice(group, self._terms.catalog, owed.charges)
        corrected = [Month.parse(charge.item) for charge in owed.charges]
        invoice.kind = Invoice.Kind.CORRECTING
        invoice.first_day = max(min(corrected).first, group.billed_since)
        invoice.last_day = min(max(corrected).last, group.last_day or date.max)
        if group.is_hybrid:
            invoice.package = hybrid.package_in(group, max(corrected))
        else:
            invoice.package = queries.plan_on(group, invoice.last_day).package
        return Draft(
            owed.total,
            Counts(),
            invoice,
            owed.total,
            rows=summary.rows_of(owed.charges, invoice.vat_percent),
            members=summary.member_rows([], owed.charges),
            itemisations=owed.itemisations,
            reratings=owed.reratings,
            revisions=owed.revisions,
        )

    def _invoice(self, group: Group, catalog: Catalog, charges: list[Charge]) -> Invoice:
        month, on, total = self._month, self._on, total_of(charges)
        vat = vat_in(total, catalog.vat_percent)
        return Invoice(
            subscriber=group.subscriber,
            group=group,
            month=month.first,
            first_day=max(month.first, group.since),
            last_day=min(month.last, group.last_day or date.max),
            issued_on=on,
            due_on=max(month.until.replace(day=catalog.contract.due_day), on),  # S1
            seller=self._seller,
            buyer=buyer_of(group),
            language=group.subscriber.language,
            catalog_starts=catalog.starts,
            vat_percent=catalog.vat_percent,
            net=total - vat,
            vat=vat,
            total=total,
            arrears=self._arrears[group.subscriber_id],
            carry={},
            held_records=0,
        )


class DryDrafter(Drafter):
    """For any month: it looks ahead, and rates earlier months that have no invoice on the way."""

    def outcome(self, group: Group) -> Outcome:
        """What a real run would do: a group that has its invoice keeps it."""
        if issued := Invoice.objects.filter(group=group, month=self._month.first).first():
            items = RunItem.objects.filter(invoice=issued, run__dry_run=False)
            counts = items.values(*asdict(Counts())).first() or {}
            return Outcome(issued.total, Counts(**counts), issued)
        return self.draft(group)

    def _carry_over_gap(self, group: Group, invoiced: Month, carry: Carry) -> Carry:
        if not group.billed_days(self._month):
            return carry
        return preview.carry_into(group, self._month, (invoiced, carry))

    def _terms_of(self, group: Group) -> Terms:
        if preview.looks_ahead(group, self._month):
            return preview.terms_ahead(group, self._month)
        return super()._terms_of(group)

    def _note_released(self, group: Group) -> None:
        """The kept rating no longer agrees with the held records, so the next must look again."""
        revisions.raise_for_group(group, [self._month], revisions.Why.RELEASED_RECORDS)

    def _charge_imported(self, line: Group) -> None:
        """A dry run takes nothing from a line's accounts."""


@transaction.atomic
def dry_run(group: Group, month: Month) -> Outcome:
    """One group's part of a dry run, without the run."""
    group = lock(group)
    outcome = DryDrafter([group], month, seller=Seller(), on=month.until).outcome(group)
    if isinstance(outcome, Draft):
        return Outcome(outcome.total, outcome.counts, None, outcome.corrections)
    return outcome


def _hybrid_counts(group: Group, month: Month) -> Counts:
    held = HeldRecord.objects.filter(
        group=group, month=month.first, state=HeldRecord.State.OPEN
    ).count()
    return Counts(prepaid=sum(map(len, records_of(group, month))) - held, held=held)
