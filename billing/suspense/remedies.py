"""What staff do about held and flagged records. An invoiced month then gets a correction."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.hybrid import charging
from billing.models import DeletedMonth, HeldRecord
from billing.months import corrections, preview
from billing.months.progress import keeping
from billing.rating import rate_month
from billing.rating.records import HOLDING_CAUSES, Cause
from billing.rollback import Stage, giving_way, rolled_back
from billing.usage import held, revisions
from billing.usage.revisions import Why
from billing.usage.screening import lookalikes
from billing.usage.stream import records_of
from groups import operations
from groups.common.periods import Month
from groups.common.problems import Problem, read_home_number
from groups.models import Group, Line, Member
from groups.operations import Actor, NewMember
from groups.operations.change import audit
from groups.operations.checks import clean_text
from groups.operations.locking import lock, settle

State = HeldRecord.State


def release(records: QuerySet[HeldRecord]) -> int:
    """Rate their months again. Returns how many now have a price or a member."""
    waiting = records.filter(state=State.OPEN, cause__in=HOLDING_CAUSES)
    before = waiting.count()
    for month in waiting.filter(group=None).values_list("month", flat=True).distinct():
        lines = set(waiting.filter(group=None, month=month).values_list("line", flat=True))
        held.hold_records_of_no_member(Month.of(month), lines)
    months = waiting.exclude(group=None).values_list("group", "month").distinct()
    for group, month in sorted(months):
        _rate_again(Group.objects.get(pk=group), Month.of(month))
    return before - waiting.count()


@transaction.atomic
def _rate_again(group: Group, month: Month) -> None:
    if group.is_hybrid:
        charging.charge_imported(group, month, group.settled_on)
        return
    terms, carry = preview.terms_to_rate(group, month), preview.carry_into(group, month)
    keeping.lock([group.pk])
    log = held.HeldLog(group, month)
    rate_month(terms, carry, records_of(group, month), lambda batch: log.add(batch.exceptions))
    if log.finish():
        revisions.raise_for_group(group, [month], Why.RELEASED_RECORDS)


@transaction.atomic
def set_price(records: QuerySet[HeldRecord], *, amount: Decimal, actor: Actor, on: date) -> int:
    """For records that no row of the general price list could reach, such as a service's."""
    unpriced = _locked(records.filter(cause__in=(Cause.NO_PRICE, Cause.OTHER_CONTENT)))
    count = unpriced.update(amount=amount)
    audit("price-records", actor, on, after={"count": count, "amount": amount})
    released = release(unpriced)
    unpriced.filter(state=State.OPEN).update(amount=None)  # Z1 prices an SMS whatever its amount
    return released


@transaction.atomic
def write_off(records: QuerySet[HeldRecord], *, reason: str, actor: Actor, on: date) -> int:
    reason = clean_text(reason, 300)
    if not reason:
        raise Problem(_("Give a reason for writing the records off."))
    holding = _locked(records.filter(cause__in=HOLDING_CAUSES))
    count = holding.filter(state=State.OPEN).update(state=State.WRITTEN_OFF, reason=reason)
    _flags_of(holding).update(state=State.RELEASED)  # what is not billed needs no review
    count += _write_off_lookalikes(records.filter(cause=Cause.LOOKALIKE), reason, on)
    audit("write-off-records", actor, on, after={"count": count, "reason": reason})
    return count


def _same_record(rows: QuerySet[HeldRecord]) -> Exists:
    return Exists(rows.filter(**{key: OuterRef(key) for key in ("month", "source", "record_id")}))


def _flags_of(records: QuerySet[HeldRecord]) -> QuerySet[HeldRecord]:
    return HeldRecord.objects.filter(_same_record(records), cause=Cause.LOOKALIKE, state=State.OPEN)


def _write_off_lookalikes(flags: QuerySet[HeldRecord], reason: str, on: date) -> int:
    """They are billed, so their months are rated again. Of records alike, one always stays."""
    waiting = list(flags.filter(state=State.OPEN).order_by("-pk"))
    lines: dict[Month, set[str]] = defaultdict(set)
    for flag in waiting:
        lines[Month.of(flag.month)].add(flag.line)
    having_them = Line.objects.filter(number__in={flag.line for flag in waiting}).values("group")
    groups = [lock(group) for group in Group.objects.filter(pk__in=having_them).order_by("pk")]
    count = 0
    for flag in waiting:
        if lookalikes.twins_of(flag).exists() or lookalikes.was_charged_online(flag):
            same = HeldRecord.objects.filter(
                month=flag.month, source=flag.source_id, record_id=flag.record_id, state=State.OPEN
            )
            count += same.filter(pk=flag.pk).update(state=State.WRITTEN_OFF, reason=reason)
            same.filter(cause__in=HOLDING_CAUSES).update(state=State.WRITTEN_OFF, reason=reason)
            same.update(state=State.RELEASED)
    for month, numbers in sorted(lines.items()) if count else ():
        revisions.raise_for_lines(month, numbers, Why.REPAIR)
        for group in groups:
            if group.is_hybrid:
                charging.charge_imported(group, month, on)
    return count


@transaction.atomic
def mark_reviewed(records: QuerySet[HeldRecord], *, actor: Actor, on: date) -> int:
    flagged = records.filter(state=State.OPEN).exclude(cause__in=HOLDING_CAUSES)
    count = flagged.update(state=State.SEEN)
    audit("review-records", actor, on, after={"count": count})
    return count


def _locked(records: QuerySet[HeldRecord]) -> QuerySet[HeldRecord]:
    """Those that wait, with their groups locked, so that no run bills one meanwhile."""
    waiting = records.filter(state=State.OPEN)
    for group in Group.objects.filter(pk__in=waiting.values("group")).order_by("pk"):
        lock(group)
    return HeldRecord.objects.filter(pk__in=list(waiting.values_list("pk", flat=True)))


@transaction.atomic
def add_missing_member(
    *, group: Group, member: NewMember, since: date, actor: Actor, on: date
) -> Member:
    """Its fees and usage are billed from that day, and calls to it become in-group calls."""
    DeletedMonth.check_is_kept(since)
    added = operations.add_missing_member(
        group=group, member=member, since=since, actor=actor, on=on
    )
    months = list(Month.of(since).through(Month.of(on)))
    revisions.raise_for_members_of([group], months)
    for month in months:
        held.hold_records_of_no_member(month, [read_home_number(member.number)])
    return added


def cost_of_missing_member(
    *, group: Group, member: NewMember, since: date, actor: Actor, on: date
) -> Decimal:
    """What it adds to the group's coming invoices, for the months up to this one."""

    def not_yet_invoiced(group: Group) -> Decimal:
        invoiced, carry = preview.last_invoiced(group, Month.of(on) + 1)
        owed = corrections.pending(group, invoiced, carry)
        total, carry = owed.total, owed.carry
        for month in (invoiced + 1).through(Month.of(on)):
            bill = preview.rate(group, month, carry)
            total, carry = total + bill.total, bill.carry
        return total

    def trial() -> Decimal:
        with rolled_back(Stage.UP_TO_THE_CHANGE):
            settled = settle(group, on)
            before = not_yet_invoiced(settled)
            add_missing_member(group=settled, member=member, since=since, actor=actor, on=on)
            return not_yet_invoiced(settled) - before

    return giving_way(trial)
