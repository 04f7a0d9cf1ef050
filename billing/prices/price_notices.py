"""M6: every group is told of a coming price list, and one that is worse off may leave."""

from collections.abc import Callable
from datetime import date
from functools import partial
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.models import PriceNotice
from billing.prices import comparing
from billing.prices.effects import effect_on
from billing.prices.holdings import held_by
from groups.catalog import labels
from groups.catalog.general import HOME
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import ChargeKind
from groups.common import formatting
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import Message, fill
from groups.models import CatalogVersion, Group, Notice
from groups.models.prices import zone_name
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.contract import contracts
from groups.operations.locking import settle
from groups.queries import general_prices
from groups.queries.general_prices import Rise

KIND = "prices-change"
MOST_RISES_NAMED = 30


def tell_of_new_prices(today: date) -> None:
    for version in _coming(today):
        told = PriceNotice.objects.filter(version=version).values("group")
        _tell_others(told, today, partial(_tell_of_version, version))
    for day in general_prices.days_of_change_after(today):
        if rises := general_prices.rises_on(day):
            # A rise that is added or corrected later makes a new notice.
            figures = sorted((rise.after.row, rise.moved) for rise in rises)
            once = f"{day}:{sha256(repr(figures).encode()).hexdigest()[:16]}"
            notices = Notice.objects.filter(once=f"{KIND}:{once}")
            _tell_others(notices.values("group"), today, partial(_tell_of_rises, day, rises, once))


def tell_before_leaving(*, change: Change, **_more: Any) -> None:
    """One that leaves before the daily job has reached it has the same right."""
    for version in _coming(change.on):
        _tell_of_version(version, change)


def _coming(today: date) -> QuerySet[CatalogVersion]:
    return CatalogVersion.objects.filter(starts__gt=today).order_by("starts")


def _tell_others(told: Any, today: date, tell: Callable[[Change], None]) -> None:
    for untold in Group.objects.filter(until=None).exclude(pk__in=told).order_by("pk"):
        with transaction.atomic():
            group = settle(untold, today)
            if group.until is None:
                tell(Change(group, SCHEDULER, today))


def _tell_of_version(version: CatalogVersion, change: Change) -> None:
    group, day = change.group, version.starts
    if PriceNotice.objects.filter(version=version, group=group).exists():
        return
    before, after = catalog_on(day - ONE_DAY), catalog_on(day)
    notice = PriceNotice.objects.create(
        version=version, **effect_on(group, before, after, change.on)
    )
    changes = partial(comparing.changes, before, after, held_by(group, change.on, day))
    if not comparing.is_worse(changes()):
        right = _("You need do nothing, and your commitment stays as it is.")
    elif contracts.allow_free_exit(change, until=day):
        right = _("The cancellation that you have already given now costs no penalty.")
    else:
        right = _("Before the new prices begin, you may cancel the contract without a penalty.")

    def text_lines() -> list[Message]:
        lines = comparing.in_words(changes())
        opening = (
            _("These prices of your contract change on %(day)s:")
            if lines
            else _("Prices change on %(day)s, but none of your contract's.")
        )
        example = _example(notice, is_worse=comparing.is_worse(changes()))
        return [fill(opening, day=day), *_listed(lines), f"{example} {right}".strip()]

    change.tell(KIND, "M6", "%(text)s", text=_in_lines(text_lines))


def _example(notice: PriceNotice, *, is_worse: bool) -> str:
    month, more = Month.of(notice.month), notice.after - notice.before
    if notice.group.is_hybrid and (more or is_worse):  # its usage is on no bill
        if more > 0:
            text = _("Your fee and usage in %(month)s would have cost %(sum)s more.")
        else:
            text = _("Your fee and usage in %(month)s would have cost %(sum)s less.")
        return fill(text, month=month, sum=abs(more)) if more else ""
    if more:
        text = _("Your bill for %(month)s would have been %(after)s in place of %(before)s.")
    else:
        text = _("Your bill for %(month)s would have been the same.")
    return fill(text, month=month, before=notice.before, after=notice.after)


def _tell_of_rises(day: date, rises: list[Rise], once: str, change: Change) -> None:
    """They give no free exit."""

    def text_lines() -> list[Message]:
        lines = [*map(_rise_in_words, rises[:MOST_RISES_NAMED])]
        if more := len(rises[MOST_RISES_NAMED:]):
            lines.append(fill(_("further prices: %(count)s"), count=more))
        return [
            fill(_("These prices of the general price list rise on %(day)s:"), day=day),
            *_listed(lines),
            _(
                "Each is for a minute, a message or an MB, or is a one-off fee. "
                "Your contract stays as it is."
            ),
        ]

    change.tell(KIND, "M6", "%(text)s", once=once, text=_in_lines(text_lines))


def _rise_in_words(rise: Rise) -> str:
    price = rise.after
    title = ", ".join(filter(None, (price.get_service_display(), price.destination)))
    if price.zone != HOME:
        place = formatting.country(rise.moved) or zone_name(price.zone)
        title += f" ({labels.CHARGE_KINDS[ChargeKind.ROAMING].lower()}: {place})"
    return comparing.from_to(
        title, comparing.in_km(rise.before.price), comparing.in_km(price.price)
    )


def _listed(lines: list[str]) -> list[str]:
    return [f"– {line}" for line in lines]


def _in_lines(say: Callable[[], list[Message]]) -> Message:
    """Said when it is read, so once in each language."""
    text: Message = lazy(lambda: "\n".join(map(str, say())), str)()
    return text
