"""What has happened to a group or a member, newest first."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from groups import history
from groups.catalog.versions import catalog_on
from groups.common.problems import in_current_language
from groups.models import AuditEntry, Group, Member, Notice
from groups.operations import Channel

LATEST = 20


@dataclass(frozen=True)
class TimelineItem:
    day: date
    title: str
    number: str
    details: list[str]
    by: str


def of_group(group: Group, *, for_subscriber: bool = False) -> list[TimelineItem]:
    """Without its first members one by one, the steps of requests, or each member's notices."""
    entries = AuditEntry.objects.filter(group=group).exclude(action__startswith="request-")
    entries = entries.exclude(action="add-member", day=group.since)
    notices = Notice.objects.filter(group=group, member=None).exclude(kind="request-decided")
    return _merged(of_entries(entries, for_subscriber=for_subscriber), notices)


def of_member(member: Member, *, for_subscriber: bool = False) -> list[TimelineItem]:
    changes = of_entries(AuditEntry.objects.filter(member=member), for_subscriber=for_subscriber)
    return _merged(changes, Notice.objects.filter(member=member))


def of_entries(
    entries: QuerySet[AuditEntry], *, for_subscriber: bool = False
) -> list[TimelineItem]:
    """A subscriber is not told which of the operator's staff it was."""
    catalog = catalog_on(date.max)
    return [
        TimelineItem(
            entry.day,
            history.title(entry.action),
            entry.number,
            history.changes(entry, catalog),
            _by(entry, for_subscriber),
        )
        for entry in entries.order_by("-day", "-pk")[:LATEST]
    ]


def _by(entry: AuditEntry, for_subscriber: bool) -> str:
    channel = str(history.CHANNELS[entry.channel])
    if entry.channel == Channel.SCHEDULER:
        return channel
    if for_subscriber and entry.channel not in (Channel.PORTAL, Channel.API):
        return _("the operator")
    return f"{entry.actor}, {channel}"


def _merged(changes: list[TimelineItem], notices: QuerySet[Notice]) -> list[TimelineItem]:
    told = [
        TimelineItem(notice.day, _("Notice"), "", [in_current_language(notice.text)], "")
        for notice in notices.order_by("-pk")[:LATEST]
    ]
    return sorted([*told, *changes], key=lambda event: event.day, reverse=True)[:LATEST]
