"""Records by source and day, and days far below the usual."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from statistics import median_low

from django.db import connection

from billing.models import DailyCount
from groups.common.periods import each_day, local_day

WEEKS_COMPARED = 6
FEWEST_USUAL = 20
"""Below it, chance alone halves a day."""


def by_day(starts: Iterable[str]) -> Counter[date]:
    """Starts are in stored form. Sarajevo's days begin on whole UTC hours."""
    days: Counter[date] = Counter()
    for hour, count in Counter([start[:13] for start in starts]).items():
        days[local_day(datetime.fromisoformat(f"{hour}:00Z"))] += count
    return days


def add(source: int, days: Mapping[date, int]) -> None:
    """Call it under the source's lock. Withdrawn records are added as negative counts."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO billing_dailycount AS d (source_id, day, records)
            SELECT %s, * FROM unnest(%s::date[], %s::bigint[])
            ON CONFLICT (source_id, day) DO UPDATE SET records = d.records + excluded.records
            """,
            [source, list(days), list(days.values())],
        )


def of_each_source(since: date = date.min) -> dict[int, dict[date, int]]:
    found: dict[int, dict[date, int]] = defaultdict(dict)
    rows = DailyCount.objects.filter(day__gte=since, records__gt=0)
    for source, day, records in rows.values_list("source", "day", "records"):
        found[source][day] = records
    return found


@dataclass(frozen=True)
class LowDay:
    day: date
    records: int
    usual: int


def low_days(
    counts: Mapping[date, int], percent: int, since: date, until: date
) -> Iterator[LowDay]:
    # A few strays from before the source's real start say nothing of its usual days.
    start = min((day for day, count in counts.items() if count >= FEWEST_USUAL), default=until)
    for day in each_day(max(start, since), until):
        usual, records = _usual(counts, day, start), counts.get(day, 0)
        if usual >= FEWEST_USUAL and 100 * records < percent * usual:
            yield LowDay(day, records, usual)


def _usual(counts: Mapping[date, int], day: date, start: date) -> int:
    """The same weekday's median; in a source's second week, its quietest day of the last seven."""
    weeks = min((day - start).days // 7, WEEKS_COMPARED)
    if weeks > 1:
        return median_low(counts.get(day - timedelta(weeks=n + 1), 0) for n in range(weeks))
    return min(counts.get(day - timedelta(days=n + 1), 0) for n in range(7))
