"""Each stage in a process of its own, as in production, so that none inherits another's memory."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from django.db import connection

T = TypeVar("T")


def apart(stage: Callable[..., T], *arguments: Any) -> T:
    connection.close()  # a forked process may not share it
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(stage, *arguments).result()


def peak_mb() -> int:
    return max(_peak_mb(resource.RUSAGE_SELF), _peak_mb(resource.RUSAGE_CHILDREN))


def own_peak_mb() -> int:
    return _peak_mb(resource.RUSAGE_SELF)


def _peak_mb(who: int) -> int:
    return resource.getrusage(who).ru_maxrss // (1024 * 1024 if sys.platform == "darwin" else 1024)
