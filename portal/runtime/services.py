"""The web server, worker and scheduler as children of one process, which stops them all."""

import ctypes
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from typing import Self

from django.conf import settings

from portal.runtime import postgres, turns
from portal.runtime.home import SetupError

logger = logging.getLogger(__name__)

STOP_SECONDS = 20
HEALTHY_AFTER_SECONDS = 30
"""A child that dies sooner would only die again: something is wrong with its set-up."""
_TURNS_BETWEEN_PROBES = 10  # PostgreSQL forks for each
_DYING_SECONDS = 3
_PR_SET_PDEATHSIG = 1


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        why = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise SetupError(
            f"Cannot listen on {host}:{port} ({why}). Choose another --port."
        ) from None


def _stop_with_parent() -> None:
    """Even a parent that is killed outright leaves no children behind."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _stopped(name: str, child: "subprocess.Popen[bytes]") -> SetupError:
    return SetupError(f"The {name} process has stopped (status {child.returncode}).")


def _kill_with_its_children(child: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()
    # Until they are gone they count as the embedded database's users, and it would be left running.
    deadline = time.monotonic() + _DYING_SECONDS
    with suppress(ProcessLookupError, PermissionError):
        while time.monotonic() < deadline:
            os.killpg(child.pid, 0)
            time.sleep(0.01)


def keep_the_database_up(server: postgres.Server) -> None:
    try:
        if server.start_again_if_dead():
            logger.error("PostgreSQL had stopped. It is started again.")
    except SetupError as error:  # its last processes may still be ending
        logger.error("%s It will be tried again.", error)


class Services:
    def __init__(
        self, environment: dict[str, str] | None = None, stop_seconds: int = STOP_SECONDS
    ) -> None:
        self._stop_seconds = stop_seconds
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        self._started: dict[str, tuple[float, list[str], tuple[int, ...]]] = {}
        self.environment = {
            **os.environ,
            "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
            **(environment or {}),
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.stop()

    def start_worker(
        self, processes: int | None = None, name: str = "worker", queues: str = "billing,documents"
    ) -> None:
        processes = processes or min(os.cpu_count() or 1, 4)
        quiet = ("--without-gossip", "--without-mingle", "--without-heartbeat")
        self._celery(
            name,
            "worker",
            f"--concurrency={processes}",
            f"--hostname={name}@%h",
            f"--queues={queues}",
            *quiet,
        )

    def start_scheduler(self, name: str = "scheduler") -> None:
        self._celery(name, "beat", f"--schedule={settings.TOPTIM_HOME / name}")

    def start_web(self, listener: socket.socket, processes: int | None = None) -> None:
        options = [
            f"--workers={processes or 2}",
            f"--threads={turns.THREADS}",
            "--preload",
            "--timeout=120",
            "--limit-request-line=8190",
            "--log-level=warning",
        ]
        options += [
            "--graceful-timeout=5",
            "--no-control-socket",
            f"--bind=fd://{listener.fileno()}",
        ]
        self._start("web", ["gunicorn", *options, "portal.wsgi"], listener.fileno())
        host, port = listener.getsockname()[:2]
        with socket.create_connection((host, port), timeout=0.5) as probe:
            probe.sendall(b"GET /static/portal/icon.svg HTTP/1.0\r\nHost: localhost\r\n\r\n")
            while True:
                self.check()
                with suppress(TimeoutError):
                    if not probe.recv(65536):
                        return

    def _celery(self, name: str, *arguments: str) -> None:
        self._start(name, ["celery", "--quiet", "--app=portal", *arguments, "--loglevel=warning"])

    def _start(self, name: str, arguments: list[str], *shared_files: int) -> None:
        self._started[name] = time.monotonic(), arguments, shared_files
        self.children[name] = subprocess.Popen(
            # -P: what happens to lie in the current folder must not pass for our packages.
            [sys.executable, "-P", "-m", *arguments],
            env=self.environment,
            cwd=settings.TOPTIM_HOME,
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            pass_fds=shared_files,
            start_new_session=True,
            preexec_fn=_stop_with_parent,
        )

    def check(self) -> None:
        for name, child in self.children.items():
            if child.poll() is not None:
                raise _stopped(name, child)

    def start_again_what_died(self) -> None:
        for name, child in self.children.items():
            if child.poll() is not None:
                since, arguments, shared_files = self._started[name]
                if time.monotonic() - since < HEALTHY_AFTER_SECONDS:
                    raise _stopped(name, child)
                logger.error("%s It is started again.", _stopped(name, child))
                _kill_with_its_children(child)
                self._start(name, arguments, *shared_files)

    def run_until_interrupted(self) -> None:
        with suppress(KeyboardInterrupt):
            for turn in count():
                self.start_again_what_died()
                if settings.TOPTIM_EMBEDDED_DATABASE and turn % _TURNS_BETWEEN_PROBES == 0:
                    keep_the_database_up(postgres.use(settings.TOPTIM_HOME))
                time.sleep(0.5)

    def stop(self) -> None:
        # `make` passes Ctrl-C on as well, and the second one must not cut the stopping short.
        stopping = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        handlers = {number: signal.signal(number, signal.SIG_IGN) for number in stopping}
        for child in self.children.values():
            child.terminate()
        deadline = time.monotonic() + self._stop_seconds
        for child in self.children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            _kill_with_its_children(child)
        self.children.clear()
        for number, handler in handlers.items():
            signal.signal(number, handler)
