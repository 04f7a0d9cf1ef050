import subprocess
import sys

import pytest

from billing.invoices import runs
from billing.invoices.models import Invoice, InvoiceDocument
from portal.runtime.services import Services
from tests import cast
from tests.pdfs import pages_of
from tests.servers import free_port, production_settings, redis_server, wait_until


@pytest.mark.django_db(transaction=True)
def test_a_run_goes_through_redis_and_a_worker_to_its_pdfs(tmp_path):
    for nth in range(3):
        cast.group(cast.mobiles(5, block=20 + nth), owner=cast.subscriber(f"Firma {nth}"))
    run = runs.start_run(month=cast.MARCH, seller=cast.SELLER, **cast.on("2026-04-01"))

    with (
        redis_server(tmp_path, free_port()) as url,
        Services(production_settings(REDIS_URL=url)) as services,
    ):
        services.start_worker(2)
        call = ["celery", "--app=portal", "call", "billing.tasks.prepare_run", f"--args=[{run.pk}]"]
        subprocess.run([sys.executable, "-m", *call], env=services.environment, check=True)
        wait_until(lambda: services.check() or InvoiceDocument.objects.count() == 3)

    run.refresh_from_db()
    assert run.state == "finished"
    for invoice in Invoice.objects.all():
        with invoice.document.file.open("rb") as file:
            first_page = pages_of(file.read())[0]
        assert invoice.number in first_page
        assert invoice.group.name in first_page
