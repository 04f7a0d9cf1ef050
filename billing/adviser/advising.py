"""Asking for advice, working it out, and taking it."""

import re
from datetime import date

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.adviser.findings import Findings, Option
from billing.adviser.options import findings_for
from billing.models import Advice, Request
from billing.requests import workflow
from groups import kinds, queries
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import AuditEntry, Group
from groups.operations import Actor
from groups.operations.locking import settle


def ask(group: Group) -> Advice:
    """One that is still being worked out serves whoever asks next."""
    return group.advice.filter(result__isnull=True).first() or Advice.objects.create(group=group)


def work_out(advice_id: int, today: date) -> None:
    advice = (
        Advice.objects.filter(pk=advice_id, result__isnull=True).select_related("group").first()
    )
    if advice is None:
        return
    # No transaction around it: the group stays free for changes, which only make this stale.
    group = settle(advice.group, today)
    last_change = _last_change(group)
    result = findings_for(group, today).model_dump(mode="json")
    Advice.objects.filter(pk=advice_id, result__isnull=True).update(
        result=result, last_change=last_change
    )


def findings_of(advice: Advice) -> Findings | None:
    return None if advice.result is None else Findings.model_validate(advice.result)


def _last_change(group: Group) -> int:
    changes = AuditEntry.objects.filter(group=group).exclude(action="rename-member")
    return int(changes.aggregate(last=Max("pk", default=0))["last"])


def is_stale(advice: Advice, today: date) -> bool:
    findings = findings_of(advice)
    if findings is None:
        return False
    return Month.of(findings.made_on) != Month.of(today) or advice.last_change != _last_change(
        advice.group
    )


@transaction.atomic
def take(advice: Advice, option: int, *, actor: Actor, on: date) -> list[Request]:
    """Files all of the option's requests, or none."""
    group = settle(advice.group, on)
    advice.refresh_from_db()
    findings, key = findings_of(advice), f"advice:{advice.pk}:"
    if advice.taken == option:
        return list(
            group.requests.filter(key__startswith=f"{group.subscriber_id}:{key}").order_by("pk")
        )
    if findings is None or not 0 <= option < len(findings.options):
        raise Problem(_("The advice has no such option."))
    if is_stale(advice, on):
        raise Problem(_("The group has changed since this advice was given. Ask for it again."))

    filed, steps = [], findings.options[option].steps
    model = queries.plan_on(group, on).model
    for place, step in enumerate(steps):
        # What suits a new package is asked for on the day that the package begins.
        changes_model = step.values.get("model", model) != model
        then = [(later.kind, later.values) for later in steps[place + 1 :] if changes_model]
        # A routine change waits for the first, so that all of the advice begins together.
        kind = kinds.named(step.kind)
        waits = not (kind.undo or kind.needs_approval)
        filed.append(
            workflow.submit(
                group,
                step.kind,
                step.values,
                wanted_on=Month.of(on).until if waits else None,
                then=then,
                key=f"{key}{place}",
                actor=actor,
                on=on,
            )
        )
        if then:
            break
    advice.taken = option
    advice.save(update_fields=["taken"])
    return filed


def behind(request: Request) -> tuple[Option, QuerySet[Request]] | None:
    """The advice that a request was filed on, and all the requests that it needs."""
    match = re.match(r"\d+:advice:(\d+):", request.key)
    advice = match and Advice.objects.filter(pk=match[1], group=request.group).first()
    if not (match and advice) or advice.taken is None:
        return None
    filed = Request.objects.filter(group=request.group, key__startswith=match[0]).order_by("pk")
    return Findings.model_validate(advice.result).options[advice.taken], filed
