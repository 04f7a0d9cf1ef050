"""A group's month, from the dated rows into the rater's terms."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from billing.months.dated_rows import DatedRows, rows_of_each
from billing.rating.terms import (
    AddonTerms,
    Carry,
    CommitmentTerms,
    EarlyExit,
    HandsetTerms,
    LineTerms,
    MemberTerms,
    OneOffTerms,
    Terms,
)
from groups import models
from groups.catalog.general import GeneralPrices
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on, general_prices_on
from groups.common.money import to_micro
from groups.common.periods import NO_DAYS, Days, Month, add_months
from groups.common.problems import Problem

_day = date.fromisoformat


def load_terms(group: models.Group, month: Month) -> Terms:
    """The number of queries does not depend on the group's size."""
    return TermsLoader([group], month).of(group)


def opening_carry(groups: Iterable[models.Group]) -> defaultdict[int, Carry]:
    """By group: what the earlier system's last month passed on, as our own invoice would have."""
    carries: defaultdict[int, Carry] = defaultdict(Carry)
    for opening in models.OpeningBalance.objects.filter(group__in=groups).order_by("pk"):
        carry = carries[opening.group_id]
        if opening.member_id and opening.pack_money:
            carry.pack_money[opening.member_id] = to_micro(opening.pack_money)
        if opening.commitment_id and opening.discounts:
            carry.discounts[opening.commitment_id, opening.member_id] = opening.discounts
    return carries


class TermsLoader:
    """Reads the prices, and the rows of all its groups, when the first is asked for."""

    def __init__(self, groups: Iterable[models.Group], month: Month) -> None:
        self._groups, self._month = [group.pk for group in groups], month

    @cached_property
    def catalog(self) -> Catalog:
        return catalog_on(self._month.first)

    @cached_property
    def _prices(self) -> GeneralPrices:
        return general_prices_on(self._month.first)

    @cached_property
    def _facts(self) -> dict[int, DatedRows]:
        return rows_of_each(self._groups, self._month)

    def of(self, group: models.Group) -> Terms:
        return _terms(group, self._month, self._facts[group.pk], self.catalog, self._prices)


def _terms(
    group: models.Group, month: Month, facts: DatedRows, catalog: Catalog, prices: GeneralPrices
) -> Terms:
    plans = [plan for plan in facts.of("plans") if plan[-1]]
    if not plans:
        why = _("%(group)s has no day of service here in %(month)s.")
        raise Problem(why, group=group.name, month=month)
    [(model, package, _days)] = plans
    members = _members(facts, month)
    terms = Terms(
        month=month,
        catalog=catalog,
        general_prices=prices,
        model_code=model,
        package_code=package,
        days=group.billed_days(month),
        members=list(members.values()),
        legal_person=facts.subscriber_kind == models.Subscriber.Kind.LEGAL,
        special_days=NO_DAYS.union(*(days for (days,) in facts.of("special"))),
        ddi_extensions=[(count, days) for count, days in facts.of("ddi")],
        early_exit=_early_end(group, month),
    )
    for pk, months, since, days in facts.of("commitments"):
        terms.commitments.append(
            CommitmentTerms(pk, months, _day(since), add_months(_day(since), months), days)
        )
    for member, code, since, days in facts.of("addons"):
        if days:
            holder = members[member] if member else terms
            holder.addons.append((AddonTerms(code, _day(since)), days))
    if facts.has_one_offs:
        one_offs = models.OneOff.objects.filter(group=group, day__range=(month.first, month.last))
        rows = one_offs.order_by("pk").values_list(*OneOffTerms._fields)
        terms.one_offs = [*map(OneOffTerms._make, rows)]
    _add_other_numbers(facts, terms)
    return terms


def _members(facts: DatedRows, month: Month) -> dict[int, MemberTerms]:
    members: dict[int, MemberTerms] = {}
    for pk, name, until, departure, commitment, _days in facts.of("members"):
        members[pk] = MemberTerms(pk, name)
        if departure == models.Member.Departure.PENALTY and _day(until) < month.until:
            members[pk].early_exit = EarlyExit(_day(until), commitment)
    for member, number, kind, days in facts.of("lines"):
        members[member].lines.append((LineTerms(number, kind), days))
    for part in ("short_numbers", "profiles", "packs", "naj_numbers"):
        for member, value, days in facts.of(part):
            if days:
                getattr(members[member], part).append((value, days))
    for member, days in facts.of("pool_seats"):
        members[member].pool_days |= days
    for member, since, months, instalment, billed, _days in facts.of("handsets"):
        if member in members:
            billed_until = _day(billed) if billed else date.min
            handset = HandsetTerms(_day(since), months, Decimal(instalment), billed_until)
            members[member].handsets.append(handset)
    for member, service, since, until, _days in facts.of("fair_use"):
        if member in members and since and (days := facts.days(since, until)):
            members[member].surcharged.append((service, days))
    return members


def _add_other_numbers(facts: DatedRows, terms: Terms) -> None:
    terms.virtual_numbers = [
        ((number, network), days) for number, network, days in facts.of("virtual_numbers")
    ]
    terms.ported = [((number, network), days) for number, network, days in facts.of("ported")]
    terms.partners = [(partner, days) for partner, days in facts.of("partners")]
    if terms.partners:
        partnered: dict[int, Days] = {}
        for partner, days in terms.partners:
            partnered[partner] = partnered.get(partner, NO_DAYS) | days
        lines = (
            models.Line.objects.filter(group__in=partnered)
            .during(terms.month)
            .order_by("since", "pk")
        )
        terms.partner_numbers = [
            (number, terms.month.days(since, until) & partnered[group])
            for group, number, since, until in lines.values_list(
                "group", "number", "since", "until"
            )
        ]


def _early_end(group: models.Group, month: Month) -> EarlyExit | None:
    """C6: on the invoice of the last month of service."""
    until: date | None = group.until
    if until is None or until > month.until:
        return None
    ending = models.Ending.objects.get(group=group, state=models.Ending.State.APPLIED)
    return EarlyExit(until, ending.broken_commitment_id) if ending.broken_commitment_id else None
