"""Z3: what the days before a date say about a mobile."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from django.db.models import QuerySet

from billing.models import DailyUsage, FairUseCase
from billing.models.fair_use import Ground
from groups.catalog.schema import Zone1Terms
from groups.catalog.vocabulary import Service
from groups.common.periods import ONE_DAY
from groups.models import Group

WATCHED = (Service.CALL, Service.SMS, Service.DATA)


@dataclass(frozen=True)
class Evidence:
    since: date
    until: date
    days: list[DailyUsage]

    @property
    def zone1_days(self) -> int:
        """Those whose records are all from Zone 1."""
        return sum(not day.other_records for day in self.days)

    @property
    def other_days(self) -> int:
        return len(self.days) - self.zone1_days

    @property
    def is_mostly_present(self) -> bool:
        return self.zone1_days > self.other_days

    def used(self, service: str) -> tuple[int, int]:
        """In Zone 1, and elsewhere."""
        zone1, other = (
            sum(getattr(day, f"{place}_{service}") for day in self.days)
            for place in ("zone1", "other")
        )
        return zone1, other

    def mostly_uses(self, service: str) -> bool:
        zone1, other = self.used(service)
        return zone1 > other

    @property
    def mostly_used(self) -> list[Service]:
        return [service for service in WATCHED if self.mostly_uses(service)]

    def bears_out(self, case: FairUseCase) -> bool:
        """A case that staff began on a report does not rest on presence."""
        is_present = self.is_mostly_present or case.ground != Ground.PRESENCE
        return is_present and self.mostly_uses(case.service)

    def longest_silence(self, member_since: date) -> int:
        """The most days in a row without a record."""
        edges = [
            max(self.since, member_since) - ONE_DAY,
            *(day.day for day in self.days),
            self.until,
        ]
        return max((later - earlier).days - 1 for earlier, later in pairwise(edges))


def _observed(terms: Zone1Terms, day: date) -> QuerySet[DailyUsage]:
    return DailyUsage.objects.filter(
        day__gte=day - timedelta(days=terms.observed_days), day__lt=day
    )


def in_zone_1(group: Group, terms: Zone1Terms, day: date) -> QuerySet[DailyUsage]:
    return _observed(terms, day).filter(group=group, zone1_records__gt=0)


def evidence_on(members: Collection[int], terms: Zone1Terms, day: date) -> dict[int, Evidence]:
    days = defaultdict(list)
    for summary in _observed(terms, day).filter(member__in=members).order_by("day"):
        days[summary.member_id].append(summary)
    since = day - timedelta(days=terms.observed_days)
    return {member: Evidence(since, day, days[member]) for member in members}
