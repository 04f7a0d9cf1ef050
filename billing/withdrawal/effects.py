"""What withdrawing an import would change. Nothing is stored."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, invoicing
from billing.hybrid.accounts import MONEY, ONPEAK
from billing.hybrid.usage import imported
from billing.models import Duplicates, HybridLine, InvoiceCharge, RejectedRow, Source, UsageImport
from billing.months import corrections, preview
from billing.rating.charges import total_of
from billing.rollback import Stage, rolled_back
from billing.usage.owners import corrected
from billing.withdrawal import withdrawing
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import ChargeKind
from groups.common import formatting
from groups.common.locks import lock_table
from groups.common.money import ZERO, from_micro, round_charge
from groups.common.periods import Month
from groups.common.problems import Problem, fill
from groups.models import Group, Line
from groups.operations.locking import settle

GROUPS_AT_ONCE = 20
LINES_AT_ONCE = 3000
"""Each group is rated twice while a person waits."""
FILES_NAMED = 5


@dataclass(frozen=True)
class MonthEffect:
    month: Month
    records: int
    is_invoiced: bool = False
    before: Decimal | None = None
    """None if there is no sum to tell, as for a month that has not begun."""
    after: Decimal | None = None

    @property
    def change(self) -> Decimal | None:
        """For an invoiced month, its correction."""
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class GroupEffect:
    group: Group
    months: list[MonthEffect] = field(default_factory=list)
    note: str = ""


class Effects:
    def __init__(self, result: UsageImport, today: date) -> None:
        self._result, self._today = result, today
        self._records = withdrawing.records_of(result)
        self._of_group: dict[int, dict[Month, int]] = defaultdict(dict)
        self.by_month: Counter[Month] = Counter()
        self.of_no_group = 0
        for group, month, count in self._records.going():
            self.by_month[Month.of(month)] += count
            if group:
                self._of_group[group][Month.of(month)] = count
            else:
                self.of_no_group += count
        self.groups = sorted(self._of_group, key=lambda g: (-sum(self._of_group[g].values()), g))
        """Those with the most records first."""

    @property
    def records(self) -> int:
        return self.by_month.total()

    def months(self) -> Iterator[tuple[Month, int, int, int]]:
        """Each with its records, its groups, and how many of those get a correction."""
        for month, count in sorted(self.by_month.items()):
            groups = [group for group, months in self._of_group.items() if month in months]
            yield month, count, len(groups), len(corrected(groups, month))

    def groups_at_once(self) -> int:
        """Fewer where they are large."""
        largest = self.groups[:GROUPS_AT_ONCE]
        lines = Line.objects.filter(group__in=largest).count()
        return max(1, GROUPS_AT_ONCE * LINES_AT_ONCE // max(lines, LINES_AT_ONCE))

    def cautions(self) -> Iterator[str]:
        """What it means for other imports."""
        if retries := self._records.imports[1:]:
            why = _("Its mended rows are withdrawn with it: %(files)s.")
            yield fill(why, files=_names(retries))
        if staying := self._records.staying():
            why = _(
                "Records that stay, since a later import also brought them: %(count)s. If they "
                "are wrong too, withdraw that as well: %(files)s."
            )
            heirs = UsageImport.objects.filter(pk__in={row[0] for row in staying}).order_by("pk")
            count = formatting.figure(sum(row[2] for row in staying))
            yield fill(why, count=count, files=_names(list(heirs)))
        yield from to_import_again(self._result)

    def of_groups(self, groups: Sequence[int]) -> list[GroupEffect]:
        found = Group.objects.in_bulk(groups)
        return [self._effect_on(found[pk]) for pk in groups]

    def _effect_on(self, group: Group) -> GroupEffect:
        counts = self._of_group[group.pk]
        unpriced = [MonthEffect(month, count) for month, count in sorted(counts.items())]
        sums = self._sums_of_line if group.is_hybrid else self._sums
        try:
            with rolled_back(Stage.UP_TO_THE_CHANGE):
                group = settle(group, self._today)
                lock_table(Source, self._result.source_id)
                invoiced, before = sums(group, counts)
                lines = Line.objects.filter(group=group)
                self._records.delete(set(lines.values_list("number", flat=True)))
                after = sums(group, counts)[1]
        except Problem as problem:
            return GroupEffect(group, unpriced, str(problem))
        # Carried money can change a month that loses no record.
        changed = {month for month in before if before[month] != after[month]}
        months = [
            MonthEffect(m, counts.get(m, 0), m <= invoiced, before.get(m), after.get(m))
            for m in sorted(changed | counts.keys())
        ]
        return GroupEffect(group, months, _note_on(group))

    def _sums_of_line(
        self, group: Group, counts: dict[Month, int]
    ) -> tuple[Month, dict[Month, Decimal]]:
        """As `_sums`, once its records are charged: its invoices if it has left, else its usage."""
        line = HybridLine.objects.get(pk=group.pk)
        line.group, on = group, max(self._today, group.settled_on)
        for month in imported.months_to_charge(line):
            imported.charge_month(line, month, on)
        first, last = min(counts), Month.of(group.last_day or on)
        months = first.through(last)
        invoiced = last if corrected([group.pk], last) else first - 1
        if not line.left_on:
            return invoiced, {month: _paid_from_credit(line, month, on) for month in months}
        return invoiced, {
            month: total_of(invoicing.charges_for(group, month, catalog_on(month.first)))
            for month in months
        }

    def _sums(self, group: Group, counts: dict[Month, int]) -> tuple[Month, dict[Month, Decimal]]:
        """The last invoiced month, and what each month from the first that is touched comes to."""
        this_month = Month.of(self._today)
        invoiced, carry = preview.last_invoiced(group, this_month + 1)
        sums = dict.fromkeys(min(counts).through(invoiced), ZERO)
        for month, amount in _invoiced_charges(group, min(counts)):
            if month in sums:
                sums[month] += amount
        owed = corrections.pending(group, invoiced, carry)
        for charge in owed.charges:
            if (month := Month.parse(charge.item)) in sums:
                sums[month] += charge.amount
        carry = owed.carry
        for month in (invoiced + 1).through(this_month):
            if group.billed_days(month):
                bill = preview.rate(group, month, carry)
                sums[month], carry = bill.total, bill.carry
        return invoiced, sums


def _paid_from_credit(line: HybridLine, month: Month, today: date) -> Decimal:
    """Without Bonus money that has lapsed since, as nobody gets that back."""
    entries = line.entries.filter(
        Q(until=None) | Q(until__gt=today),
        account__in=(MONEY, ONPEAK),
        event__facts__has_key="kind",
        event__day__range=(month.first, month.last),
    )
    return round_charge(from_micro(-sum(accounts.summed(entries).values())))


def _note_on(group: Group) -> str:
    if not group.is_hybrid:
        return ""
    if group.until:
        return str(_("The line has left combined payment, so its last invoice changes."))
    return str(_("Usage paid from the line's credit, which gets the difference back."))


def _invoiced_charges(group: Group, since: Month) -> Iterator[tuple[Month, Decimal]]:
    """A correction counts for the month that it corrects."""
    charges = InvoiceCharge.objects.filter(invoice__group=group, invoice__month__gte=since.first)
    for month, kind, item, amount in charges.values_list(
        "invoice__month", "kind", "item", "amount"
    ):
        yield Month.parse(item) if kind == ChargeKind.CORRECTION else Month.of(month), amount


def to_import_again(result: UsageImport) -> Iterator[str]:
    """Later files whose records may have been kept out by this import's."""
    if not result.months:
        return
    later = UsageImport.objects.filter(source=result.source_id, pk__gt=result.pk, withdrawn_at=None)
    later = later.exclude(mends=result).order_by("pk")
    if result.first_day and result.last_day:  # an id is one record's within a month
        since, until = Month.of(result.first_day).first, Month.of(result.last_day).until
        later = later.exclude(last_day__lt=since).exclude(first_day__gte=until)
    clashes = RejectedRow.objects.filter(usage_import=OuterRef("pk"), column="id")
    if clashing := list(later.filter(Exists(clashes))):
        why = _(
            "Later imports have rows that were refused for their id, which this one may have "
            "taken. Import them again once it is withdrawn: %(files)s."
        )
        yield fill(why, files=_names(clashing))
    noted = Duplicates.objects.filter(usage_import=OuterRef("pk"))
    if unknown := list(later.filter(~Exists(noted), duplicates__gt=0)):
        why = _(
            "Later imports had duplicates, and it is not known of which records. If they are "
            "right, import them again once this one is withdrawn: %(files)s."
        )
        yield fill(why, files=_names(unknown))


def _names(imports: Sequence[UsageImport]) -> str:
    more = len(imports) - FILES_NAMED
    return ", ".join(one.file_name for one in imports[:FILES_NAMED]) + f" (+{more})" * (more > 0)
