"""The plainest way to do each job, on the same machine and the same rows."""

import tempfile
from decimal import Decimal
from itertools import islice
from pathlib import Path

from django.db import connection, transaction

from billing.models import UsageRecord
from billing.models.usage import DEFAULT_SOURCE
from billing.usage import importing, layouts, partitions, storing
from groups.common.tables.columns import BadRow
from portal.benchmark.population import MONTH
from portal.benchmark.timing import seconds_for

ORM_SAMPLE = 10_000


def bare_copy(usage: Path) -> float:
    """Seconds to COPY the file's rows, already parsed, into the usage table. It is left empty."""
    source = importing.source_named(DEFAULT_SOURCE)
    with usage.open("rb") as file, tempfile.TemporaryFile() as ready:
        rows = (row for row in layouts.read(file, source) if not isinstance(row, BadRow))
        while batch := list(islice(rows, importing.BATCH_ROWS)):
            ready.write(storing.copy_text(batch, source.pk, 0))
        ready.seek(0)
        with transaction.atomic():
            partitions.ensure(MONTH)

        def copy() -> None:
            with (
                connection.cursor() as cursor,
                cursor.copy(
                    f"COPY {partitions.TABLE} ({storing.COPY_COLUMNS}) FROM STDIN"
                ) as target,
            ):
                while chunk := ready.read(1024**2):
                    target.write(chunk)

        took = seconds_for(copy)
    empty_usage()
    return took


def empty_usage() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"TRUNCATE {partitions.TABLE}")


def bare_read() -> float:
    """Seconds to read the month's rows into Python by one cursor, each line's in order."""

    def read() -> None:
        with transaction.atomic(), connection.chunked_cursor() as cursor:
            cursor.execute(
                "SELECT source_id, id, line, start, kind, other, quantity, country, other_roaming, "
                f"amount FROM {partitions.TABLE} WHERE month = %s ORDER BY line, start",
                [MONTH.first],
            )
            while cursor.fetchmany(5000):
                pass

    return seconds_for(read)


def orm_per_second() -> float:
    """Load, price at a flat rate, and save each record. It changes them, so it comes last."""

    def loop() -> None:
        for record in UsageRecord.objects.filter(month=MONTH.first)[:ORM_SAMPLE]:
            record.amount = round(Decimal("0.20") * min(record.quantity, 3600) / 60, 6)
            record.save()

    return ORM_SAMPLE / seconds_for(loop)
