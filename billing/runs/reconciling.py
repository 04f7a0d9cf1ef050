"""Where a month's records went. Each side is counted on its own, so a lost record would show."""

from dataclasses import dataclass

from django.db.models import Count, Exists, OuterRef, Q, Sum

from billing.models import BillingRun, DailyCount, HeldRecord
from billing.rating.records import HOLDING_CAUSES


@dataclass(frozen=True)
class Reconciliation:
    records: int
    billed: int
    free: int
    prepaid: int
    held: int
    written_off: int

    @property
    def waiting(self) -> int:
        """A parked group's records, and those that came after their group's invoice."""
        return self.records - self.billed - self.free - self.prepaid - self.held - self.written_off

    @property
    def withdrawn(self) -> int:
        """Those that an invoice counted, and that are no longer stored."""
        return max(0, -self.waiting)


def reconcile(run: BillingRun) -> Reconciliation:
    names = ("billed", "free", "prepaid", "held", "written_off")
    sums = run.items.aggregate(*(Sum(name) for name in names))
    counts = {name: sums[f"{name}__sum"] or 0 for name in names}
    rows = HeldRecord.objects.filter(month=run.month)
    off = Q(state=HeldRecord.State.WRITTEN_OFF)
    # A lookalike has no group. It is billed while it waits, and may be held for another cause too.
    held_too = rows.filter(
        off, cause__in=HOLDING_CAUSES, source=OuterRef("source"), record_id=OuterRef("record_id")
    )
    is_held = Q(cause__in=HOLDING_CAUSES)
    of_no_group = rows.filter(is_held | (off & ~Exists(held_too)), group=None).aggregate(
        held=Count("pk", filter=Q(state=HeldRecord.State.OPEN)),
        written_off=Count("pk", filter=off),
    )
    for name, count in of_no_group.items():
        counts[name] += count
    imported = DailyCount.objects.filter(day__range=(run.month, run.period.last))
    return Reconciliation(imported.aggregate(sum=Sum("records", default=0))["sum"], **counts)
