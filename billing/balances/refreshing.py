"""Keeping each group's month so far in step with its records, by the one rater."""

import logging
from collections.abc import Collection, Sequence
from datetime import date

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from billing.balances import totals
from billing.fair_use import late_records
from billing.hybrid import charging
from billing.models import Invoice, RunningItemisation, RunningTotal, UsageMonth
from billing.months import preview
from billing.months.progress import keeping, resuming
from billing.months.progress.rating import Rating
from billing.months.terms import TermsLoader
from billing.rating import Carry, Terms
from billing.usage import revisions, stream
from billing.usage.held import HeldLog
from billing.usage.revisions import Revision
from groups import daily, queries
from groups.common.batches import in_batches
from groups.common.locks import if_free
from groups.common.periods import Month
from groups.models import Ending, Group
from groups.operations.locking import settle

logger = logging.getLogger(__name__)

MOST_GROUPS = 100
MOST_MEMBERS = 2000
MOST_MEMBERS_AT_ONCE = 50


def _is_invoiced() -> Exists:
    return Exists(Invoice.objects.filter(group=OuterRef("group"), month=OuterRef("month")))


def stale(today: date) -> QuerySet[UsageMonth]:
    """Months that have begun and have changed, and have no invoice yet or are a hybrid line's."""
    return UsageMonth.objects.filter(
        ~_is_invoiced() | Q(group__service=Group.Service.HYBRID),
        revision__gt=F("balanced"),
        month__lte=today,
    )


def pending(today: date) -> list[list[int]]:
    """The ids of the stale months, in batches."""
    _add_months_without_figures(Month.of(today))
    sized = (
        stale(today).order_by("month", "group").values_list("pk").annotate(Count("group__members"))
    )
    return in_batches(sized, most=MOST_GROUPS, most_size=MOST_MEMBERS)


def _add_months_without_figures(month: Month) -> None:
    """A month without records has its fees to show. Or its figures are lost, or not in parts."""
    shown = RunningItemisation.objects.filter(
        running_total__group=OuterRef("pk"), running_total__month=month.first, state__isnull=False
    )
    invoiced = Invoice.objects.filter(group=OuterRef("pk"), month=month.first)
    groups = queries.groups_in(month).filter(
        ~Exists(shown), ~Exists(invoiced), service=Group.Service.TOPTIM
    )
    unchanged = {"revision": 1, "billed": 1, "summarised": 1, "balanced": 0, "causes": {}}
    if missing := list(groups.order_by("pk").values_list("pk", flat=True)):
        UsageMonth.objects.bulk_create(
            (UsageMonth(group_id=pk, month=month.first, **unchanged) for pk in missing),
            update_conflicts=True,
            unique_fields=["group", "month"],
            update_fields=["balanced"],
        )


def note_new_prices(*, month: Month, **_signal: object) -> None:
    """Invoiced months keep the prices that they were billed at (R8)."""
    months = UsageMonth.objects.filter(
        ~_is_invoiced(), month__gte=month.first, group__service=Group.Service.TOPTIM
    )
    transaction.on_commit(lambda: revisions.mark_unbalanced(months))


def refresh_all(today: date) -> None:
    for batch in pending(today):
        refresh(batch, today)


def refresh_if_stale(usage_month_id: int, today: date) -> None:
    refresh([usage_month_id], today)


def refresh(usage_month_ids: Collection[int], today: date) -> None:
    """Those that are still stale. A group that fails holds up no other, and its error is raised."""
    rows = list(
        stale(today).filter(pk__in=usage_month_ids).select_related("group").order_by("month")
    )
    failure = None
    for month in dict.fromkeys(Month.of(row.month) for row in rows):
        groups = [row.group for row in rows if row.month == month.first]
        together = [group for group in groups if not group.is_hybrid]
        is_done = len(together) > 1 and _refresh_together(together, month, today)
        for group in (group for group in groups if group.is_hybrid or not is_done):
            try:
                _refresh_alone(group, month, today)
            except Exception as error:
                logger.exception("Refreshing failed for group %s", group.pk)
                failure = error
    if failure:
        raise failure


def _refresh_together(groups: Sequence[Group], month: Month, today: date) -> bool:
    try:
        _refresh([_brought_to(today, group) for group in groups], month, today)
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        logger.warning("A batch failed, so its groups are refreshed one by one", exc_info=True)
        return False
    return True


