"""Kombu's Redis transport, mended so that a worker outlives a restart of Redis."""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty

from kombu.transport import redis


class Channel(redis.Channel):
    _in_poll: object
    _brpop_read: Callable[[], object]
    connection_errors: tuple[type[Exception], ...]

    def close(self) -> None:
        # If this last read fails, Kombu 5.7 leaves the channel half closed, and closing it again
        # kills a worker that has one process busy and another waiting for a task.
        self._closing = True
        if self._in_poll:
            with suppress(Empty, *self.connection_errors):
                self._brpop_read()
        super().close()


class Transport(redis.Transport):
    Channel = Channel
