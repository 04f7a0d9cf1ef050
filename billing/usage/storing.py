"""A batch of records into the usage table, each at most once."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db import IntegrityError, connection, transaction

from billing.usage.parsing import Parsed
from billing.usage.partitions import TABLE

COPY_COLUMNS = (
    "source_id, usage_import_id, month, "
    "id, line, start, kind, other, quantity, country, other_roaming, amount"
)
CONTENT = ("line", "start", "kind", "other", "quantity", "country", "other_roaming", "amount")


@dataclass(frozen=True)
class Stored:
    new: int
    conflicts: Sequence[int] = ()
    """Places in the batch whose id is already stored with other content."""
    added: Sequence[tuple[str, str]] = ()
    """The month and id of each new record, unless all are new."""
    shifted: Sequence[tuple[int, int, str]] = ()
    """Conflicts with another import in nothing but the start: the place, seconds, and its file."""


def copy_text(records: Sequence[Parsed], source_id: int, import_id: int) -> bytes:
    """COPY's text format. Only an id can hold a backslash, and only an amount can be null."""
    prefix, tab = f"{source_id}\t{import_id}\t", "\t"
    text = "".join([f"{prefix}{month}\t{tab.join(fields)}\n" for _row, month, fields in records])
    return text.replace("\\", "\\\\").replace("\t\n", "\t\\N\n").encode()


def copy_into(table: str, text: bytes) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {table} ({COPY_COLUMNS}) FROM STDIN") as copy,
    ):
        copy.write(text)


def store(text: bytes, count: int) -> Stored:
    # Nearly every batch is all new, and a plain COPY is much the fastest way in.
    try:
        with transaction.atomic():
            copy_into(TABLE, text)
    except IntegrityError:
        return _store_what_is_new(text)
    return Stored(count)


def _store_what_is_new(text: bytes) -> Stored:
    staged, stored = (", ".join(f"{alias}.{name}" for name in CONTENT) for alias in "su")
    with connection.cursor() as cursor:
        cursor.execute(
            f"CREATE TEMPORARY TABLE IF NOT EXISTS usage_staging (LIKE {TABLE}, "
            "place int GENERATED ALWAYS AS IDENTITY (MINVALUE 0 START 0)) ON COMMIT DROP;"
            "TRUNCATE usage_staging RESTART IDENTITY"
        )
        copy_into("usage_staging", text)
        cursor.execute(
            f"INSERT INTO {TABLE} ({COPY_COLUMNS}) SELECT {COPY_COLUMNS} FROM usage_staging "
            "ORDER BY place ON CONFLICT DO NOTHING RETURNING to_char(month, 'YYYY-MM-DD'), id"
        )
        added = cursor.fetchall()
        cursor.execute(
            f"""
            SELECT place FROM usage_staging s
            WHERE (
                SELECT ({staged}) IS DISTINCT FROM ({stored}) FROM {TABLE} u
                WHERE (u.source_id, u.id, u.month) = (s.source_id, s.id, s.month)
            )
            ORDER BY place
            """
        )
        conflicts = [place for (place,) in cursor.fetchall()]
    return Stored(len(added), conflicts, added, _shifted(conflicts) if conflicts else ())


def _shifted(conflicts: list[int]) -> list[tuple[int, int, str]]:
    rest = [name for name in CONTENT if name != "start"]
    staged, stored = (", ".join(f"{alias}.{name}" for name in rest) for alias in "su")
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            SELECT place, abs(extract(epoch FROM s.start - u.start))::int, i.file_name
            FROM usage_staging s CROSS JOIN LATERAL (
                SELECT * FROM {TABLE}
                WHERE (source_id, id, month) = (s.source_id, s.id, s.month) OFFSET 0
            ) u JOIN billing_usageimport i ON i.id = u.usage_import_id
            WHERE place = ANY(%s) AND i.id <> s.usage_import_id
              AND ({staged}) IS NOT DISTINCT FROM ({stored})
            """,
            [conflicts],
        )
        return list(cursor.fetchall())
