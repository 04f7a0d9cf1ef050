"""A usage file's first rows as they are understood, and what may be wrong with its source."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from billing.completeness import control
from billing.invoices.explaining import quantity_text
from billing.models import Source
from billing.usage import layouts
from billing.usage.parsing import COLUMNS, Fields
from billing.usage.screening import limits
from billing.usage.switches import plan
from groups.catalog import labels
from groups.common import formatting
from groups.common.periods import HOME_ZONE
from groups.common.problems import fill
from groups.common.tables.columns import BadRow

PREVIEW_ROWS = 20


def preview(file: Any, source: Source) -> dict[str, Any]:
    """For `backoffice/usage_form.html`."""
    read = layouts.read(control.without_control_rows(file.file, source), source)
    rows, skipped = [], Counter[str]()
    for row in limits.applied(read, source):
        if isinstance(row, layouts.Skipped):
            skipped[str(row.problem)] += 1
            continue
        rows.append(row)
        if len(rows) == PREVIEW_ROWS:
            break
    records = [row[2] for row in rows if not isinstance(row, BadRow)]
    is_switch = isinstance(read, layouts.SwitchFile)
    return {
        "titles": [column.name for column in COLUMNS],
        "records": records,
        "rows": [_in_words(record) for record in records],
        "problems": [row for row in rows if isinstance(row, BadRow)],
        "skipped": list(skipped.items()),
        "warnings": list(_warnings(read, records, source)) if is_switch else [],
    }


def _in_words(record: Fields) -> dict[str, Any]:
    shown: dict[str, Any] = dict(zip((column.name for column in COLUMNS), record, strict=True))
    return shown | {
        "local": _local(datetime.fromisoformat(shown["start"])),
        "service": labels.SERVICES[shown["kind"]],
        "size": quantity_text(shown["kind"], int(shown["quantity"])),
        "amount": shown["amount"] and formatting.price(Decimal(shown["amount"])),
    }


def _local(moment: datetime) -> str:
    return f"{formatting.moment(moment)}:{moment:%S}"


def _warnings(read: Any, records: list[Fields], source: Source) -> Iterator[str]:
    as_read, true = read.reader.clock or (0, 0)
    # A leg may begin well after its channel, but hardly a whole number of hours after.
    hours, rest = divmod(as_read - true + 5, 3600)
    if hours and abs(hours) < 15 and rest <= 10:
        why = _(
            "The time zone looks wrong. In %(zone)s a call begins at %(read)s local time, but its "
            "uniqueid says %(true)s."
        )
        read_at, true_at = (_local(datetime.fromtimestamp(t, UTC)) for t in (as_read, true))
        yield fill(why, zone=source.time_zone, read=read_at, true=true_at)
    elif records and not source.is_zone_chosen:
        written = datetime.fromisoformat(records[0][2]).astimezone(ZoneInfo(source.time_zone))
        why = _(
            "Does this switch write UTC or local time? The first call began at %(utc)s if it "
            "writes UTC, as Asterisk's sample configuration does, and at %(local)s if it writes "
            "local time. Choose the time zone in the source's settings."
        )
        utc, local = (_local(written.replace(tzinfo=zone)) for zone in (UTC, HOME_ZONE))
        yield fill(why, utc=utc, local=local)
    yield from plan.cautions(source)
