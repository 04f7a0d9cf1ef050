"""The back office's first page: what needs a person."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing import models
from groups.common import formatting
from groups.common.periods import ONE_DAY
from groups.common.problems import fill
from groups.models import Ending, Group
from portal.backoffice.base import url_of
from portal.backoffice.usage import completeness

SHOWN = 6
TRIALS_AHEAD = timedelta(days=14)

Row = tuple[str, object, str]
"""A link, its text, and a note."""


@dataclass(frozen=True)
class WorkQueue:
    title: str
    link: str
    count: int
    rows: list[Row]
    is_summary: bool = False
    """Its rows add up all that it counts."""

    @property
    def more(self) -> int:
        return 0 if self.is_summary else self.count - len(self.rows)


def below_minimum() -> QuerySet[Ending]:
    return Ending.objects.filter(state=Ending.State.PENDING, cause=Ending.Cause.BELOW_MINIMUM)


def trials_ending() -> QuerySet[Group]:
    today = timezone.localdate()
    return Group.objects.filter(
        until=None, trial_until__gt=today, trial_until__lte=today + TRIALS_AHEAD
    )


def shown_to(request: HttpRequest) -> dict[str, Any]:
    queues = queues_for(request)
    if not request.user.has_perm("billing.view_expectation"):
        return {"piles": queues}
    usage = completeness.overview()
    link, found = reverse(completeness.LIST), usage["findings"]
    rows: list[Row] = [(link, f.text, f"{f.expected.source} · {f.months}") for f in found[:SHOWN]]
    if found:  # otherwise the chart says enough
        queues.insert(0, WorkQueue(_("Completeness of usage"), link, len(found), rows))
    return {"piles": queues, **usage}


def queues_for(request: HttpRequest) -> list[WorkQueue]:
    makers = {
        "billing.view_request": _requests,
        "groups.view_group": _contracts,
        "billing.view_heldrecord": _held,
        "billing.view_billingrun": _parked,
        "billing.view_complaint": _complaints,
        "billing.view_bankentry": _unmatched,
        "billing.view_fairusecase": _fair_use,
    }
    return [
        queue for right, make in makers.items() if request.user.has_perm(right) for queue in make()
    ]


def _requests() -> Iterator[WorkQueue]:
    waiting = (
        models.Request.objects.filter(state__in=models.Request.WAITING)
        .select_related("subscriber")
        .order_by("pk")
    )
    rows: list[Row] = [
        (
            url_of(r),
            r.title,
            f"{r.subscriber} · {r.get_state_display()} · {formatting.day(r.submitted_on)}",
        )
        for r in waiting[:SHOWN]
    ]
    states = ",".join(models.Request.WAITING)
    link = f"{reverse('admin:billing_request_changelist')}?state__in={states}"
    yield WorkQueue(_("Requests"), link, waiting.count(), rows)


def _contracts() -> Iterator[WorkQueue]:
    groups = reverse("admin:groups_group_changelist")
    small = below_minimum().select_related("group").order_by("takes_effect")
    ends = _("The contract ends on %(day)s.")
    rows: list[Row] = [
        (url_of(e.group), e.group, fill(ends, day=e.takes_effect)) for e in small[:SHOWN]
    ]
    yield WorkQueue(
        _("Groups below their minimum"), f"{groups}?state=below-minimum", small.count(), rows
    )

    trials = trials_ending().order_by("trial_until")
    rows = [
        (url_of(group), group, f"{_('Trial until')} {formatting.day(group.trial_until - ONE_DAY)}")
        for group in trials[:SHOWN]
        if group.trial_until
    ]
    yield WorkQueue(_("Trials that end soon"), f"{groups}?state=trial", trials.count(), rows)


def _held() -> Iterator[WorkQueue]:
    link = reverse("admin:billing_heldrecord_queue")
    waiting = models.HeldRecord.objects.filter(state=models.HeldRecord.State.OPEN)
    counts = dict(waiting.values_list("cause").annotate(Count("pk")))
    rows: list[Row] = [
        (link, title, f"{_('Records')}: {formatting.figure(counts[cause])}")
        for cause, title in models.HeldRecord.CAUSES.items()
        if cause in counts
    ]
    yield WorkQueue(
        _("Held and flagged records"), link, sum(counts.values()), rows, is_summary=True
    )


def _parked() -> Iterator[WorkQueue]:
    parked = models.RunItem.objects.filter(state=models.RunItem.State.PARKED, run__dry_run=False)
    first = parked.select_related("group", "run").order_by("run__month", "pk")[:SHOWN]
    rows: list[Row] = [(url_of(item.run), item, item.shown_cause) for item in first]
    yield WorkQueue(
        _("Parked groups"), reverse("admin:billing_billingrun_changelist"), parked.count(), rows
    )


def _complaints() -> Iterator[WorkQueue]:
    waiting = models.Complaint.objects.filter(state=models.Complaint.State.OPEN).select_related(
        "invoice"
    )
    rows: list[Row] = [
        (url_of(c), c.invoice.buyer["name"], f"{_('Answer by')} {formatting.day(c.answer_by)}")
        for c in waiting.order_by("answer_by", "pk")[:SHOWN]
    ]
    link = f"{reverse('admin:billing_complaint_changelist')}?state__exact=open"
    yield WorkQueue(_("Complaints"), link, waiting.count(), rows)


def _unmatched() -> Iterator[WorkQueue]:
    waiting = models.BankEntry.objects.filter(state=models.BankEntry.State.WAITING).order_by("pk")
    rows: list[Row] = [
        (url_of(e), e, f"{formatting.amount(e.amount)} {e.currency} · {formatting.day(e.day)}")
        for e in waiting[:SHOWN]
    ]
    link = f"{reverse('admin:billing_bankentry_changelist')}?state__exact=waiting"
    yield WorkQueue(_("Unmatched payments"), link, waiting.count(), rows)


def _fair_use() -> Iterator[WorkQueue]:
    def evidence(member: int) -> str:
        return reverse("admin:billing_fairusecase_evidence", args=[member])

    objections = models.FairUseCase.objects.filter(objected_on__isnull=False, upheld=None)
    states = models.FairUseReport.State
    reports = models.FairUseReport.objects.filter(
        state__in=(states.OPEN, states.PROOF_ASKED), member__until=None
    )
    rows: list[Row] = [
        (evidence(case.member_id), case.group, _("Objection"))
        for case in objections.select_related("group").order_by("pk")[:SHOWN]
    ]
    rows += [
        (evidence(report.member_id), report.group, report.get_ground_display())
        for report in reports.select_related("group").order_by("state", "pk")[:SHOWN]
    ]
    link = reverse("admin:billing_fairusecase_changelist")
    yield WorkQueue(
        _("Fair use in Zone 1"), link, objections.count() + reports.count(), rows[:SHOWN]
    )
