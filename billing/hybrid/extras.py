"""Data options (H4) and Naj numbers (H5)."""

from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts
from billing.hybrid.accounts import ONPEAK, OPTION, ZONE_1_OPTION, Bucket
from billing.hybrid.locking import changing_line, check_is_not_suspended
from billing.hybrid.usage import reservations
from billing.hybrid.usage.timeline import cancelled_by
from billing.models import Event, HybridLine, HybridPlan
from billing.rating.tariffs import MB
from groups import queries
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import LineKind
from groups.common.money import to_micro
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import Refusal, read_home_number
from groups.operations import Actor
from groups.operations.change import Change
from groups.operations.services.other_numbers import NajList


def activate_option(*, line: HybridLine, option: str, actor: Actor, on: date) -> date:
    """Returns its last day."""
    with changing_line(line, actor, on) as change:
        check_is_not_suspended(line, on)
        terms = change.catalog.hybrid.options.get(option)
        if terms is None:
            raise Refusal("H4", _("There is no such data option."))
        key = f"option:{option}:{on}"
        if line.events.filter(key=key).exists():
            raise Refusal(
                "H4", _("An option can be activated once a day."), possible_from=on + ONE_DAY
            )
        moves = cancelled_by(option, accounts.buckets(line))
        until = on + timedelta(days=terms.valid_days) if terms.valid_days else change.month.until
        moves.append((Bucket(OPTION + option, until), terms.data_mb * MB))
        moves.append((Bucket(ZONE_1_OPTION + option, until), terms.in_zone_1 * MB))  # H6
        if terms.valid_days:
            moves.append(_paid_from_onpeak(line, to_micro(terms.fee), "H4"))
        invoiced = None if terms.valid_days else str(terms.fee)
        accounts.post(
            line,
            Event.Kind.OPTION,
            on,
            moves,
            key=key,
            option=option,
            name=terms.name,
            invoiced=invoiced,
        )
        change.audit(
            "buy-data", change.line(line.number), after={"name": terms.name, "price": terms.fee}
        )
        return until - ONE_DAY


def _paid_from_onpeak(line: HybridLine, cost: int, rule: str) -> tuple[Bucket, int]:
    if cost and reservations.available(line).get(Bucket(ONPEAK), 0) < cost:
        raise Refusal(rule, _("The line's credit does not cover this."))
    return Bucket(ONPEAK), -cost


class _LineNajList(NajList):
    """H5: V3's list, which begins anew with each package. A further change is paid from OnPeak."""

    rule, line_kind = "H5", LineKind.HYBRID
    not_allowed = _("A Naj number is another BH Mobile number that is not on the list yet.")
    already_listed = not_allowed
    not_listed = _("%(number)s is not on the list.")
    full = _("The list is full: it holds %(most)s numbers.")
    no_fee = _("This month's free changes are used up.")

    def counted_from(self) -> date:
        plan: HybridPlan = HybridPlan.objects.on(self.change.on).get(group=self.change.group)
        return plan.since

    def changes_since(self, day: date) -> int:
        return _naj_changes(self.line.group_id, day)

    def count_change(self, fee: Decimal | None) -> None:
        line = HybridLine.objects.get(pk=self.line.group_id)
        paid = [_paid_from_onpeak(line, to_micro(fee), "H5")] if fee else []
        accounts.post(line, Event.Kind.NAJ, self.change.on, paid)


def _naj_changes(line: int, since: date) -> int:
    return Event.objects.filter(line=line, kind=Event.Kind.NAJ, day__gte=since).count()


def naj_numbers(line: HybridLine, on: date) -> list[str]:
    return queries.naj_numbers(line.member_id, on)


def free_naj_changes(line: HybridLine, catalog: Catalog, on: date) -> int:
    return max(catalog.naj.free_changes_a_month - _naj_changes(line.pk, Month.of(on).first), 0)


def _about_to_change(change: Change, line: HybridLine) -> _LineNajList:
    """H16: a call from earlier that day is priced by the list as it was."""
    accounts.post(line, Event.Kind.NAJ_LIST, change.on, before=naj_numbers(line, change.on))
    return _LineNajList(change, change.line(line.number))


def add_naj(*, line: HybridLine, number: str, actor: Actor, on: date) -> None:
    with changing_line(line, actor, on) as change:
        check_is_not_suspended(line, on)
        listed = _about_to_change(change, line)
        change.audit("add-naj", listed.line, after={"naj": listed.add(read_home_number(number))})


def remove_naj(*, line: HybridLine, number: str | None = None, actor: Actor, on: date) -> None:
    """With no number, all of them."""
    with changing_line(line, actor, on) as change:
        listed = _about_to_change(change, line)
        for naj in [read_home_number(number)] if number else naj_numbers(line, on):
            change.audit("remove-naj", listed.line, before={"naj": listed.remove(naj)})
