"""The production code, timed on invented data."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from django.db import connection

from billing.invoices import documents, runs
from billing.invoices.models import Invoice
from billing.invoices.parties import Seller
from billing.usage import importing
from billing.usage.models import DEFAULT_SOURCE
from groups.problems import Problem, in_current_language
from portal.benchmark import population
from portal.benchmark.database import throwaway_database
from portal.benchmark.population import ACTOR, MONTH
from portal.demo.building import load_invented_prices
from portal.demo.operator import DEMO_OPERATOR

PDF_SAMPLE = 16


def seconds_for(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure(records: int, say: Callable[[str], None]) -> dict[str, float]:
    with throwaway_database(), tempfile.TemporaryDirectory() as folder:
        say("Making groups and records")
        load_invented_prices()
        invented = population.populate(records)
        usage = Path(folder) / "usage.csv"
        population.write_usage(invented, records, usage)
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")

        say("Importing")
        importing_took = seconds_for(lambda: _import(usage))
        say("Billing")
        run = runs.start_run(
            month=MONTH, seller=Seller(**DEMO_OPERATOR), actor=ACTOR, on=MONTH.until
        )
        runs.prepare(run.pk)
        billing_took = seconds_for(lambda: runs.run_here(run))
        if parked := run.items.exclude(state="done").first():
            raise Problem("%(why)s", why=in_current_language(parked.cause))
        say("Rendering")
        first, *sample = Invoice.objects.order_by("pk")[: PDF_SAMPLE + 1]
        documents.render_pdf(first)  # a worker loads its fonts once
        rendering_took = seconds_for(lambda: [*map(documents.render_pdf, sample)])
    return {
        "records": records,
        "groups": len(invented.groups),
        "import_per_s": round(records / importing_took),
        "bill_per_s": round(records / billing_took),
        "pdf_per_s": round(len(sample) / rendering_took, 2),
        "peak_mb": _peak_mb(),
    }


def _import(path: Path) -> None:
    with path.open("rb") as file:
        source = importing.source_named(DEFAULT_SOURCE)
        importing.import_file(file, name=path.name, source=source, actor=ACTOR)


def _peak_mb() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (1024 * 1024 if sys.platform == "darwin" else 1024)