def _refresh_alone(group: Group, month: Month, today: date) -> None:
    if group.is_hybrid:
        charging.charge_imported(group, month, today)
    else:
        _refresh([_brought_to(today, group)], month, today)


def _brought_to(today: date, group: Group) -> Group:
    is_quiet = group.quiet_until and today < group.quiet_until
    if is_quiet or group.until or group.settled_on >= today:
        return group
    return daily.take_turn(group, today, today, wait=False) or group


def running_total(group: Group, month: Month, today: date) -> RunningTotal | None:
    """Up to date: it is rated now if anything has changed. None outside the group's service."""
    stored = RunningTotal.objects.filter(group=group, month=month.first).first
    if not stored() or stale(today).filter(group=group, month=month.first).exists():
        _refresh([settle(group, today)], month, today)
    return stored()


def catch_up_if_quick(group: Group, month: Month, today: date) -> None:
    """For a program that reads what it has just sent: a small group, and only if nothing waits."""
    if group.members.count() <= MOST_MEMBERS_AT_ONCE:
        if_free(lambda: _refresh([group], month, today))


def _refresh(groups: Sequence[Group], month: Month, today: date) -> None:
    # Before the terms, so that a change in between is seen again. Before the lock, since looking
    # ahead takes the group's own.
    rows = UsageMonth.objects.filter(group__in=groups, month=month.first)
    seen = [Revision(*row) for row in rows.values_list("group", "month", "revision")]
    wanted = _terms_of_each([group for group in groups if group.billed_days(month)], month)

    def rate_and_store(locked: Collection[int]) -> None:
        behind = _still_behind(locked, month, today)
        if own := {group: given for group, given in wanted.items() if group.pk in behind}:
            ratings = resuming.Progress([*own], month).resume(own)
            _rate(ratings, month)
            totals.store(ratings, month, today)
            keeping.store(ratings)
        revisions.mark_balanced([revision for revision in seen if revision.group in behind])

    # Waiting for one group while holding others could deadlock with a run, so those come last.
    with transaction.atomic():
        rate_and_store(free := keeping.try_to_lock([group.pk for group in groups]))
    for busy in (group.pk for group in groups if group.pk not in free):
        with transaction.atomic():
            keeping.lock([busy])
            rate_and_store([busy])


def _still_behind(groups: Collection[int], month: Month, today: date) -> set[int]:
    """Without those that were refreshed or invoiced before their lock was had."""
    of_month = {"group__in": groups, "month": month.first}
    shown = RunningTotal.objects.filter(**of_month).values_list("group", flat=True)
    changed = stale(today).filter(**of_month).values_list("group", flat=True)
    return {*groups} - {*shown} | {*changed}


def _terms_of_each(groups: Sequence[Group], month: Month) -> dict[Group, tuple[Terms, Carry]]:
    loader, last = TermsLoader(groups, month), preview.last_invoiced_of_each(groups, month)
    endings = Ending.objects.filter(state=Ending.State.PENDING, takes_effect__lte=month.until)
    ahead = {*endings.filter(group__in=groups).values_list("group", flat=True)}
    ahead.update(late_records.groups_to_review().filter(pk__in=last).values_list("pk", flat=True))
    return {
        group: (
            preview.terms_ahead(group, month)
            if group.pk in ahead or group.settled_on < month.first
            else loader.of(group),
            preview.carry_into(group, month, last[group.pk]),
        )
        for group in groups
    }


def _rate(ratings: Sequence[Rating], month: Month) -> None:
    behind = {rating.group.pk: rating for rating in ratings if not rating.is_current}
    logs = {pk: HeldLog(rating.group, month, rating.first) for pk, rating in behind.items()}
    firsts = {pk: rating.first for pk, rating in behind.items()}
    for pk, records in stream.records_of_each(firsts, month) if firsts else ():
        decided = stream.as_decided(records, month) if behind[pk].has_decisions else records
        rated = behind[pk].rate(decided, in_parts=True)
        if exceptions := [exception for batch in rated for exception in batch.exceptions]:
            logs[pk].add(exceptions)
    for rating in behind.values():
        rating.finish()
    HeldLog.finish_all([*logs.values()])
