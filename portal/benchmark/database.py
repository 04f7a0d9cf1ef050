"""A throwaway database beside the real one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from django.core.management import call_command
from django.db import ProgrammingError, connection

from portal.benchmark.stages import apart
from portal.runtime.home import SetupError


@contextmanager
def throwaway_database(like: str = "") -> Iterator[str]:
    real, name = connection.settings_dict["NAME"], f"toptim_benchmark_{secrets.token_hex(4)}"
    try:
        with connection.cursor() as cursor:
            cursor.execute(f"CREATE DATABASE {name} {like and f'TEMPLATE {like}'}")
    except ProgrammingError:
        raise SetupError("The benchmark needs a database user that may create databases.") from None
    try:
        _use(name)
        if not like:
            apart(partial(call_command, "migrate", verbosity=0))
        yield name
    finally:
        _use(real)
        with connection.cursor() as cursor:
            cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _use(name: str) -> None:
    connection.close()
    connection.settings_dict["NAME"] = name
