"""Making sure that the database has this release's tables."""

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from portal.runtime.home import SetupError

_MIGRATION_LOCK = 0x70_70_71_6D


def prepare_database() -> None:
    """The embedded database, or an empty one, is migrated. An operator migrates its own."""
    if not _is_behind():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            if not _is_behind():
                return
            if not settings.TOPTIM_EMBEDDED_DATABASE and connection.introspection.table_names():
                raise SetupError("The database is behind this release. Run: toptim migrate")
            call_command("migrate", verbosity=0, interactive=False)
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


def _is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))
