"""Data options (H4) and Naj numbers (H5)."""

from datetime import date, timedelta

from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts
from billing.hybrid.accounts import ONPEAK, OPTION, Bucket
from billing.hybrid.locking import changing_line, check_is_not_suspended
from billing.models import Event, HybridLine, HybridPlan
from billing.rating.tariffs import MB
from groups import queries
from groups.catalog.general import GeneralFee
from groups.catalog.schema import Catalog
from groups.catalog.versions import general_prices_on
from groups.catalog.vocabulary import Party
from groups.common import numbers
from groups.common.money import to_micro
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import Refusal, read_home_number
from groups.models import NajNumber
from groups.operations import Actor
from groups.operations.change import Change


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
        held = accounts.buckets(line)
        moves = [(pot, -left) for pot, left in held.items() if pot.account == OPTION + option]
        until = on + timedelta(days=terms.valid_days) if terms.valid_days else change.month.until
        moves.append((Bucket(OPTION + option, until), terms.data_mb * MB))
        if terms.valid_days:
            moves.append(_paid_from_onpeak(held, to_micro(terms.fee), "H4"))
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


def _paid_from_onpeak(held: accounts.Buckets, cost: int, rule: str) -> tuple[Bucket, int]:
    if cost and held.get(Bucket(ONPEAK), 0) < cost:
        raise Refusal(rule, _("The line's credit does not cover this."))
    return Bucket(ONPEAK), -cost


def naj_numbers(line: HybridLine, on: date) -> list[str]:
    held = NajNumber.objects.filter(member=line.member_id).on(on).order_by("pk")
    return list(held.values_list("number", flat=True))


def free_naj_changes(line: HybridLine, catalog: Catalog, on: date) -> int:
    made = line.events.filter(kind=Event.Kind.NAJ, day__gte=Month.of(on).first).count()
    return max(catalog.naj.free_changes_a_month - made, 0)


def add_naj(*, line: HybridLine, number: str, actor: Actor, on: date) -> None:
    with changing_line(line, actor, on) as change:
        check_is_not_suspended(line, on)
        number, held, most = (
            read_home_number(number),
            naj_numbers(line, on),
            change.catalog.naj.most,
        )
        if (
            number in (*held, line.number)
            or queries.party_on(change.catalog, number, on) != Party.BH_MOBILE
        ):
            raise Refusal(
                "H5", _("A Naj number is another BH Mobile number that is not on the list yet.")
            )
        if len(held) >= most:
            raise Refusal("H5", _("The list is full: it holds %(most)s numbers."), most=most)
        _count_change(change, line)
        NajNumber.objects.create(**change.opening(line.member), number=number)
        change.audit("add-naj", change.line(line.number), after={"naj": number})
        change.provision("naj-added", line.number, naj=number)


def _count_change(change: Change, line: HybridLine) -> None:
    """Filling a place for the first time in a package is no change."""
    since = HybridPlan.objects.filter(group=line.pk).on(change.on).get().since
    filled = NajNumber.objects.filter(member=line.member_id, since__gte=since).count()
    if filled < change.catalog.naj.most:
        return
    moves = []
    if not free_naj_changes(line, change.catalog, change.on):
        fee = general_prices_on(change.on).price(GeneralFee.NAJ_CHANGE)
        if fee is None:
            raise Refusal(
                "H5", _("This month's free changes are used up."), possible_from=change.month.until
            )
        moves.append(_paid_from_onpeak(accounts.buckets(line), to_micro(fee), "H5"))
    accounts.post(line, Event.Kind.NAJ, change.on, moves)


def remove_naj(*, line: HybridLine, number: str | None = None, actor: Actor, on: date) -> None:
    """With no number, all of them."""
    with changing_line(line, actor, on) as change:
        held = naj_numbers(line, on)
        wanted = [read_home_number(number)] if number else held
        for naj in wanted:
            if naj not in held:
                raise Refusal(
                    "H5", _("%(number)s is not on the list."), number=numbers.display(naj)
                )
            NajNumber.objects.filter(member=line.member_id, number=naj).close(on)
            change.audit("remove-naj", change.line(line.number), before={"naj": naj})
            change.provision("naj-removed", line.number, naj=naj)
