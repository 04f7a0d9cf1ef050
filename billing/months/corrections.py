"""Invoiced months that have changed since: what is owed now, less what was billed."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from billing.accounting.billed import BilledMonth, Key
from billing.invoices import itemisation
from billing.models import Itemisation, Rerating
from billing.months import preview
from billing.months.progress import resuming
from billing.rating import Carry, Charge
from billing.rating.calculations import Correction
from billing.rating.records import RatedBatch
from billing.usage import revisions
from billing.usage.held import HeldLog
from billing.usage.revisions import Revision
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.models import Group

CARRIED_OVER = "carried-over"


@dataclass
class Corrections:
    carry: Carry
    """What the last invoiced month passes on, as it is rated now."""
    charges: list[Charge] = field(default_factory=list)
    reratings: list[Rerating] = field(default_factory=list)
    itemisations: list[Itemisation] = field(default_factory=list)
    revisions: list[Revision] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return sum((charge.amount for charge in self.charges), ZERO)


def pending(group: Group, invoiced: Month, carry: Carry, *, issuing: bool = False) -> Corrections:
    """For the months up to `invoiced`, which passed on `carry`. Each has its own price list."""
    changed = revisions.changed_since_billed(group, invoiced)
    if not changed:
        return Corrections(carry)
    first = min(changed)
    found = Corrections(preview.last_invoiced(group, first)[1])
    carry_differs = False
    for month in first.through(invoiced):
        as_billed = preview.last_invoiced(group, month + 1)[1]
        if month in changed or carry_differs:
            causes = changed.get(month) or [CARRIED_OVER]
            _rate_again(group, month, causes, found, issuing=issuing)
            carry_differs = found.carry != as_billed
        else:
            found.carry = as_billed
    return found


def _rate_again(
    group: Group, month: Month, causes: list[str], found: Corrections, *, issuing: bool
) -> None:
    if issuing:
        found.revisions.append(Revision(group.pk, month.first, revisions.current(group, month)))
        rating = preview.resume(group, preview.terms_to_rate(group, month), found.carry)
        writer = itemisation.ChangeWriter(group, month, rating.first)
        held = HeldLog(group, month, rating.first)

        def keep(batch: RatedBatch) -> None:
            writer.add(batch.items)
            held.add(batch.exceptions)

        bill = resuming.finish(rating, keep)
        held.finish()
        if (changed := writer.finish(month, bill.tariffs)).count:
            found.itemisations.append(changed)
    else:
        bill = preview.rate(group, month, found.carry)

    owed: dict[Key, Decimal] = defaultdict(Decimal)
    for charge in bill.charges:
        owed[charge.member, charge.kind] += charge.amount
    for (member, kind), was, now, amount in BilledMonth(group.pk, month).differences(owed):
        how = Correction(str(kind), was, now, tuple(causes), credited=amount - (now - was))
        found.charges.append(
            Charge(ChargeKind.CORRECTION, str(month), "M2", amount, member, calculation=how)
        )
    found.carry = bill.carry
    found.reratings.append(Rerating(group=group, month=month.first, carry=bill.carry.as_data()))
