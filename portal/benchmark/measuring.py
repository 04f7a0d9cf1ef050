"""The production code, timed on invented data."""

import resource
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from django.db import connection

from billing.invoices import documents, runs
from billing.invoices.models import Invoice
from billing.invoices.parties import Seller
from billing.usage import importing
from billing.usage.models import DEFAULT_SOURCE
from groups.models import Group
from groups.operations.door import settle
from groups.problems import Problem, in_current_language
from portal.benchmark import baselines, population
from portal.benchmark.database import throwaway_database
from portal.benchmark.pages import page_figures
from portal.benchmark.population import ACTOR, MONTH
from portal.benchmark.timing import seconds_for
from portal.benchmark.workers import whole_run
from portal.demo.building import load_invented_prices
from portal.demo.operator import DEMO_OPERATOR

PDF_SAMPLE = 16
WHOLE_RUN_RECORDS = 100_000


def measure(records: int, say: Callable[[str], None]) -> dict[str, float | None]:
    with throwaway_database(), tempfile.TemporaryDirectory() as folder:
        say("Making groups and records")
        usage = Path(folder) / "usage.csv"
        groups = _invent(records, usage)
        say("Importing")
        copying = baselines.bare_copy(usage)
        importing_took = seconds_for(lambda: _import(usage))
        say("Billing")
        reading, billing = baselines.bare_read(), _bill()
        say("Rendering")
        first, *sample = Invoice.objects.order_by("pk")[: PDF_SAMPLE + 1]
        documents.render_pdf(first)  # a worker loads its fonts once
        rendering = seconds_for(lambda: [*map(documents.render_pdf, sample)])
        documents.render_pdf(groups[-1].invoices.get())  # the largest, for the peak
        of_pages = {}
        if records >= population.LARGE_GROUP_FROM:
            say("Opening pages")
            of_pages = page_figures(groups[0], groups[-1])
        orm_per_s = baselines.orm_per_second()
    say("Running with one worker, then with two")
    two_workers = _two_workers(min(records, WHOLE_RUN_RECORDS))
    return {
        "records": records,
        "groups": len(groups),
        "import_vs_copy": round(copying / importing_took, 2),
        "bill_vs_read": round(reading / billing, 3),
        "bill_vs_orm": round(records / billing / orm_per_s, 1),
        "two_workers": two_workers,
        "peak_mb": _peak_mb(),
        "import_per_s": round(records / importing_took),
        "bill_per_s": round(records / billing),
        "pdf_per_s": round(len(sample) / rendering, 2),
        "copy_per_s": round(records / copying),
        "read_per_s": round(records / reading),
        "orm_per_s": round(orm_per_s),
        **of_pages,
    }


def _invent(records: int, usage: Path) -> list[Group]:
    load_invented_prices()
    invented = population.populate(records)
    population.write_usage(invented, records, usage)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return invented.groups


def _catch_up() -> None:
    """The daily job's work up to the run's day, which is no part of billing."""
    for group in Group.objects.order_by("pk"):
        settle(group, MONTH.until)


def _bill() -> float:
    run = runs.start_run(month=MONTH, seller=Seller(**DEMO_OPERATOR), actor=ACTOR, on=MONTH.until)
    _catch_up()
    took = seconds_for(lambda: runs.run_here(run))
    if parked := run.items.exclude(state="done").first():
        raise Problem("%(why)s", why=in_current_language(parked.cause))
    return took


def _two_workers(records: int) -> float | None:
    """None where there is no redis-server."""
    if not shutil.which("redis-server"):
        return None
    with throwaway_database() as original, tempfile.TemporaryDirectory() as folder:
        _invent(records, usage := Path(folder) / "usage.csv")
        _import(usage)
        _catch_up()
        with throwaway_database(like=original):
            one = whole_run(1)
        return round(one / whole_run(2), 2)


def _import(path: Path) -> None:
    with path.open("rb") as file:
        source = importing.source_named(DEFAULT_SOURCE)
        importing.import_file(file, name=path.name, source=source, actor=ACTOR)


def _peak_mb() -> int:
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return peak // (1024 * 1024 if sys.platform == "darwin" else 1024)
