"""Making sure that the database has this release's tables."""

import sys
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from portal.runtime import backups
from portal.runtime.home import SetupError, made

_MIGRATION_LOCK = 0x70_70_71_6D


def prepare_database() -> None:
    """An empty database is migrated, and the embedded one after a backup. Not an operator's own."""
    if not is_behind():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            if not is_behind():
                return
            if connection.introspection.table_names() and not settings.TOPTIM_EMBEDDED_DATABASE:
                raise SetupError("The database is behind this release. Run: toptim migrate")
            back_up_before_upgrade()
            call_command("migrate", verbosity=0, interactive=False)
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


def back_up_before_upgrade() -> None:
    if settings.TOPTIM_EMBEDDED_DATABASE and connection.introspection.table_names() and is_behind():
        backup = backups.back_up(target := new_backup_path("before-upgrade"))
        sys.stderr.write(f"Upgrading the database. Its backup is {target}\n")
        if backup.missing:
            sys.stderr.write(f"{backup.warning}\n")


def is_ready() -> bool:
    """Whether there is a database with this release's tables. None is made, and none upgraded."""
    is_embedded = settings.TOPTIM_EMBEDDED_DATABASE
    if is_embedded and not (connection.connection or (settings.TOPTIM_HOME / "postgres").exists()):
        return False
    try:
        return not is_behind()
    except OperationalError:
        return False


def is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def new_backup_path(name: str) -> Path:
    return (
        made(settings.TOPTIM_HOME / "backups") / f"{name}-{timezone.localtime():%Y%m%d-%H%M%S}.tar"
    )
