"""Saying what a source should send, and accepting what is amiss."""

from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.completeness import control, patterns
from billing.completeness.finding import Finding
from billing.models import Acceptance, Expectation, Source
from groups import history
from groups.common.locks import lock_table
from groups.common.problems import Problem
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text

SETTINGS = (
    "name_pattern",
    "last_number",
    "control_rows",
    "summed",
    "silent_hours",
    "least_percent",
    "runs_wait",
)
history.add_words_of_fields(map(Expectation._meta.get_field, ("source", *SETTINGS)))


def check_name_pattern(pattern: str) -> None:
    if pattern and not patterns.of_names(pattern).groupindex.keys() - {"series"}:
        raise Problem(_("Mark where the name has its sequence number, as in CDR_*_{n}.csv."))


def check_control_rows(rows: str) -> None:
    if rows and not any(pattern.groups for pattern in patterns.of_rows(rows).values()):
        raise Problem(_("Mark where the row has its count or total, as in TOTAL;{count};{total}."))


@transaction.atomic
def expect(source: Source, values: dict[str, Any], *, actor: Actor, on: date) -> Expectation:
    """`values` are any of SETTINGS."""
    expected = control.expectation_of(source)
    changed = {name: value for name, value in values.items() if getattr(expected, name) != value}
    before = {name: getattr(expected, name) for name in changed}
    for name, value in changed.items():
        setattr(expected, name, value)
    check_name_pattern(expected.name_pattern)
    check_control_rows(expected.control_rows)
    if not expected.since or before.get("name_pattern") == "":
        expected.since = timezone.now()
    expected.save()
    if changed:
        audit("set-expectation", actor, on, before=before, after={"source": source.name, **changed})
    return expected


@transaction.atomic
def accept(finding: Finding, *, reason: str, actor: Actor, on: date) -> Acceptance:
    reason = clean_text(reason, 300)
    if not reason:
        raise Problem(_("Give a reason for accepting the finding."))
    lock_table(Acceptance)
    acceptance, is_new = Acceptance.objects.get_or_create(
        source=finding.expected.source,
        kind=finding.kind,
        subject=finding.subject,
        first=finding.span[0],
        last=finding.span[1],
        defaults={
            "text": finding.text.texts(),
            "reason": reason,
            "actor": actor.name,
            "accepted_on": on,
        },
    )
    if is_new:
        audit("accept-finding", actor, on, after=_facts(acceptance))
    return acceptance


@transaction.atomic
def take_back(acceptance: Acceptance, *, actor: Actor, on: date) -> None:
    if Acceptance.objects.filter(pk=acceptance.pk).delete()[0]:
        audit("reopen-finding", actor, on, after=_facts(acceptance))


def _facts(acceptance: Acceptance) -> dict[str, Any]:
    source, reason = acceptance.source.name, acceptance.reason
    return {"source": source, "finding": acceptance.text, "reason": reason}
