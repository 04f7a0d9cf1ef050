"""Real workers: sending them a task, stopping them at a table, and killing them."""

import signal
from contextlib import contextmanager

import psutil
import psycopg
from celery import Celery
from django.db import connection

from tests.support.servers import wait_until


def send(running, task, *arguments):
    with Celery(broker=running.url, set_as_current=False, fixups=[]) as sender:
        sender.send_task(f"billing.tasks.{task}", arguments, queue="billing")


@contextmanager
def holding(table):
    """No worker gets past reading or writing this table meanwhile."""
    given = connection.settings_dict
    with psycopg.connect(host=given["HOST"], user=given["USER"], dbname=given["NAME"]) as other:
        other.execute(f"LOCK TABLE {table}")
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
        yield lambda: wait_until(lambda: other.execute(waiting, [table]).fetchone()[0])


def kill_the_workers_processes(running):
    for child in psutil.Process(running.services.children["worker"].pid).children():
        child.send_signal(signal.SIGKILL)
