import ipaddress
import logging
import os
import socket
from argparse import ArgumentParser
from contextlib import nullcontext
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from billing.invoices.parties import configured_seller
from groups.common.problems import Problem
from portal.accounts.models import User
from portal.management import base
from portal.runtime.schema import prepare_database
from portal.runtime.services import Services, listen

logger = logging.getLogger(__name__)

_QUEUES = {"rating": "billing", "documents": "documents"}
_PARTS = ("web", *_QUEUES, "scheduler")


class Command(base.Command):
    help = "Run the web server, a worker and the scheduler on this machine."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000, metavar="N")
        parser.add_argument("--only", choices=_PARTS, help="run just this part")
        parser.add_argument(
            "--processes", type=int, metavar="N", help="of each worker, and of the web server"
        )

    def handle(
        self, *, host: str, port: int, only: str | None, processes: int | None, **_options: Any
    ) -> None:
        if processes is not None and processes < 1:
            raise CommandError("--processes must be at least 1.")
        serves_pages = only in (None, "web")
        with (
            listen(host, port) if serves_pages else nullcontext() as listener,
            Services() as services,
        ):
            prepare_database()
            self._say_what_is_missing()
            connection.close()
            services.environment.setdefault("TOPTIM_LOG_LEVEL", "info")
            address = settings.TOPTIM_URL or (_own_address(listener) if listener else "")
            if only is None:
                services.start_worker(processes)
            elif only in _QUEUES:
                services.start_worker(processes, f"{only}-{os.getpid()}", _QUEUES[only])
            if only in (None, "scheduler"):
                services.start_scheduler()
            if listener:
                # Only now, or a worker would sign customers' mail with a loopback address.
                services.environment["TOPTIM_URL"] = address
                services.start_web(listener, processes)
                self.stdout.write(where_it_is(address, listener))
            self.stdout.write("Ctrl-C stops it.")
            self.stdout.flush()
            services.run_until_interrupted()

    def _say_what_is_missing(self) -> None:
        if not User.objects.filter(is_staff=True).exists():
            logger.warning("There is no staff account yet. Make one: toptim createsuperuser")
        try:
            configured_seller().check()
        except Problem as problem:
            logger.warning("%s They can go in %s.", problem, settings.TOPTIM_HOME / "settings.env")


def where_it_is(address: str, listener: socket.socket) -> str:
    """An address of this machine at another port is most likely a setting that --port overtook."""
    said = "TopTim is at {0}/ and its back office at {0}/admin/"
    url, (host, port) = urlsplit(address), listener.getsockname()[:2]
    is_local = url.scheme == "http" and url.hostname in ("localhost", "127.0.0.1", "::1")
    if not is_local or (url.port or 80) == port:
        return said.format(address)
    if not ipaddress.ip_address(host).is_loopback:  # as in a container, whose port is mapped
        return f"{said.format(address)}\nIt listens on port {port}."
    note = f"Links in mail lead to {address}, which is TOPTIM_URL."
    return f"{said.format(_own_address(listener))}\n{note}"


def _own_address(listener: socket.socket) -> str:
    """Plain HTTP is assumed only where no other machine can connect."""
    host, port = listener.getsockname()[:2]
    if not ipaddress.ip_address(host).is_loopback:
        raise CommandError(
            f"To listen on {host}, set TOPTIM_URL to the address that people will open."
        )
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"
