"""Twenty users' pages while the largest group's records come and are rated."""

import io
import random
from datetime import date
from functools import partial
from itertools import count

from django.db import connection
from django.utils import timezone

from billing import daily
from billing.balances import refreshing
from billing.models.usage import DEFAULT_SOURCE
from billing.usage import importing
from groups.catalog.vocabulary import LineKind, Model
from groups.common.periods import ONE_DAY, Month, each_day
from groups.models import Group
from portal.benchmark import population
from portal.benchmark.database import throwaway_database
from portal.benchmark.load import page_times_under_load
from portal.benchmark.stages import apart
from portal.demo import traffic
from portal.demo.building import load_invented_prices

RECORDS = 300_000
SECONDS = 30
"""Of browsing in each phase, which is about 300 pages. A smaller benchmark browses for less."""
A_LINE_IN_A_FILE = 5
_serials, _chance = count(), random.Random(4)

Lines = list[tuple[str, LineKind]]


def measure(records: int) -> dict[str, float]:
    """Pages show this month, so the groups begin on its first."""
    today, records = timezone.localdate(), min(records, RECORDS)
    with throwaway_database():
        lines = apart(_invent, records, today)
        small, large = Group.objects.order_by("pk")
        work = partial(_a_file_comes, lines, today, A_LINE_IN_A_FILE, "busy")
        return page_times_under_load(large, small, work, SECONDS * records / RECORDS)


def _invent(records: int, today: date) -> Lines:
    load_invented_prices()
    first = Month.of(today).first
    shapes = [(Model.TIM, None, size) for size in (10, population.LARGE_GROUP)]
    _small, large = population.activate(shapes, first)
    for day in each_day(first, today + ONE_DAY):
        _a_file_comes(large, day, records / len(large) / today.day, "before")
    daily.run(today)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return large


def _a_file_comes(lines: Lines, day: date, rate: float, name: str) -> None:
    rows = population.rows_of_a_day(lines, day, rate, _chance)
    text = traffic.HEADER + "".join(f"{name}{next(_serials)},{row}" for row in rows)
    source = importing.source_named(DEFAULT_SOURCE)
    importing.import_file(
        io.BytesIO(text.encode()), name=name, source=source, actor=population.ACTOR
    )
    refreshing.refresh_all(timezone.localdate())
