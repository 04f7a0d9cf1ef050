"""Keeps some of a web process's threads for quick requests, whatever slow ones arrive.

Downloads and changes can be slow. They are counted by the contract or invoice in their address,
before anything is read from the database.
"""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.urls import Resolver404, resolve

THREADS = 16
MOST_SLOW = 12
MOST_SLOW_OF_ONE = 8
DOWNLOADS_AT_ONCE = 2
"""Of one contract. More would finish no sooner, and would slow every other thread."""
PATIENCE_SECONDS = 60
CROWDED = "toptim.crowded"
"""In the environment of a request that found no place. `web.guards` words the refusal."""

_FILES = (".csv", ".pdf", ".xlsx", ".xml")


def _subject(path: str) -> str | None:
    try:
        found = resolve(path)
    except Resolver404:
        return None
    if found.namespace == "admin":
        return "staff"
    return found.kwargs.get("code") or found.kwargs.get("number")


class Turns:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._changed = threading.Condition()
        self._present: Counter[str] = Counter()
        self._downloading: Counter[str] = Counter()

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        is_reading = environ["REQUEST_METHOD"] in ("GET", "HEAD")
        if (not is_reading or path.endswith(_FILES)) and (subject := _subject(path)):
            return self._in_turn(environ, start, subject, is_download=is_reading)
        return self._application(environ, start)

    def _in_turn(
        self, environ: WSGIEnvironment, start: StartResponse, subject: str, *, is_download: bool
    ) -> Iterator[bytes]:
        """A streamed answer keeps its place until it is sent, or its reader has left."""
        with self._place(subject, downloads=int(is_download)) as has_place:
            environ[CROWDED] = not has_place
            answer: Any = self._application(environ, start)
            with closing(answer):
                yield from answer

    @contextmanager
    def _place(self, subject: str, downloads: int) -> Iterator[bool]:
        with self._changed:
            present = self._present
            has_place = present.total() < MOST_SLOW and present[subject] < MOST_SLOW_OF_ONE
            if has_place:
                present[subject] += 1
                # Changes need no turn here: they take theirs at the group's lock.
                if downloads:
                    self._changed.wait_for(
                        lambda: self._downloading[subject] < DOWNLOADS_AT_ONCE, PATIENCE_SECONDS
                    )
                    self._downloading[subject] += 1
        try:
            yield has_place
        finally:
            if has_place:
                with self._changed:
                    # Subtracting a Counter also forgets a subject that has none left.
                    self._present -= Counter({subject: 1})
                    self._downloading -= Counter({subject: downloads})
                    self._changed.notify_all()
