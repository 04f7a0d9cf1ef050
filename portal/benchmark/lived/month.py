"""A month as an operator lives it: a file a day, balances and the daily job, and then the close."""

import random
import tempfile
from collections import defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import median

from django.db import connection

from billing import daily
from billing.balances import refreshing
from billing.models import Invoice
from groups.catalog.vocabulary import Model
from groups.common.periods import each_day
from portal.benchmark import baselines, population, steps
from portal.benchmark.database import throwaway_database
from portal.benchmark.pdfs import pdf_vs_bare
from portal.benchmark.population import MONTH
from portal.benchmark.stages import apart, own_peak_mb
from portal.benchmark.timing import seconds_for
from portal.demo import traffic
from portal.demo.building import load_invented_prices

RECORDS_A_GROUP, LINES, FEWEST_GROUPS = 25_000, 20, 5
"""A group for so many of the benchmark's records."""
RECORDS_A_LINE_A_DAY = 17.2
ONE_LATE_GROUP_IN, LATE_SHARE, MOST_DAYS_LATE = 5, 0.05, 3
EARLY_DAYS, LATE_DAYS = slice(1, 6), slice(-5, None)
PDF_SAMPLE = 15


def measure(records: int, say: Callable[[str], None]) -> dict[str, float | None]:
    groups = max(records // RECORDS_A_GROUP, FEWEST_GROUPS)
    with throwaway_database(), tempfile.TemporaryDirectory() as name:
        say("Living through a month")
        folder = Path(name)
        count = apart(_invent, groups, folder)
        before = apart(baselines.bare_copy, folder / "month.csv")
        files, took, peak = apart(_live, folder)
        pdfs = apart(_pdfs)
        apart(baselines.empty_usage)
        copying = (before + apart(baselines.bare_copy, folder / "month.csv")) / 2
    return {
        "month_records": count,
        "month_groups": groups,
        "month_vs_copy": round(sum(took.values()) / copying, 1),
        "late_vs_early_file": round(median(files[LATE_DAYS]) / median(files[EARLY_DAYS]), 2),
        "close_vs_copy": round(took["close"] / copying, 2),
        "pdf_vs_bare": round(pdfs, 2),
        **{f"month_{step}_s": round(seconds, 1) for step, seconds in took.items()},
        "month_copy_s": round(copying, 1),
        "month_mb": peak,
    }


def _invent(groups: int, folder: Path) -> int:
    """A file for each day, and all of them as one. Returns the count of records."""
    load_invented_prices()
    lines_of_each = population.activate([(Model.TIM, None, LINES)] * groups)
    population.port_numbers(population.MOST_PORTED)
    chance, count = random.Random(1), 0
    coming: dict[date, list[str]] = defaultdict(list)
    with (folder / "month.csv").open("w", encoding="utf-8") as whole:
        whole.write(traffic.HEADER)
        for day in each_day(MONTH.first, MONTH.until):
            for place, lines in enumerate(lines_of_each):
                for row in population.rows_of_a_day(lines, day, RECORDS_A_LINE_A_DAY, chance):
                    is_late = place % ONE_LATE_GROUP_IN == 0 and chance.random() < LATE_SHARE
                    delay = timedelta(chance.randint(1, MOST_DAYS_LATE) if is_late else 0)
                    coming[min(day + delay, MONTH.last)].append(row)
            rows = sorted(coming.pop(day, ()), key=lambda row: row.split(",", 2)[1])
            text = "".join(f"B{serial:09},{row}" for serial, row in enumerate(rows, count))
            (folder / f"{day}.csv").write_text(traffic.HEADER + text, encoding="utf-8")
            whole.write(text)
            count += len(rows)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return count


def _live(folder: Path) -> tuple[list[float], dict[str, float], int]:
    """Each file's seconds to current balances, each step's in all, and the peak MB."""
    took, files = dict.fromkeys(("imports", "balances", "daily", "close"), 0.0), []
    for day in each_day(MONTH.first, MONTH.until):
        importing = steps.import_usage(folder / f"{day}.csv")
        rating = seconds_for(partial(refreshing.refresh_all, day))
        took["daily"] += seconds_for(partial(daily.run, day))
        took["imports"] += importing
        took["balances"] += rating
        files.append(importing + rating)
    took["daily"] += steps.daily_job()
    took["close"] = steps.bill()
    return files, took, own_peak_mb()


def _pdfs() -> float:
    return pdf_vs_bare(list(Invoice.objects.order_by("pk")[:PDF_SAMPLE]))
