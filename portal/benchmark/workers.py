"""A whole run with PDFs, through a Redis and workers of the benchmark's own."""

import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import quote, urlencode

from celery import Celery
from django.db import connection

from billing.invoices.parties import Seller
from billing.models import InvoiceDocument
from billing.runs import runs
from groups.models import Group
from portal.benchmark.population import ACTOR, MONTH
from portal.benchmark.timing import seconds_for
from portal.demo.operator import DEMO_OPERATOR
from portal.runtime.home import SetupError
from portal.runtime.services import Services

PATIENCE_SECONDS = 900


def whole_run(workers: int) -> float:
    """Seconds from the start of the run to its last PDF. The workers are already up."""
    run = runs.start_run(month=MONTH, seller=Seller(**DEMO_OPERATOR), actor=ACTOR, on=MONTH.until)
    groups = Group.objects.count()
    with tempfile.TemporaryDirectory() as home, _redis(home) as url:
        own = {"TOPTIM_HOME": home, "TOPTIM_DOCUMENTS": "documents", "TOPTIM_REDIS_PREFIX": ""}
        own |= {
            "TOPTIM_STORAGE": "django.core.files.storage.FileSystemStorage",
            "TOPTIM_STORAGE_OPTIONS": "{}",
        }
        environment = {**own, "REDIS_URL": url, "DATABASE_URL": database_url()}
        with (
            Services(environment) as services,
            Celery(broker=url, set_as_current=False, fixups=[]) as sender,
        ):
            services.start_worker(workers)
            _wait(services, lambda: bool(sender.control.ping(timeout=0.3)))

            def bill() -> None:
                sender.send_task("billing.tasks.prepare_run", [run.pk], queue="billing")
                _wait(services, lambda: InvoiceDocument.objects.count() == groups)

            return seconds_for(bill)


def _wait(services: Services, is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_done():
        services.check()
        if time.monotonic() > deadline:
            raise SetupError("The benchmark's workers did not finish.")
        time.sleep(0.1)


def database_url() -> str:
    given = connection.get_connection_params()
    place = {name: given[name] for name in ("host", "port", "sslmode") if given.get(name)}
    who = ":".join(quote(given[name], safe="") for name in ("user", "password") if given.get(name))
    return f"postgresql://{who}@/{given['dbname']}?{urlencode(place)}"


@contextmanager
def _redis(folder: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--save",
        "",
        "--dir",
        folder,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            yield f"redis://127.0.0.1:{port}/0"
        finally:
            server.kill()
