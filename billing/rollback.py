"""Looking ahead: changes and days are really played through, and then all is undone."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto

from django.db import transaction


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
