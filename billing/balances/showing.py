"""This month's balances, for the pages and the API that show them."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from billing.balances.gauges import MONEY, Gauge, gauges
from billing.balances.models import MemberBalance, RunningTotal
from billing.balances.refreshing import running_total
from billing.rating.tariffs import Allowance
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.models import Group, Line, PoolSeat
from groups.periods import Month


@dataclass(frozen=True)
class MonthSoFar:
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
        if not self.month.days(self.group.since, self.group.until):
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
