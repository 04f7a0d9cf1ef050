"""Page times through the real web server, with twenty users, idle and beside other work."""

import multiprocessing
import random
import secrets
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from multiprocessing.synchronize import Event
from statistics import quantiles

from django.conf import settings
from django.db import connection
from django.test import Client
from django.urls import reverse

from groups.models import Group
from portal.accounts.models import Access, User
from portal.benchmark.workers import database_url
from portal.runtime.home import SetupError
from portal.runtime.services import Services, listen

USERS = 20
THINK_SECONDS = (1.0, 3.0)
"""Brisk for a person, so that a short measurement has enough pages for a percentile."""
PATIENCE_SECONDS = 120
_HOST = "127.0.0.1"


@dataclass(frozen=True)
class _Visitor:
    cookie: str
    addresses: list[str]

    def milliseconds(self, port: int, address: str) -> float:
        headers = {"Host": "localhost", "Cookie": self.cookie}
        started = time.perf_counter()
        with closing(HTTPConnection(_HOST, port, timeout=PATIENCE_SECONDS)) as server:
            server.request("GET", address, headers=headers)
            answer = server.getresponse()
            answer.read()
        if answer.status != 200:
            raise SetupError(f"The benchmark cannot open {address} (status {answer.status}).")
        return 1000 * (time.perf_counter() - started)


def page_times_under_load(
    large: Group, small: Group, work: Callable[[], None], seconds: float
) -> dict[str, float]:
    """So long idle, and so long while `work` runs again and again in a forked process."""
    visitors = [_visitor((large, small)[nth % 2]) for nth in range(USERS)]
    with _web_server() as port:
        with ThreadPoolExecutor(4) as pool:  # so that each web process loads its templates
            for visitor in visitors[:4]:
                list(pool.map(visitor.milliseconds, [port] * 4, visitor.addresses))
        idle = _p95(visitors, port, seconds)
        with _again_and_again(work):
            busy = _p95(visitors, port, seconds)
    return {
        "pages_p95_idle_ms": round(idle),
        "pages_p95_busy_ms": round(busy),
        "pages_busy_vs_idle": round(busy / idle, 2),
    }


def _visitor(group: Group) -> _Visitor:
    user, client = User.objects.create_user(f"{secrets.token_hex(6)}@example.com"), Client()
    Access.objects.create(user=user, subscriber=group.subscriber, role=Access.Role.ADMIN)
    client.force_login(user)
    member = group.members.filter(until=None).earliest("pk")
    addresses = [reverse(page, args=[group.code]) for page in ("overview", "members", "invoices")]
    addresses.append(reverse("member", args=[group.code, member.pk]))
    name = settings.SESSION_COOKIE_NAME
    return _Visitor(f"{name}={client.cookies[name].value}", addresses)


def _p95(visitors: list[_Visitor], port: int, seconds: float) -> float:
    deadline = time.monotonic() + seconds

    def browse(nth: int) -> list[float]:
        visitor, chance = visitors[nth], random.Random(nth)  # the same pages in both phases
        times: list[float] = []
        pause = chance.uniform(0, THINK_SECONDS[1])
        while not times or time.monotonic() + pause < deadline:
            time.sleep(pause)
            times.append(visitor.milliseconds(port, chance.choice(visitor.addresses)))
            pause = chance.uniform(*THINK_SECONDS)
        return times

    with ThreadPoolExecutor(len(visitors)) as pool:
        every = [ms for times in pool.map(browse, range(len(visitors))) for ms in times]
    return quantiles(every, n=20, method="inclusive")[-1]


@contextmanager
def _web_server() -> Iterator[int]:
    with tempfile.TemporaryDirectory() as home, listen(_HOST, 0) as listener:
        port = listener.getsockname()[1]
        environment = {
            "TOPTIM_HOME": home,
            "TOPTIM_URL": f"http://localhost:{port}",
            "TOPTIM_SECRET_KEY": settings.SECRET_KEY,
            "DATABASE_URL": database_url(),
            "REDIS_URL": "",  # nothing that a page queues may reach the real workers
        }
        with Services(environment) as services:
            services.start_web(listener)
            yield port


@contextmanager
def _again_and_again(work: Callable[[], None]) -> Iterator[None]:
    forking = multiprocessing.get_context("fork")
    enough = forking.Event()
    connection.close()  # a forked process may not share it
    process = forking.Process(target=_repeat, args=[work, enough])
    process.start()
    try:
        yield
    finally:
        enough.set()
        process.join()
    if process.exitcode:
        raise SetupError("The work beside the pages has failed.")


def _repeat(work: Callable[[], None], enough: Event) -> None:
    work()
    while not enough.is_set():
        work()
    connection.close()
