"""A member's rated records of a month so far, newest first, read only as far as they are shown."""

from datetime import date
from functools import cached_property
from itertools import accumulate

from django.db.models import Sum

from billing.invoices import itemisation
from billing.invoices.report import ReportRow, rows_in
from billing.models import RunningTotal, UsageSum
from groups.common.periods import ONE_DAY, Month, midnight


class MemberRecords:
    def __init__(self, running: RunningTotal, member: int) -> None:
        self._running, self._member, self._month = running, member, Month.of(running.month)

    @cached_property
    def _counts(self) -> dict[date, int]:
        days = (self._month.first, self._month.last)
        sums = UsageSum.objects.filter(
            group=self._running.group_id, member=self._member, day__range=days
        )
        return dict(sums.values_list("day").annotate(Sum("records")).order_by("-day"))

    def __len__(self) -> int:
        return sum(self._counts.values())

    def __getitem__(self, wanted: slice) -> list[ReportRow]:
        first, stop, _step = wanted.indices(len(self))
        spans = zip(self._counts.items(), accumulate(self._counts.values()), strict=True)
        days = {
            day: end - count for (day, count), end in spans if end > first and end - count < stop
        }
        if not days:
            return []
        since, until = (int(midnight(day).timestamp()) for day in (min(days), max(days) + ONE_DAY))
        stored = itemisation.of_parts(self._running.pk, since, until)
        rows = list(rows_in(stored, self._running.group, self._month, self._member))[::-1]
        newer = days[max(days)]
        return rows[first - newer : stop - newer]
