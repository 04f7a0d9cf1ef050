"""One partition of the usage table for each month."""

from django.db import connection

from billing.models import UsageRecord
from groups.common.locks import lock_table
from groups.common.periods import Month

TABLE = UsageRecord._meta.db_table


def name_of(month: Month) -> str:
    return f"{TABLE}_{month.year}_{month.number:02}"


def months() -> list[Month]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT right(c.relname, 7) FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid "
            "WHERE inhparent = %s::regclass",
            [TABLE],
        )
        return sorted(Month.parse(suffix.replace("_", "-")) for (suffix,) in cursor.fetchall())


def ensure(month: Month) -> None:
    """Call it in a transaction."""
    if month in months():
        return
    lock_table(UsageRecord)
    if month in months():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT relpersistence FROM pg_class WHERE oid = %s::regclass", [TABLE])
        temporary = "TEMPORARY" if cursor.fetchone() == ("t",) else ""  # in a simulation
        # CREATE ... PARTITION OF would lock out every reader until the import commits.
        cursor.execute(f"CREATE {temporary} TABLE {name_of(month)} (LIKE {TABLE} INCLUDING ALL)")
        cursor.execute(
            f"ALTER TABLE {TABLE} ATTACH PARTITION {name_of(month)} FOR VALUES IN ('{month.first}')"
        )


def known_rows(month: Month) -> int:
    """As many as the planner believes it to hold."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT reltuples FROM pg_class WHERE oid = %s::regclass", [name_of(month)])
        return max(int(cursor.fetchone()[0]), 0)


def analyse(month: Month) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE (SKIP_LOCKED) {name_of(month)} (month, line, start)")
