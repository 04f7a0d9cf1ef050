"""What the network asks: what has changed, and whether a call may go through."""

from dataclasses import dataclass
from datetime import date

from django.db import connection, transaction
from django.utils.translation import gettext as _

from groups import models, queries
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import Party
from groups.common.locks import lock_table
from groups.operations.locking import settle_if_free

_NUMBERED_AT_ONCE = 5000


def read_feed(after: int, limit: int) -> list[models.FeedEntry]:
    """The entries past a position, in order. No entry can later appear before one that was read.

    An entry's id is taken before its transaction commits, so ids become visible out of order.
    Positions are given here instead, by one reader at a time, to entries that have committed.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        lock_table(models.FeedEntry)
        cursor.execute(
            """
            UPDATE groups_feedentry entry
            SET position = new.place + (SELECT coalesce(max(position), 0) FROM groups_feedentry)
            FROM (
                SELECT id, row_number() OVER (ORDER BY id) AS place FROM groups_feedentry
                WHERE position IS NULL ORDER BY id LIMIT %s
            ) new
            WHERE entry.id = new.id
            """,
            [_NUMBERED_AT_ONCE],
        )
    entries = models.FeedEntry.objects.filter(position__gt=after).select_related("group")
    return list(entries.order_by("position")[:limit])


def member_line(number: str, today: date) -> models.Line | None:
    """Also right in the minutes between midnight and the daily job, if the group is free."""
    lines = models.Line.objects.filter(number=number).on(today).select_related("group", "member")
    line = lines.first()
    if line and line.group.settled_on < today:
        settle_if_free(line.group, today)
        return lines.first()
    return line


@dataclass(frozen=True)
class Verdict:
    allowed: bool
    rule: str
    reason: str
    number: str
    """Where the call goes: a member's full number, if its short one was dialled."""


def may_call(line: models.Line, dialled: str, today: date) -> Verdict:
    """P1, S2, S3: whether the line's profile and suspensions let this call through."""
    catalog, group = catalog_on(today), line.group
    short = (
        models.ShortNumber.objects.filter(group=group, number=dialled).on(today).values("member")
    )
    by_short_number = models.Line.objects.filter(member__in=short).on(today).first()
    number = by_short_number.number if by_short_number else dialled
    party = queries.party_on(catalog, number, today)
    if party == Party.EMERGENCY:
        return Verdict(True, "P1", _("An emergency call always goes through."), number)
    if models.GroupSuspension.objects.filter(group=group).on(today).exists():
        return Verdict(False, "S2", _("The group is suspended for non-payment."), number)
    if models.Suspension.objects.filter(member=line.member).on(today).exists():
        return Verdict(False, "S3", _("The member is suspended on request."), number)
    profile = models.Profile.objects.filter(member=line.member).on(today).first()
    if profile is None:
        return Verdict(True, "P2", _("A prepaid member has no profile."), number)
    needed = catalog.profile_needed(party, _relation(catalog, line, number, today))
    reason = _("The call needs profile %(needed)s, and the member has profile %(profile)s.")
    values = {"needed": needed, "profile": profile.level}
    return Verdict(profile.level >= needed, "P1", reason % values, number)


def _relation(catalog: Catalog, line: models.Line, number: str, today: date) -> Party | None:
    if models.Line.objects.filter(group=line.group, number=number).on(today).exists():
        return Party.MEMBER
    virtual = models.VirtualNumber.objects.filter(group=line.group, number=number).on(today).first()
    if virtual is None:
        return None
    is_gone = catalog.numbers.is_ported_away(
        number, virtual.network, queries.ported_to(number, today)
    )
    return None if is_gone else Party.VIRTUAL
