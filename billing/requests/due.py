"""Scheduled requests, on their day. The rules are checked again, and so is the quote."""

from datetime import date
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Request
from billing.requests import workflow
from billing.requests.quotes import Quote
from billing.rollback import Stage, trial_stage
from groups import kinds
from groups.common.locks import if_free
from groups.common.problems import Problem, in_all_languages
from groups.models import Subscriber
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.locking import settle_if_free


def scheduled() -> QuerySet[Request]:
    return Request.objects.filter(state=Request.State.SCHEDULED).order_by("takes_effect", "pk")


def next_day(change: Change) -> date | None:
    later = scheduled().filter(group=change.group, takes_effect__gt=change.on)
    day: date | None = later.aggregate(day=Min("takes_effect"))["day"]
    return day


def apply(change: Change) -> None:
    if trial_stage() is Stage.AFTER_THE_CHANGE:
        return  # later requests have quotes of their own
    for request in scheduled().filter(group=change.group, takes_effect__lte=change.on):
        if request.performed:
            _conclude(request, change)
        elif change.group.until is None:
            _carry_out(request, change.on)
        if request.state == Request.State.REJECTED:
            change.tell(
                "request-rejected",
                "M3",
                _("Request %(number)s could not be carried out. Its page says why."),
                number=request.pk,
            )
    if change.group.until:
        for request in Request.objects.filter(group=change.group, state__in=Request.OPEN):
            _reject(request, Problem(_("The contract has ended.")), change.on)


def activate(request: Request) -> None:
    with transaction.atomic():
        Subscriber.objects.select_for_update(no_key=True).get(pk=request.subscriber_id)
        if still_due := scheduled().select_for_update().filter(pk=request.pk).first():
            _carry_out(still_due, still_due.takes_effect)


def catch_up(today: date) -> None:
    """What is due today takes effect when it is first asked about, daily job or not (M3).

    The asker does not wait: what somebody has locked is left for the next one.
    """
    for request in scheduled().filter(takes_effect__lte=today, performed=False):
        if request.group:
            if_free(partial(settle_if_free, request.group, today))
        else:
            if_free(partial(activate, request))


def _carry_out(request: Request, on: date) -> None:
    try:
        with transaction.atomic():
            if not trial_stage():
                quoted = Quote.model_validate(request.quote).once
                fresh = workflow.fresh_quote(request, actor=SCHEDULER, on=on)
                if fresh.once > quoted:
                    why = workflow.cost_has_changed(quoted, fresh.once)
                    workflow.return_for_approval(request, why, SCHEDULER, on)
                    return
                request.quote = fresh.model_dump(mode="json")
            workflow.perform(request, SCHEDULER, on)
    except Problem as problem:
        request.refresh_from_db()
        _reject(request, problem, on)


def _conclude(request: Request, change: Change) -> None:
    """Its operation ran earlier, and the contract's own daily step has just had the last word."""
    if kinds.named(request.kind).has_lapsed(change, workflow.members_named(request)):
        _reject(request, Problem(_("On its day the conditions for it no longer held.")), change.on)
    else:
        request.state = Request.State.APPLIED
        request.save()
        for kind, values in () if trial_stage() else request.then:
            _follow_up(change, kind, values)


def _follow_up(change: Change, kind: str, values: dict[str, Any]) -> None:
    try:
        workflow.submit(change.group, kind, values, actor=SCHEDULER, on=change.on)
    except Problem as problem:
        why = _("A change that was to follow could not be made: %(change)s. %(why)s")
        change.tell("follow-up-refused", "M3", why, change=kinds.named(kind).title, why=problem)


def _reject(request: Request, problem: Problem, on: date) -> None:
    workflow.close_rejected(request, in_all_languages(problem.with_rule), SCHEDULER, on)
