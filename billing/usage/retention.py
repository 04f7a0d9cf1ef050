"""Deleting itemised usage that is older than the operator keeps it. Invoices stay."""

import logging
from datetime import date

from django.db import connection, transaction

from billing import models
from billing.rating.records import HOLDING_CAUSES
from billing.usage import partitions, revisions
from groups.common.locks import lock_table
from groups.common.periods import Month, midnight
from groups.operations import SCHEDULER
from groups.operations.change import audit

logger = logging.getLogger(__name__)

FEWEST_MONTHS = 6
"""Fair use looks back 123 days (Z3), and the adviser three months."""


def delete_old_usage(keep_months: int, today: date) -> list[Month]:
    """Oldest first, and no month that still has anything to bill."""
    first_kept = Month.of(today) - max(keep_months, FEWEST_MONTHS)
    deleted = []
    for month in (month for month in partitions.months() if month < first_kept):
        if not _delete(month, today):
            logger.warning("Usage of %s is kept: it has unbilled or held records", month)
            break
        deleted.append(month)
    models.RejectedRow.objects.filter(
        usage_import__imported_at__lt=midnight(first_kept.first)
    ).delete()
    return deleted


@transaction.atomic
def _delete(month: Month, today: date) -> bool:
    for source in models.Source.objects.order_by("pk").values_list("pk", flat=True):
        lock_table(models.Source, source)  # no import is under way
    through = {"month__lte": month.first}
    unbilled = revisions.unbilled(month)
    held = models.HeldRecord.objects.filter(**through)
    if (
        unbilled.exists()
        or held.filter(state=models.HeldRecord.State.OPEN, cause__in=HOLDING_CAUSES).exists()
    ):
        return False
    for document in models.ItemisedDocument.objects.filter(
        invoice__itemisations__month=month.first
    ).distinct():
        document.file.delete(save=False)
        document.delete()
    models.Itemisation.objects.filter(**through).delete()
    models.DraftItemisation.objects.filter(**through).delete()
    models.RunningTotal.objects.filter(**through).delete()
    models.DailyUsage.objects.filter(day__lt=month.until).delete()
    models.Duplicates.objects.filter(**through).delete()
    models.UsageSum.objects.filter(day__lt=month.until).delete()
    held.delete()
    models.CallLeg.objects.filter(start__lt=midnight(month.until)).delete()
    private = (models.Event.Kind.USAGE, models.Event.Kind.COMMAND)
    models.Event.objects.filter(kind__in=private, day__lt=month.until).exclude(facts={}).update(
        facts={}
    )
    models.DeletedMonth.objects.get_or_create(month=month.first)
    audit("delete-usage", SCHEDULER, today, after={"month": str(month)})
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS {partitions.name_of(month)}")
    return True
