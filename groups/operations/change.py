"""One change in progress, and what it writes beside the facts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog.schema import Catalog, ModelTerms, Package
from groups.catalog.versions import catalog_on, same_catalog
from groups.common import numbers
from groups.common.periods import Month
from groups.common.problems import Message, Refusal, fill, in_all_languages, read_home_number
from groups.models import (
    AuditEntry,
    CountedChange,
    FeedEntry,
    Group,
    Line,
    Member,
    Notice,
    OneOff,
    Plan,
    Subscriber,
)

Facts = dict[str, Any]
NewNotice = tuple[Notice, list[FeedEntry]]
"""With its SMS."""


class Channel(StrEnum):
    ADMIN = "admin"
    PORTAL = "portal"
    API = "api"
    COMMAND = "command"
    SCHEDULER = "scheduler"


@dataclass(frozen=True)
class Actor:
    """Who acts, and through what."""

    name: str
    channel: Channel


SCHEDULER = Actor("TopTim", Channel.SCHEDULER)


def audit(
    action: str,
    actor: Actor,
    on: date,
    *,
    subscriber: Subscriber | None = None,
    before: Facts | None = None,
    after: Facts | None = None,
) -> None:
    """Record a change that concerns no single group."""
    audit_entry(action, actor, on, subscriber=subscriber, before=before, after=after).save()


def audit_entry(action: str, actor: Actor, on: date, **fields: object) -> AuditEntry:
    """Not yet saved, so that many can be written at once."""
    given = {name: value for name, value in fields.items() if value is not None}
    return AuditEntry(day=on, actor=actor.name, channel=actor.channel, action=action, **given)


def save_notices(notices: Sequence[NewNotice]) -> None:
    Notice.objects.bulk_create(notice for notice, _sms in notices)
    FeedEntry.objects.bulk_create(entry for _notice, sms in notices for entry in sms)


_plans: ContextVar[dict[tuple[int, date], Plan] | None] = ContextVar("plans", default=None)


@contextmanager
def member_by_member() -> Iterator[None]:
    """For one change made to many members of a settled group, whose plan and prices stay."""
    before = _plans.set({})
    try:
        with same_catalog():
            yield
    finally:
        _plans.reset(before)


@dataclass(frozen=True)
class Change:
    """Made only by `locking`, which holds the group's lock."""

    group: Group
    actor: Actor
    on: date

    @cached_property
    def catalog(self) -> Catalog:
        return catalog_on(self.on)

    @property
    def month(self) -> Month:
        return Month.of(self.on)

    def plan(self) -> Plan:
        known, key = _plans.get(), (self.group.pk, self.on)
        if known is None:
            return queries.plan_on(self.group, self.on)
        if key not in known:
            known[key] = queries.plan_on(self.group, self.on)
        return known[key]

    def terms(self) -> tuple[ModelTerms, Package]:
        plan = self.plan()
        return self.catalog.model(plan.model), self.catalog.package(plan.package)

    def line(self, number: str) -> Line:
        """Today's line of the member with this number."""
        number = read_home_number(number)
        lines = Line.objects.filter(group=self.group, number=number).on(self.on)
        line: Line | None = lines.select_related("member").first()
        if line is None:
            raise Refusal(
                "G3", _("%(number)s is not a member of this group."), number=numbers.display(number)
            )
        return line

    def opening(self, member: Member | None = None) -> Facts:
        """The fields of a dated row that begins today."""
        fields: Facts = {"group": self.group, "since": self.on}
        return {**fields, "member": member} if member else fields

    def audit_entry(
        self,
        action: str,
        line: Line | None = None,
        *,
        before: Facts | None = None,
        after: Facts | None = None,
    ) -> AuditEntry:
        whose: Facts = {"group": self.group, "subscriber_id": self.group.subscriber_id}
        whose |= {"member_id": line.member_id, "number": line.number} if line else {}
        return audit_entry(action, self.actor, self.on, **whose, before=before, after=after)

    def audit(
        self,
        action: str,
        line: Line | None = None,
        *,
        before: Facts | None = None,
        after: Facts | None = None,
    ) -> None:
        self.audit_entry(action, line, before=before, after=after).save()

    def feed_entry(self, event: str, number: str = "", **details: object) -> FeedEntry:
        return FeedEntry(group=self.group, day=self.on, event=event, number=number, details=details)

    def provision(self, event: str, number: str = "", **details: object) -> None:
        self.feed_entry(event, number, **details).save()

    def tell(
        self,
        kind: str,
        rule: str,
        template: Message,
        /,
        *,
        sms_to: Sequence[Line] = (),
        once: str = "",
        **values: object,
    ) -> None:
        """Tell the subscriber, and by SMS the lines that it concerns."""
        if not (once and Notice.objects.filter(group=self.group, once=f"{kind}:{once}").exists()):
            save_notices([self.notice(kind, rule, template, sms_to=sms_to, once=once, **values)])

    def notice(
        self,
        kind: str,
        rule: str,
        template: Message,
        /,
        *,
        sms_to: Sequence[Line] = (),
        once: str = "",
        **values: object,
    ) -> NewNotice:
        """Not yet saved, so that many can be written at once."""
        text = in_all_languages(lambda: fill(template, **values))
        notice = Notice(
            group=self.group,
            member_id=sms_to[0].member_id if len(sms_to) == 1 else None,
            day=self.on,
            kind=kind,
            rule=rule,
            text=text,
            once=f"{kind}:{once}" if once else "",
        )
        return notice, [
            self.feed_entry("sms", line.number, text=text[self.group.subscriber.language])
            for line in sms_to
        ]

    def charge_once(
        self, item: str, rule: str, amount: Decimal, member: Member | None = None, **data: Decimal
    ) -> None:
        OneOff.objects.create(
            group=self.group,
            member=member,
            # What the contract's end brings goes on the invoice of its last day of service.
            day=min(self.on, self.group.last_day or self.on),
            item=item,
            rule=rule,
            amount=amount,
            **data,
        )

    def _counted(self, rule: str, subject: object) -> QuerySet[CountedChange]:
        return CountedChange.objects.filter(
            group=self.group, rule=rule, subject=str(subject), day__gte=self.month.first
        )

    def changes_this_month(self, rule: str, subject: object) -> int:
        return self._counted(rule, subject).count()

    def forget_changes(self, rule: str, subject: object) -> None:
        self._counted(rule, subject).delete()

    def check_monthly_limit(
        self, rule: str, subject: object, limit: int, why: Message, number: str
    ) -> None:
        if self.changes_this_month(rule, subject) >= limit:
            raise Refusal(rule, why, number=numbers.display(number), possible_from=self.month.until)

    def count_change(self, rule: str, subject: object) -> None:
        CountedChange.objects.create(group=self.group, rule=rule, subject=str(subject), day=self.on)
