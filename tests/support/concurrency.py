"""Running things at the same moment, each on a connection of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
from django.db import connection

from groups.common.problems import Problem


def at_once(*actions):
    """Each action's result, or the Problem that it raised."""
    barrier = threading.Barrier(len(actions))

    def run(action):
        try:
            connection.ensure_connection()
            barrier.wait()
            return action()
        except Problem as problem:
            return problem
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


@contextmanager
def held_by_another(*rows):
    """Another connection has these rows locked, and this one fails if it waits for a lock."""
    with psycopg.connect(**connection.get_connection_params()) as other:
        for row in rows:
            query = f"SELECT FROM {row._meta.db_table} WHERE id = %s FOR NO KEY UPDATE"
            assert other.execute(query, [row.pk]).rowcount == 1
        connection.cursor().execute("SET lock_timeout = '2s'")
        try:
            yield
        finally:
            connection.cursor().execute("RESET lock_timeout")
