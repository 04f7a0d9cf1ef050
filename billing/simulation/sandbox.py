"""Private, empty tables for a story to play in."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import connection, transaction

from billing.models import UsageRecord
from groups.models import CatalogVersion


@contextmanager
def sandbox() -> Iterator[None]:
    """Hide every table but the catalog behind a temporary one of the same name, then roll back.

    Real customers are neither seen nor locked. Nothing commits, so whatever waits for a commit
    (a task, a mail, a PDF) never happens.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        for app in ("groups", "billing"):
            for model in apps.get_app_config(app).get_models():
                if model is CatalogVersion:
                    continue
                table = model._meta.db_table
                partitioned = "PARTITION BY LIST (month)" if model is UsageRecord else ""
                cursor.execute(
                    f"CREATE TEMPORARY TABLE {table} (LIKE {table} INCLUDING ALL) {partitioned}"
                )
        yield
        transaction.set_rollback(True)
