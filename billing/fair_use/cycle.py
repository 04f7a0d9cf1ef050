"""Z3, each day: observe, warn, surcharge, lift; and report to staff what only they may act on."""

from collections import Counter
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.fair_use import late_records, summaries
from billing.fair_use.evidence import Evidence, evidence_on, first_days_of_heavy_use, in_zone_1
from billing.models import DailyUsage, FairUseCase, FairUseReport
from billing.models.fair_use import Ground
from billing.rollback import trial_stage
from billing.usage import revisions
from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind, Service
from groups.common import formatting, numbers
from groups.common.locks import lock_table
from groups.common.periods import ONE_DAY
from groups.common.tables.columns import plain
from groups.models import Line
from groups.operations.change import Change

_SUMMARISED_AT_ONCE = 200
_UNITS = {Service.CALL: _("a minute"), Service.SMS: _("a message"), Service.DATA: _("an MB")}


def next_day(change: Change) -> date | None:
    if trial_stage():  # a quote is of fees, and knows no future usage
        return None
    late_records.review(change)
    tomorrow, group = change.on + ONE_DAY, change.group.pk
    if FairUseCase.objects.filter(group=group, until=None).exists():
        return tomorrow
    # Records may be there already for the days that a catching-up job is yet to reach.
    return first_days_of_heavy_use(change.catalog.zone1, tomorrow, change.month.until, group).get(
        group
    )


def first_days_due(since: date, today: date) -> dict[int, date]:
    """For the daily job: by group, the first of those days on which new records give it work."""
    summarisable = summaries.behind().exclude(group__in=late_records.groups_to_review())
    waiting = list(summarisable.order_by("month", "group").values_list("pk", flat=True))
    for first in range(0, len(waiting), _SUMMARISED_AT_ONCE):
        with transaction.atomic():
            lock_table(DailyUsage)
            summaries.summarise(summarisable.filter(pk__in=waiting[first:][:_SUMMARISED_AT_ONCE]))
    due = dict.fromkeys(late_records.groups_to_review().values_list("pk", flat=True), since)
    return first_days_of_heavy_use(catalog_on(today).zone1, since, today + ONE_DAY) | due


def apply(change: Change) -> None:
    if trial_stage():
        return
    terms, group = change.catalog.zone1, change.group
    # An upheld objection protects the line for as long as the days that it explained are observed.
    recent = Q(until=None) | Q(upheld=True, until__gt=change.on - timedelta(terms.observed_days))
    cases = list(FairUseCase.objects.filter(recent, group=group).order_by("pk"))
    members = {*in_zone_1(group, terms, change.on).values_list("member", flat=True).distinct()}
    members |= {case.member_id for case in cases}
    if not members:
        return
    evidence = evidence_on(members, terms, change.on)
    mobiles = Line.objects.filter(
        member__in=members, kind__in=[LineKind.MOBILE, LineKind.HYBRID]
    ).on(change.on)
    lines = {
        line.member_id: line for line in mobiles.select_related("member__group").order_by("pk")
    }

    for case in cases:
        if case.until is None:
            _follow(change, case, lines.get(case.member_id), evidence[case.member_id])
    known = {(case.member_id, case.service) for case in cases}
    for member, line in lines.items():
        seen = evidence[member]
        if line.member.billed_since <= seen.since and seen.is_mostly_present:
            for service in seen.mostly_used:
                if (member, service) not in known:
                    warn(change, line, service, Ground.PRESENCE)
    _report(change, lines, evidence)


def warn(change: Change, line: Line, service: Service, ground: Ground) -> None:
    FairUseCase.objects.create(**change.opening(line.member), service=service, ground=ground)
    change.audit("fair-use-warning", line, after={"service": service})
    change.tell(
        "fair-use-warning",
        "Z3",
        _(
            "%(number)s uses this service mostly in the Western Balkans: %(service)s. If that goes "
            "on, a surcharge of up to %(price)s KM %(unit)s applies from %(day)s. You may object."
        ),
        sms_to=[line],
        day=change.on + timedelta(days=change.catalog.zone1.warning_days),
        **_about(change, line, service),
    )


def _follow(change: Change, case: FairUseCase, line: Line | None, seen: Evidence) -> None:
    if line is None or not seen.bears_out(case):
        lift(change, case, line)
    elif (
        not case.surcharged_from
        and (change.on - case.since).days >= change.catalog.zone1.warning_days
    ):
        case.surcharged_from = change.on
        case.save()
        revisions.raise_for_group(change.group, [change.month], since=change.on)
        change.audit("fair-use-surcharge", line, after={"service": case.service})
        change.tell(
            "fair-use-surcharge",
            "Z4",
            _(
                "From today %(number)s pays up to %(price)s KM %(unit)s more in the Western "
                "Balkans for: %(service)s."
            ),
            sms_to=[line],
            **_about(change, line, Service(case.service)),
        )


def lift(change: Change, case: FairUseCase, line: Line | None) -> None:
    case.until = change.on
    case.save()
    change.audit("fair-use-ended", line, after={"service": case.service})
    if line and case.surcharged_from:
        revisions.raise_for_group(change.group, [change.month], since=change.on)
        change.tell(
            "fair-use-lifted",
            "Z3",
            _("From today %(number)s pays no surcharge in the Western Balkans for: %(service)s."),
            sms_to=[line],
            **_about(change, line, Service(case.service)),
        )


def _about(change: Change, line: Line, service: Service) -> dict[str, Any]:
    surcharge = change.catalog.with_vat(change.catalog.zone1.surcharges[service].add_net)
    return {
        "number": numbers.display(line.number),
        "service": labels.SERVICES[service],
        "price": lazy(formatting.price, str)(surcharge),
        "unit": _UNITS[service],
    }


def _report(change: Change, lines: dict[int, Line], evidence: dict[int, Evidence]) -> None:
    terms = change.catalog.zone1
    roaming = {pk: line for pk, line in lines.items() if evidence[pk].mostly_used}
    # All that we know of a line's user is the name that the subscriber gave it.
    users = Counter(
        plain(line.member.name) for pk, line in roaming.items() if evidence[pk].is_mostly_present
    )
    found = []
    for pk, line in roaming.items():
        user = plain(line.member.name)
        if evidence[pk].longest_silence(line.member.billed_since) >= terms.idle_days:
            found.append((pk, Ground.IDLE_SIM))
        if user and users[user] > 1 and evidence[pk].is_mostly_present:
            found.append((pk, Ground.SEVERAL_SIMS))
    if found:
        since = change.on - timedelta(days=terms.observed_days)
        earlier = FairUseReport.objects.filter(group=change.group, day__gt=since)
        reported = set(earlier.values_list("member", "ground"))
        FairUseReport.objects.bulk_create(
            FairUseReport(group=change.group, member_id=pk, day=change.on, ground=ground)
            for pk, ground in found
            if (pk, ground) not in reported
        )
