"""Where a month's records went. Each side is counted on its own, so a lost record would show."""

from dataclasses import dataclass

from django.db.models import Count, Q, Sum

from billing.models import BillingRun, HeldRecord, UsageRecord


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


def reconcile(run: BillingRun) -> Reconciliation:
    names = ("billed", "free", "prepaid", "held", "written_off")
    sums = run.items.aggregate(*(Sum(name) for name in names))
    counts = {name: sums[f"{name}__sum"] or 0 for name in names}
    of_no_group = HeldRecord.objects.filter(month=run.month, group=None).aggregate(
        held=Count("pk", filter=Q(state=HeldRecord.State.OPEN)),
        written_off=Count("pk", filter=Q(state=HeldRecord.State.WRITTEN_OFF)),
    )
    for name, count in of_no_group.items():
        counts[name] += count
    return Reconciliation(UsageRecord.objects.filter(month=run.month).count(), **counts)
