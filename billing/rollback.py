"""Looking ahead: changes and days are really played through, and then all is undone.

A trial takes the locks that the change would take. Since nothing of it is kept, it can let go
of them whenever somebody else asks.
"""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import Enum, auto
from typing import Any, TypeVar

from django.db import connection, transaction

from groups.common.locks import if_free

T = TypeVar("T")

GRACE_SECONDS = 0.25
"""An ordinary trial is over by then, and whoever waits gains nothing by its starting again."""
LOOK_SECONDS = 0.1
TIMES_TO_GIVE_WAY = 5
LONGEST_ASIDE_SECONDS = 30

_TAKES_A_LOCK = re.compile(r"^\s*(INSERT|UPDATE|DELETE)\b|\bFOR (NO KEY )?UPDATE\b|pg_advisory")
_UNWINDS = ("ROLLBACK", "RELEASE")


class Stage(Enum):
    UP_TO_THE_CHANGE = auto()
    AFTER_THE_CHANGE = auto()
    """Scheduled requests are left out: they have quotes of their own."""


_stage: ContextVar[Stage | None] = ContextVar("rehearsal", default=None)


def trial_stage() -> Stage | None:
    """The daily steps ask, since a rehearsal runs them on days that have not come."""
    return _stage.get()


@contextmanager
def rolled_back(stage: Stage) -> Iterator[None]:
    before = _stage.set(stage)
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(True)
    finally:
        _stage.reset(before)


class _Stopped(Exception):
    """Ends a trial from within one of its queries."""


class _Lookout:
    """Between a trial's queries, it looks whether anybody waits for the trial's locks."""

    def __init__(self) -> None:
        self.waiting: list[str] = []
        """Their transactions, as `pg_locks` names them."""
        self._next_look: float | None = None

    def __call__(self, execute: Callable[..., Any], sql: str, *more: Any) -> Any:
        is_time = self._next_look is not None and time.monotonic() >= self._next_look
        if is_time and not sql.startswith(_UNWINDS):
            self._look()
        result = execute(sql, *more)
        if self._next_look is None and _TAKES_A_LOCK.search(sql):
            self._next_look = time.monotonic() + GRACE_SECONDS
        return result

    def _look(self) -> None:
        # Past Django's cursor, which would bring this query here as well.
        with connection.wrap_database_errors:
            found = connection.connection.execute(
                """
                SELECT virtualtransaction FROM pg_locks
                WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))
                """
            )
        self.waiting = [name for (name,) in found]
        if self.waiting:
            raise _Stopped
        self._next_look = time.monotonic() + LOOK_SECONDS

    def stand_aside(self) -> None:
        """Until they are done. In the lock's queue, it would make another trial give way."""
        deadline = time.monotonic() + LONGEST_ASIDE_SECONDS
        with connection.cursor() as cursor:
            while time.monotonic() < deadline:
                cursor.execute("SELECT 1 FROM pg_locks WHERE virtualxid = ANY(%s)", [self.waiting])
                if not cursor.rowcount:
                    return
                time.sleep(LOOK_SECONDS)


def giving_way(trial: Callable[[], T]) -> T:
    """Lets whoever waits for its locks go first, and starts again. In the end it holds on."""
    # Within a transaction the locks are the caller's, and outlast the trial.
    for _time in range(0 if connection.in_atomic_block else TIMES_TO_GIVE_WAY):
        lookout = _Lookout()
        with suppress(_Stopped), connection.execute_wrapper(lookout):
            return trial()
        lookout.stand_aside()
    return trial()


def if_in_nobodys_way(trial: Callable[[], T]) -> T | None:
    """For a page that can do without the trial: it neither waits nor keeps anybody waiting."""
    with suppress(_Stopped), connection.execute_wrapper(_Lookout()):
        return if_free(trial)
    return None


@contextmanager
def up_to_the_first_write() -> Iterator[None]:
    """A change's opening checks, without its lock. The block ends where it would write."""

    def only_read(execute: Callable[..., Any], sql: str, *more: Any) -> Any:
        if _TAKES_A_LOCK.search(sql):
            raise _Stopped
        return execute(sql, *more)

    # Django then leaves FOR UPDATE out, as it does for SQLite. Each thread has its own features.
    features: Any = connection.features
    could_lock, features.has_select_for_update = features.has_select_for_update, False
    try:
        with (
            suppress(_Stopped),
            rolled_back(Stage.UP_TO_THE_CHANGE),
            connection.execute_wrapper(only_read),
        ):
            yield
    finally:
        features.has_select_for_update = could_lock
