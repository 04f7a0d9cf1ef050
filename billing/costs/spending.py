"""Spending alerts."""

from decimal import Decimal

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import RunningTotal, SpendingAlert
from billing.outbox import outbox
from groups.common import numbers
from groups.common.periods import Month
from groups.common.problems import Problem, fill
from groups.models import Group, Line

MOST_ALERTS = 2000


def add_alert(
    group: Group, *, member: int | None, limit: Decimal, email: str, language: str
) -> SpendingAlert:
    if limit <= 0:
        raise Problem(gettext_lazy("The limit must be more than zero."))
    if member is not None and not group.members.filter(pk=member, until=None).exists():
        raise Problem(gettext_lazy("The group has no such member."))
    if group.spending_alerts.count() >= MOST_ALERTS:
        raise Problem(gettext_lazy("A group can have at most %(most)s alerts."), most=MOST_ALERTS)
    whose = group.members.get(pk=member) if member else None
    alert, _created = SpendingAlert.objects.get_or_create(
        group=group, member=whose, limit=limit, email=email, defaults={"language": language}
    )
    if latest := RunningTotal.objects.filter(group=group).order_by("month").last():
        check(latest)
    return alert


def check(running: RunningTotal) -> None:
    alerts = list(SpendingAlert.objects.filter(group=running.group_id).select_related("group"))
    if not alerts:
        return
    spent: dict[int | None, Decimal] = {None: running.usage}
    spent.update(running.members.values_list("member", "usage"))
    for alert in alerts:
        if (usage := spent.get(alert.member_id, Decimal(0))) >= alert.limit:
            with translation.override(alert.language):
                _mail(alert, Month.of(running.month), usage)


def _mail(alert: SpendingAlert, month: Month, usage: Decimal) -> None:
    who = alert.group.name
    if alert.member_id:
        line = Line.objects.filter(member=alert.member_id).select_related("member").latest("pk")
        who = f"{numbers.display(line.number)} {line.member.name}".strip()
    text = _(
        "Usage beyond the monthly fees for %(month)s has reached %(usage)s for %(who)s. Your "
        "limit is %(limit)s."
    )
    outbox.queue(
        alert.email,
        _("spending alert for %(who)s") % {"who": who},
        fill(text, month=month, usage=usage, who=who, limit=alert.limit),
        key=f"spending:{alert.pk}:{month}",
    )
