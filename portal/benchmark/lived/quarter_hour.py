"""A quarter of an hour's records at the national rate, from their file to current balances."""

import multiprocessing
import random
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from django.db import connection

from billing import daily
from billing.balances import refreshing
from groups.catalog.vocabulary import LineKind
from groups.common.periods import midnight
from groups.models import Line
from portal.benchmark import population, steps
from portal.benchmark.population import MONTH
from portal.benchmark.stages import apart
from portal.benchmark.timing import seconds_for
from portal.demo import traffic
from portal.runtime.home import SetupError

RECORDS_A_GROUP = 3.5
WORKERS = 2
QUARTER = timedelta(minutes=15)
_A_LINE_BEFORE = 3
"""Records on the day before, so that each line has something to go on from."""


def measure(folder: Path) -> dict[str, float | None]:
    """On the groups that are there. The last of three quarters is timed."""
    count = apart(_write_files, folder)
    today = MONTH.first + timedelta(days=1)
    apart(daily.run, today)
    for nth in range(4):
        took = apart(steps.import_usage, folder / f"{nth}.csv") + seconds_for(
            partial(_refresh, today)
        )
    if refreshing.stale(today).exists():
        raise SetupError("The benchmark's balances did not become current.")
    return {"quarter_hour_records": count, "quarter_hour_s": round(took, 1)}


def _refresh(today: date) -> None:
    """As two workers take the batches."""
    batches = refreshing.pending(today)
    connection.close()
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("fork")) as workers:
        list(workers.map(partial(refreshing.refresh, today=today), batches))


def _write_files(folder: Path) -> int:
    """The first day's, and three quarters' of the second. Returns the count in each of those."""
    groups = defaultdict(list)
    for group, number, kind in Line.objects.order_by("pk").values_list("group", "number", "kind"):
        groups[group].append((number, LineKind(kind)))
    chance, count = random.Random(3), round(RECORDS_A_GROUP * len(groups))
    rows = [
        row
        for lines in groups.values()
        for row in population.rows_of_a_day(lines, MONTH.first, _A_LINE_BEFORE, chance)
    ]
    _write(folder / "0.csv", rows)
    for nth in (1, 2, 3):
        ends = midnight(MONTH.first) + timedelta(days=1, hours=10) + nth * QUARTER
        moved = []
        for row in chance.sample(rows, count):
            line, _start, kind, other, quantity, *rest = row.split(",")
            # A call's record is written when it ends, so it may begin before the last file's.
            lasted = timedelta(seconds=int(quantity) if kind.startswith("call") else 0)
            start = (ends - chance.random() * QUARTER - lasted).isoformat(timespec="seconds")
            moved.append(",".join([line, start, kind, other, quantity, *rest]))
        _write(folder / f"{nth}.csv", moved)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return count


def _write(path: Path, rows: list[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write(traffic.HEADER)
        file.writelines(f"Q{path.stem}-{serial:09},{row}" for serial, row in enumerate(rows))
