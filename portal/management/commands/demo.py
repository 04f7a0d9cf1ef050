import shlex
import shutil
import socket
import time
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from billing import pdf, tasks
from billing.models import Advice, BillingRun, Invoice, RunItem
from groups.common.periods import Month
from portal.demo.building import ACCOUNTANT_EMAIL, STAFF_EMAIL, Demo
from portal.demo.companies import COMPANIES
from portal.demo.hybrid import HOLDER_EMAIL
from portal.management import base
from portal.runtime import home
from portal.runtime.schema import prepare_database
from portal.runtime.services import Services, listen

HOST, USUAL_PORT = "127.0.0.1", 8000
PATIENCE_SECONDS = 300


class Command(base.Command):
    help = "Invented companies with three months of usage, billed, and served on this machine."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, metavar="N", help="8000, or a free one, by default")
        parser.add_argument("--no-serve", action="store_true", help="only make the data")
        parser.add_argument("--fresh", action="store_true", help="throw the last demo's data away")

    def handle(self, *, port: int | None, no_serve: bool, fresh: bool, **_options: Any) -> None:
        if not settings.TOPTIM_DEMO:
            raise CommandError("The demo needs a home of its own. Start it as: toptim demo")
        pdf.check_libraries()
        with ExitStack() as stack:
            if not stack.enter_context(home.locked(settings.TOPTIM_HOME / "demo.lock", wait=False)):
                raise CommandError("The demo is already running from this TOPTIM_HOME.")
            listener = None if no_serve else stack.enter_context(_listener(port))
            # Nobody should wait for the adviser after Ctrl-C. The sweeper takes its work up again.
            self._services = stack.enter_context(Services(stop_seconds=2))
            password = home.secret("demo-password", 9)
            self._ensure_data(password, fresh=fresh)
            connection.close()
            if listener:
                if "worker" not in self._services.children:
                    self._services.start_worker(2)
                self._services.start_scheduler()
                self._services.start_web(listener)
            self._welcome(listener, password)
            if listener:
                self._services.run_until_interrupted()

    def _ensure_data(self, password: str, *, fresh: bool) -> None:
        today = timezone.localdate()
        ready, stamp = settings.TOPTIM_HOME / "demo-ready", str(Month.of(today))
        if not fresh and ready.exists() and ready.read_text() == stamp:
            prepare_database()
            return
        ready.unlink(missing_ok=True)
        self.stderr.write("Setting up the database")
        with connection.cursor() as cursor:
            cursor.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        for leftover in ("documents", "queue", "mail"):
            shutil.rmtree(settings.TOPTIM_HOME / leftover, ignore_errors=True)
        self._services.start_worker(2)
        prepare_database()
        Demo(today, self._carry_out, self.stderr.write).build(password)
        tasks.try_to_queue(tasks.advise, Advice.objects.values_list("pk", flat=True))
        self._wait_until(lambda: not Invoice.objects.filter(document=None).exists())
        ready.write_text(stamp)

    def _carry_out(self, run: BillingRun) -> None:
        if not tasks.try_to_queue(tasks.prepare_run, [run.pk]):
            raise CommandError("Redis is out of reach. Start it, or unset REDIS_URL.")
        self._wait_until(BillingRun.objects.filter(pk=run.pk, state=run.State.FINISHED).exists)
        if parked := run.items.filter(state=RunItem.State.PARKED).first():
            raise CommandError(f"{parked}: {parked.shown_cause}")

    def _wait_until(self, is_done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not is_done():
            self._services.check()
            if time.monotonic() > deadline:
                raise CommandError("The worker did not finish its work. See its messages above.")
            time.sleep(0.1)

    def _welcome(self, listener: socket.socket | None, password: str) -> None:
        if listener:
            address = f"http://{HOST}:{listener.getsockname()[1]}"
            self.stdout.write(
                f"\nThe demo is at {address}/ and its back office at {address}/admin/"
            )
        else:
            self.stdout.write("\nThe demo is ready. `toptim demo` serves it.")
        self.stdout.write(f"\nThe password of every login: {password}\n\n")
        for company in COMPANIES:
            self.stdout.write(f"  {company.email:32}{company.name}")
        self.stdout.write(f"  {ACCOUNTANT_EMAIL:32}an accountant of three companies, read-only")
        self.stdout.write(f"  {HOLDER_EMAIL:32}the holder of three combined-payment lines")
        self.stdout.write(f"  {STAFF_EMAIL:32}back-office staff")
        own_home = shlex.quote(str(settings.TOPTIM_HOME))
        self.stdout.write(f"\nTo run other commands on its data: export TOPTIM_HOME={own_home}")
        if listener:
            self.stdout.write("Ctrl-C stops it.")
        self.stdout.flush()


def _listener(port: int | None) -> socket.socket:
    if port is not None:
        return listen(HOST, port)
    with suppress(home.SetupError):
        return listen(HOST, USUAL_PORT)
    return listen(HOST, 0)
