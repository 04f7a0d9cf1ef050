"""The production code, timed on invented data."""

import shutil
import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path

from django.db import connection
from django.utils import timezone

from billing.balances import refreshing
from billing.invoices import documents
from billing.models import Invoice
from groups.common.periods import Month
from groups.models import Group
from groups.operations.locking import settle
from portal.benchmark import baselines, population, steps
from portal.benchmark.database import throwaway_database
from portal.benchmark.pages import page_figures
from portal.benchmark.population import MONTH
from portal.benchmark.stages import apart, peak_mb
from portal.benchmark.timing import seconds_for
from portal.benchmark.workers import whole_run
from portal.demo.building import load_invented_prices

PDF_SAMPLE = 16
WHOLE_RUN_RECORDS = 100_000


def measure(records: int, say: Callable[[str], None]) -> dict[str, float | None]:
    with throwaway_database(), tempfile.TemporaryDirectory() as folder:
        say("Making groups and records")
        apart(_invent, records, usage := Path(folder) / "usage.csv")
        groups = Group.objects.count()
        say("Importing")
        copying, importing_took = (
            apart(baselines.bare_copy, usage),
            apart(steps.import_usage, usage),
        )
        say("Billing")
        daily_took = apart(steps.daily_job)
        before, billing, after = (
            apart(s) for s in (baselines.bare_read, steps.bill, baselines.bare_read)
        )
        reading = (before + after) / 2  # a shared machine's speed drifts
        say("Rendering")
        pdf_per_s, of_pages = apart(_pdfs_a_second), {}
        if records >= population.LARGE_GROUP_FROM:
            say("Opening pages")
            apart(_show_this_month)
            of_pages = apart(page_figures, Group.objects.earliest("pk"), Group.objects.latest("pk"))
        orm_per_s = apart(baselines.orm_per_second)
    say("Running with one worker, then with two")
    two_workers = _two_workers(min(records, WHOLE_RUN_RECORDS))
    return {
        "records": records,
        "groups": groups,
        "import_vs_copy": round(copying / importing_took, 2),
        "bill_vs_read": round(reading / billing, 3),
        "bill_vs_orm": round(records / billing / orm_per_s, 1),
        "two_workers": two_workers,
        "peak_mb": peak_mb(),
        "import_per_s": round(records / importing_took),
        "bill_per_s": round(records / billing),
        "pdf_per_s": round(pdf_per_s, 2),
        "daily_groups_per_s": round(groups / daily_took, 1),
        "copy_per_s": round(records / copying),
        "read_per_s": round(records / reading),
        "orm_per_s": round(orm_per_s),
        **of_pages,
    }


def _invent(records: int, usage: Path) -> None:
    load_invented_prices()
    invented = population.populate(records)
    _catch_up(MONTH.last)
    population.write_usage(invented, records, usage)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _catch_up(through: date) -> None:
    """The daily job's work up to that day, which is no part of billing."""
    for group in Group.objects.order_by("pk"):
        settle(group, through)


def _show_this_month() -> None:
    """Of the two groups whose pages are opened."""
    today = timezone.localdate()
    for group in (Group.objects.earliest("pk"), Group.objects.latest("pk")):
        refreshing.running_total(group, Month.of(today), today)


def _pdfs_a_second() -> float:
    first, *sample = Invoice.objects.order_by("pk")[: PDF_SAMPLE + 1]
    documents.render_pdf(first)  # a worker loads its fonts once
    took = seconds_for(lambda: [*map(documents.render_pdf, sample)])
    documents.render_pdf(Invoice.objects.latest("group_id"))  # the largest, for the peak
    return len(sample) / took


def _two_workers(records: int) -> float | None:
    """None where there is no redis-server."""
    if not shutil.which("redis-server"):
        return None
    with throwaway_database() as original, tempfile.TemporaryDirectory() as folder:
        apart(_invent, records, usage := Path(folder) / "usage.csv")
        apart(steps.import_usage, usage)
        apart(_catch_up, MONTH.until)
        with throwaway_database(like=original):
            one = whole_run(1)
        return round(one / whole_run(2), 2)
