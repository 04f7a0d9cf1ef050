"""Storing reviewed contracts. Each is stored whole, so a killed import can simply be repeated."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.conf import settings
from django.db import connection, transaction
from django.utils.translation import gettext_lazy as _

from billing.invoices import numbering
from billing.models import BankEntry, CustomerImport, HeldRecord, Takeover
from billing.payments import earlier_invoices
from billing.rating.records import Cause
from billing.takeover import clearing
from billing.takeover.columns import CONTRACTS
from billing.takeover.review import OnProgress, Review
from billing.takeover.tables import Finding
from billing.usage import held, partitions, revisions
from groups.common.locks import lock_table
from groups.common.periods import Month
from groups.common.problems import Problem, fill
from groups.models import Group, Line, Member, OpeningBalance, Profile, ShortNumber, Subscriber
from groups.operations import Actor
from groups.takeover import operations

_WORTH_ANALYSING = 5000
"""Lines. The planner's figures are renewed then, and each time that the count has doubled."""


def import_contracts(
    review: Review,
    record: CustomerImport,
    *,
    actor: Actor,
    on: date,
    on_progress: OnProgress = lambda _done, _of: None,
) -> None:
    """`record` is saved with the first contract, unless it has been already."""
    if review.last_invoice:
        numbering.continue_series(last_invoice=review.last_invoice, actor=actor, on=on)
    together = list(_sets_to_store(review))
    if together:
        record.save()
    done, of, lines, analysed_at = 0, sum(map(len, together)), 0, _WORTH_ANALYSING // 2
    for batch in review.batches_of(together):
        numbers = [number for contracts in batch for number in contracts]
        try:
            _store(review, numbers, record, actor, on)
        except Problem:  # something has changed here since the review
            for contracts in batch:
                _store_or_refuse(review, contracts, record, actor, on)
        on_progress(done := done + len(numbers), of)
        if (lines := lines + sum(map(review.size_of, numbers))) >= 2 * analysed_at:
            analysed_at = lines
            _analyse()
    if lines >= _WORTH_ANALYSING:
        _analyse()
    _sort_held_records(Month.of(review.cutover))
    if record.pk:
        record.state, record.totals = record.State.IMPORTED, review.totals.as_data()
        record.save()


def _sets_to_store(review: Review) -> Iterator[list[str]]:
    """Contracts that are Partners, or pass a number to each other, are stored together."""
    linked = defaultdict(list)
    left = {number: None for number, found in review.contracts.items() if found.is_to_store}
    for number in left:
        for other, _finding in review.contracts[number].needs:
            linked[number].append(other)
            linked[other].append(number)
    for first in list(left):
        together, reached = [], [first]
        while reached:
            if (number := reached.pop()) in left:
                del left[number]
                together.append(number)
                reached += linked[number]
        if together:
            yield together


def _store_or_refuse(
    review: Review, contracts: Sequence[str], record: CustomerImport, actor: Actor, on: date
) -> None:
    try:
        _store(review, contracts, record, actor, on)
    except Problem as problem:
        for number in contracts:
            review.report(Finding(problem, CONTRACTS.name, contract=number))


@transaction.atomic
def _store(
    review: Review, numbers: Sequence[str], record: CustomerImport, actor: Actor, on: date
) -> None:
    lock_table(Takeover)
    takeovers = Takeover.objects.filter(group__earlier_number__in=numbers)
    digests = dict(takeovers.values_list("group__earlier_number", "digest"))
    # Another process may be importing the same tables.
    numbers = [n for n in numbers if digests.get(n) != review.contracts[n].digest]
    for batch in review.batches(number for number in numbers if number in digests):
        clearing.clear(list(Group.objects.filter(earlier_number__in=batch)), actor, on)

    with_usage = [month for month in partitions.months() if month.first >= review.cutover]
    partners = []
    for batch in review.batches(numbers):
        contracts, parsed = zip(*map(review.to_store, batch), strict=True)
        groups = operations.take_over(
            contracts=contracts, cutover=review.cutover, actor=actor, on=on
        )
        earlier_invoices.open_ledgers(
            ((g, invoice) for g, p in zip(groups, parsed, strict=True) for invoice in p.invoices),
            on,
        )
        Takeover.objects.bulk_create(
            Takeover(
                group=group,
                customer_import=record,
                day=on,
                digest=review.contracts[group.earlier_number].digest,
            )
            for group in groups
        )
        revisions.raise_for_members_of(groups, with_usage)
        partners += [(g, c.partners) for g, c in zip(groups, contracts, strict=True) if c.partners]
    for group, named in partners:
        operations.set_partners(group=group, partners=named)


def _analyse() -> None:
    tables = (Subscriber, Group, Member, Line, ShortNumber, Profile, OpeningBalance, Takeover)
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE (SKIP_LOCKED) {', '.join(t._meta.db_table for t in tables)}")


def _sort_held_records(cutover: Month) -> None:
    """Usage may have come before its customers, or belong to a line that is replaced."""
    waiting = HeldRecord.objects.filter(
        state=HeldRecord.State.OPEN, cause__in=(Cause.NO_MEMBER, Cause.BEFORE_CUTOVER)
    )
    held_in = set(waiting.values_list("month", flat=True).distinct())
    for month in partitions.months():
        if month >= cutover or month.first in held_in:
            with transaction.atomic():
                held.hold_records_of_no_member(month)


def cautions(cutover: Month, today: date) -> Iterator[str]:
    """What follows from the import that a person may not expect."""
    if settings.TOPTIM_SCHEDULED_RUNS and cutover.until <= today:
        why = _(
            "%(month)s has ended, so a running scheduler issues its invoices within the hour. To "
            "import usage or rehearse first, set TOPTIM_SCHEDULED_RUNS=off."
        )
        yield fill(why, month=cutover)
    unknown = BankEntry.objects.filter(
        state=BankEntry.State.WAITING, cause=BankEntry.Cause.NO_INVOICE
    )
    if count := unknown.count():
        why = _(
            "Bank entries that named no known invoice: %(count)s. Any that pays one of these open "
            "invoices must be assigned in the back office."
        )
        yield fill(why, count=count)
