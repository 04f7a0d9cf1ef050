"""Z3: records that come late can end a case on a past day. They never begin one there."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from billing.fair_use import summaries
from billing.fair_use.evidence import Evidence
from billing.models import DailyUsage, DeletedMonth, FairUseCase, UsageMonth
from billing.usage import revisions
from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.common import numbers
from groups.common.periods import ONE_DAY, Month, each_day
from groups.models import Group, Line
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.locking import lock

surcharge_taken_back = Signal()
"""With `change`, `service`, `since` and `until`: a combined-payment line has paid it already."""

_AT_STAKE = Q(until=None) | Q(surcharged_from__isnull=False)


def groups_to_review() -> QuerySet[Group]:
    """Those with a case, and with records that it has not been judged on. Ended ones too."""
    unseen = UsageMonth.objects.filter(group=OuterRef("pk"), revision__gt=F("summarised"))
    with_case = FairUseCase.objects.filter(_AT_STAKE).values("group")
    groups: QuerySet[Group] = Group.objects.filter(Exists(unseen), pk__in=with_case)
    return groups


def is_to_review(group: Group) -> bool:
    return groups_to_review().filter(pk=group.pk).exists()


@transaction.atomic
def review_group(group: Group, today: date) -> None:
    review(Change(lock(group), SCHEDULER, today))


def review(change: Change) -> None:
    """Sum up the new records, and judge again the days that observe them."""
    first_changed = summaries.bring_up_to_date(change.group)
    if not first_changed:
        return
    cases = FairUseCase.objects.filter(_AT_STAKE, group=change.group, member__in=first_changed)
    for case in cases.order_by("pk"):
        since = max(case.since, first_changed[case.member_id] + ONE_DAY)
        until = case.until or change.group.settled_on + ONE_DAY
        if day := _first_disproved(case, since, until):
            _end(change, case, day)


def _first_disproved(case: FairUseCase, since: date, until: date) -> date | None:
    """A day that observes deleted records cannot be judged again."""
    deleted = DeletedMonth.objects.aggregate(last=Max("month"))["last"]
    kept_from = Month.of(deleted).until if deleted else date.min
    usage = list(DailyUsage.objects.filter(member=case.member_id, day__lt=until).order_by("day"))
    for day in each_day(since, until):
        if day == since or day.day == 1:
            observed = timedelta(days=catalog_on(day).zone1.observed_days)
        start = day - observed
        seen = Evidence(start, day, [summary for summary in usage if start <= summary.day < day])
        if start >= kept_from and not seen.bears_out(case):
            return day
    return None


def _end(change: Change, case: FairUseCase, day: date) -> None:
    surcharged_from = case.surcharged_from
    if surcharged_from:
        take_back(change, case, max(day, surcharged_from), revisions.Why.LATE_RECORDS)
    case.until = day
    if surcharged_from and day <= surcharged_from:
        case.surcharged_from = None
    case.save()
    lines = Line.objects.filter(member=case.member_id)
    line = lines.latest("pk")
    change.audit("fair-use-ended", line, after={"service": case.service, "takes_effect": day})
    if surcharged_from is None:
        return
    change.tell(
        "fair-use-lifted",
        "Z3",
        _(
            "Records that came late show that from %(day)s %(number)s owes no surcharge in the "
            "Western Balkans for: %(service)s. Any that was charged is given back."
        ),
        sms_to=list(lines.on(change.on)),
        day=max(day, surcharged_from),
        number=numbers.display(line.number),
        service=labels.SERVICES[case.service],
    )


def take_back(change: Change, case: FairUseCase, since: date, why: revisions.Why) -> None:
    """The surcharge from that day on. Call it before the case is shortened."""
    until = case.until or change.group.settled_on + ONE_DAY
    if change.group.is_hybrid:
        surcharge_taken_back.send(
            FairUseCase, change=change, service=case.service, since=since, until=until
        )
    else:
        months = Month.of(since).through(Month.of(until - ONE_DAY))
        revisions.raise_for_group(change.group, months, why)
