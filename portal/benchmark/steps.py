"""The product's steps, each returning the seconds that it took."""

from pathlib import Path

from billing import daily
from billing.invoices.parties import Seller
from billing.models.usage import DEFAULT_SOURCE
from billing.runs import runs
from billing.usage import importing
from portal.benchmark.population import ACTOR, MONTH
from portal.benchmark.timing import seconds_for
from portal.demo.operator import DEMO_OPERATOR
from portal.runtime.home import SetupError


def daily_job() -> float:
    """Its longest day: the first of a month, when every group has work."""
    return seconds_for(lambda: daily.run(MONTH.until))


def bill() -> float:
    run = runs.start_run(month=MONTH, seller=Seller(**DEMO_OPERATOR), actor=ACTOR, on=MONTH.until)
    took = seconds_for(lambda: runs.run_here(run))
    if parked := run.items.exclude(state="done").first():
        raise SetupError(parked.shown_cause)
    return took


def import_usage(path: Path) -> float:
    source = importing.source_named(DEFAULT_SOURCE)
    with path.open("rb") as file:
        return seconds_for(
            lambda: importing.import_file(file, name=path.name, source=source, actor=ACTOR)
        )
