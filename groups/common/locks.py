"""Locks that last until the transaction ends.

Take them in this order, and no two transactions can wait for each other:

1. a billing run's row for a group;
2. the group's row (`operations.locking`);
3. a table's advisory lock (`lock_table`): numbers that join, usage of one source, the feed;
4. the rating of a group's month (`months.progress.keeping`), by group;
5. months of usage, by month and then by group;
6. the invoice counter's row.

A billing batch holds several groups, so it never waits for one, and takes no table's lock.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.db import OperationalError, connection, models, transaction
from psycopg.errors import LockNotAvailable

T = TypeVar("T")


def lock_table(model: type[models.Model], key: int = 0) -> None:
    """Wait for others who asked for the same table and key. Readers and writers never wait."""
    # Keyed by the table's oid, so that a simulation's private tables hold up nobody.
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_advisory_xact_lock(%s::regclass::oid::int, %s)", [model._meta.db_table, key]
        )


def try_to_lock(model: type[models.Model], key: int = 0) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_try_advisory_xact_lock(%s::regclass::oid::int, %s)",
            [model._meta.db_table, key],
        )
        return bool(cursor.fetchone()[0])


@contextmanager
def working_on(model: type[models.Model], key: int) -> Iterator[bool]:
    """False if another process is. It lasts over many transactions, and ends with the process."""
    lock: list[str | int] = [model._meta.db_table, key]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s::regclass::oid::int, %s)", lock)
        is_ours = bool(cursor.fetchone()[0])
    try:
        yield is_ours
    finally:
        if is_ours and connection.is_usable():
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s::regclass::oid::int, %s)", lock)


def if_free(work: Callable[[], T]) -> T | None:
    """For reading: None, with nothing done, if the work meets somebody's lock."""
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SHOW lock_timeout")
            before = cursor.fetchone()
            cursor.execute("SET LOCAL lock_timeout = '10ms'")
            result = work()
            cursor.execute("SELECT set_config('lock_timeout', %s, true)", before)
            return result
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            return None
        raise
