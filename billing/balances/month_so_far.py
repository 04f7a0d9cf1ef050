"""This month's balances, for the pages and the API that show them."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.db.models import Exists, OuterRef

from billing.balances.gauges import MONEY, Gauge, gauges
from billing.balances.member_records import MemberRecords
from billing.balances.refreshing import catch_up_if_quick, running_total, stale
from billing.invoices.report import ReportRow, rows_in
from billing.models import MemberBalance, RunningItemisation, RunningTotal, UsageMonth
from billing.months.progress.resuming import is_whole
from billing.rating.tariffs import Allowance
from billing.usage.importing import records_stored
from billing.usage.revisions import mark_unbalanced
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.common.locks import if_free
from groups.common.periods import Month
from groups.models import Group, Line, PoolSeat


@dataclass(frozen=True)
class MonthSoFar:
    """It rates what has changed since the last refresh."""

    group: Group
    today: date

    @property
    def month(self) -> Month:
        return Month.of(self.today)

    @cached_property
    def catalog(self) -> Catalog:
        return catalog_on(self.today)

    @cached_property
    def running(self) -> RunningTotal | None:
        if not self.group.billed_days(self.month):
            return None
        return running_total(self.group, self.month, self.today)

    @property
    def as_of(self) -> datetime | None:
        return self.running.last_record_at if self.running else None

    @property
    def shared(self) -> list[Gauge]:
        return gauges(self.running.meters, self.catalog) if self.running else []

    def balance_of(self, line: Line) -> MemberBalance | None:
        return self.running.members.filter(member=line.member_id).first() if self.running else None

    def gauges_of(self, line: Line) -> list[Gauge]:
        """Its own, and those of the group that it draws on."""
        balance = self.balance_of(line)
        own = gauges(balance.meters, self.catalog) if balance else []
        if line.kind == LineKind.PREPAID:
            return own
        unshared: set[str] = set() if line.kind == LineKind.MOBILE else {MONEY}
        if not PoolSeat.objects.filter(member=line.member_id).on(self.today).exists():
            unshared |= {Allowance.POOL, Allowance.ZONE_1_POOL}
        return own + [gauge for gauge in self.shared if gauge.name not in unshared]

    def near_a_limit(self, most: int) -> list[tuple[Line, Gauge]]:
        """Running out of included money limits nobody, so it is left out."""
        if self.running is None:
            return []
        low = self.running.members.filter(
            fullest__gte=min(self.catalog.warn_at_percent, default=100), member__until=None
        )
        meters = dict(low.order_by("-fullest", "pk").values_list("member", "meters")[:most])
        lines = Line.objects.filter(group=self.group).on(self.today).select_related("member")
        by_member = {line.member_id: line for line in lines.filter(member__in=meters)}
        return [
            (
                by_member[member],
                max(
                    (g for g in gauges(held, self.catalog) if g.unit != "KM"),
                    key=lambda g: g.percent,
                ),
            )
            for member, held in meters.items()
            if member in by_member
        ]

    def records_of(self, member: int) -> list[ReportRow]:
        """Newest first."""
        stored = RunningItemisation.objects.filter(running_total=self.running).first()
        return list(rows_in(stored, self.group, self.month, member))[::-1] if stored else []

    def pages_of_records(self, member: int) -> "list[ReportRow] | MemberRecords":
        """The same, for a pager: only the days that a page shows are read."""
        in_parts = RunningItemisation.objects.filter(
            running_total=self.running, state__isnull=False
        )
        if self.running and in_parts.exists():
            return MemberRecords(self.running, member)
        return self.records_of(member)


@dataclass(frozen=True)
class LastFigures(MonthSoFar):
    """For pages, which never rate: the month as its last refresh left it."""

    catches_up: bool = False
    """For the API: see `catch_up_if_quick`."""

    @cached_property
    def running(self) -> RunningTotal | None:
        if not self.group.billed_days(self.month):
            return None
        behind = stale(self.today).filter(group=OuterRef("group"), month=OuterRef("month"))
        stored = RunningTotal.objects.filter(group=self.group, month=self.month.first)
        found = (stored := stored.annotate(is_behind=Exists(behind))).first()
        if self.catches_up and getattr(found, "is_behind", True):
            catch_up_if_quick(self.group, self.month, self.today)
            found = stored.first()
        if found is None:
            records_stored.send(RunningTotal)  # asks a worker for them
        return found

    def pages_of_records(self, member: int) -> "list[ReportRow] | MemberRecords":
        """Nothing while lost parts are made anew."""
        records = super().pages_of_records(member)
        if self.running and isinstance(records, MemberRecords) and not is_whole(self.running.pk):
            months = UsageMonth.objects.filter(group=self.group, month=self.month.first)
            if_free(lambda: mark_unbalanced(months))
            records_stored.send(RunningTotal)
            vars(self)["running"] = None
            return []
        return records

    @property
    def is_behind(self) -> bool:
        """Newer figures are on their way."""
        return bool(self.group.billed_days(self.month)) and getattr(self.running, "is_behind", True)
