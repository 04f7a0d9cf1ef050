"""Withdrawing an import: its records go, and invoiced months get corrections."""

from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.completeness import volume
from billing.models import CallLeg, DeletedMonth, Duplicates, Source, UsageImport
from billing.usage.importing import records_stored
from billing.withdrawal.records import Records
from groups.common.locks import lock_table
from groups.common.periods import local_day
from groups.common.problems import Problem
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text


def records_of(result: UsageImport) -> Records:
    """Refuses an import that cannot be withdrawn."""
    result.refresh_from_db()
    if result.withdrawn_at:
        why = _("This import was withdrawn on %(day)s.")
        raise Problem(why, day=local_day(result.withdrawn_at))
    records = Records(result)
    DeletedMonth.check_is_kept(min(records.months, default=date.max))
    return records


@transaction.atomic
def withdraw(result: UsageImport, *, reason: str, actor: Actor, on: date) -> int:
    """With the imports of its mended rows. Returns how many records went."""
    reason = clean_text(reason, 300)
    if not reason:
        raise Problem(_("Give a reason for withdrawing the import."))
    lock_table(Source, result.source_id)
    records = records_of(result)
    days = records.delete()
    for pk, month, count in records.hand_over():
        heir = UsageImport.objects.get(pk=pk)
        heir.stored, heir.duplicates = heir.stored + count, heir.duplicates - count
        heir.months = sorted({*heir.months, month})
        heir.save()
    volume.add(result.source_id, {day: -count for day, count in days.items()})
    withdrawn = UsageImport.objects.filter(pk__in=[one.pk for one in records.imports])
    withdrawn.update(withdrawn_at=timezone.now(), withdrawn_by=actor.name, withdrawn_for=reason)
    for model in (Duplicates, CallLeg):
        model.objects.filter(usage_import__in=withdrawn).delete()
    gone = sum(days.values())
    facts = {"source": result.source.name, "file": result.file_name, "count": gone}
    audit("withdraw-import", actor, on, after={**facts, "reason": reason})
    transaction.on_commit(lambda: records_stored.send(UsageImport))  # balances are stale
    result.refresh_from_db()
    return gone
