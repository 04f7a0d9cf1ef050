"""Each member's rated records by day and kind, kept in step with the rating."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection

from billing.models import UsageSum
from billing.rating.tariffs import Tariff
from groups.common.periods import Month

_KEY = ("group_id", "day", "member_id", "service", "charge", "country", "destination")
_FIGURES = ("records", "quantity", "priced", "paid")
_COLUMNS = ", ".join((*_KEY, *_FIGURES))
_ADD = f"""
    INSERT INTO billing_usagesum AS s ({_COLUMNS})
    SELECT part[1]::bigint, part[2]::date, part[3]::bigint, part[4], part[5], part[6], part[7],
           part[8]::int, part[9]::bigint, part[10]::bigint, part[11]::bigint
    FROM string_to_table(%s, chr(10)) line, string_to_array(line, chr(9)) part
    ON CONFLICT ({", ".join(_KEY)}) DO UPDATE
    SET {", ".join(f"{name} = s.{name} + excluded.{name}" for name in _FIGURES)}
"""


class SumChanges:
    """What one rating adds to a group's sums. One from nothing replaces them."""

    def __init__(self, group: int, month: Month, *, replaces: bool) -> None:
        self.group, self.month, self.replaces = group, month, replaces
        self._days: dict[int, dict[tuple[Any, ...], list[int]]] = defaultdict(dict)

    def add(self, day: int, items: Iterable[Any], tariffs: Sequence[Tariff], sign: int = 1) -> None:
        kinds, of_day = [(tariff.charge, tariff.country) for tariff in tariffs], self._days[day]
        for record, member, place, _billed, _included, price, paid in items:
            if sums := of_day.get(key := (member, record[4], record[7], kinds[place])):
                sums[0] += sign
                sums[1] += sign * record[6]
            else:
                sums = of_day[key] = [sign, sign * record[6], 0, 0]
            if price:
                sums[2] += sign * price
                sums[3] += sign * sum(paid or ())

    @property
    def first_day_with_less(self) -> int | None:
        days = (day for day, of_day in self._days.items() for s in of_day.values() if s[0] < 0)
        return min(days, default=None)

    def lines(self) -> list[str]:
        """In COPY's text format."""
        prefixes = {day: f"{self.group}\t{self.month}-{day:02}" for day in self._days}
        return [
            f"{prefixes[day]}\t{member}\t{service}\t{charge!s}\t{country}\t"
            f"{destination}\t{sums[0]}\t{sums[1]}\t{sums[2]}\t{sums[3]}"
            for day, of_day in self._days.items()
            for (member, service, country, (charge, destination)), sums in of_day.items()
            if any(sums)
        ]


def store(changes: Sequence[SumChanges]) -> None:
    """Of one month."""
    if not changes:
        return
    month, whole = changes[0].month, [one for one in changes if one.replaces]
    of_month = UsageSum.objects.filter(day__range=(month.first, month.last))
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if whole:
            of_month.filter(group__in=[one.group for one in whole]).delete()
            with cursor.copy(f"COPY billing_usagesum ({_COLUMNS}) FROM STDIN") as copy:
                for one in whole:
                    copy.write("\n".join([*one.lines(), ""]))
        if added := [line for one in changes if not one.replaces for line in one.lines()]:
            cursor.execute(_ADD, ["\n".join(added)])
    for one in changes:
        if not one.replaces and (day := one.first_day_with_less):
            of_month.filter(
                group=one.group, day__gte=month.first.replace(day=day), records=0
            ).delete()
