"""Z3: what the days before a date say about a mobile."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from django.db import connection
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


def first_days_of_heavy_use(
    terms: Zone1Terms, since: date, until: date, group: int | None = None
) -> dict[int, date]:
    """By group: the first day in [since, until) on which a mobile mostly uses a service there."""
    leads = (f"sum(zone1_{service} - other_{service}) OVER observed" for service in WATCHED)
    query = f"""
        SELECT group_id, min(day) FROM (
            SELECT roamer.group_id, each.day::date, greatest({", ".join(leads)}) AS lead
            FROM (
                SELECT DISTINCT group_id, member_id FROM billing_dailyusage
                WHERE zone1_records > 0 AND day >= %(first)s AND day < %(until)s
                  {"AND group_id = %(group)s" if group else ""}
            ) roamer CROSS JOIN LATERAL (
                SELECT day, {", ".join(f"zone1_{s}, other_{s}" for s in WATCHED)}
                FROM billing_dailyusage
                WHERE member_id = roamer.member_id AND day >= %(first)s AND day < %(until)s
                UNION ALL SELECT %(since)s::date + step, {", ".join("0, 0" for _s in WATCHED)}
                FROM generate_series(0, %(until)s::date - %(since)s::date - 1) step
            ) each
            WINDOW observed AS (
                PARTITION BY roamer.member_id ORDER BY each.day
                RANGE BETWEEN %(observed)s PRECEDING AND interval '1 day' PRECEDING
            )
        ) days WHERE day >= %(since)s AND lead > 0 GROUP BY 1
    """
    observed = timedelta(days=terms.observed_days)
    values: dict[str, Any] = {"since": since, "until": until, "observed": observed, "group": group}
    with connection.cursor() as cursor:
        cursor.execute(query, {**values, "first": since - observed})
        return dict(cursor.fetchall())
