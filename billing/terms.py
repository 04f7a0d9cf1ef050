"""A group's month, from the dated rows into the rater's terms."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any

from django.db.models import Q

from billing.fair_use.models import FairUseCase
from billing.rating.terms import (
    AddonTerms,
    CommitmentTerms,
    EarlyExit,
    HandsetTerms,
    LineTerms,
    MemberTerms,
    OneOffTerms,
    Terms,
)
from groups import models
from groups.catalog.versions import catalog_on, general_prices_on
from groups.models.contracts import GroupFact
from groups.periods import NO_DAYS, Days, Month, add_months


def load_terms(group: models.Group, month: Month) -> Terms:
    """The number of queries does not depend on the group's size."""
    rows = _Rows(group, month)
    [(model, package, _days)] = [
        plan for plan in rows.of(models.Plan, "model", "package") if plan[-1]
    ]
    members = _members(rows)
    terms = Terms(
        month=month,
        catalog=catalog_on(month.first),
        general_prices=general_prices_on(month.first),
        model_code=model,
        package_code=package,
        days=month.days(group.since, group.until),
        members=list(members.values()),
        legal_person=group.subscriber.kind == models.Subscriber.Kind.LEGAL,
        special_days=NO_DAYS.union(*(days for (days,) in rows.of(models.SpecialPackage))),
        ddi_extensions=[(count, days) for count, days in rows.of(models.Ddi, "extensions")],
        early_exit=_early_end(group, month),
    )
    for pk, months, since, days in rows.of(models.Commitment, "pk", "months", "since"):
        terms.commitments.append(
            CommitmentTerms(pk, months, since, add_months(since, months), days)
        )
    for member, code, since, days in rows.of(models.HeldAddon, "member", "code", "since"):
        if days:
            (members[member] if member else terms).addons.append((AddonTerms(code, since), days))
    one_offs = models.OneOff.objects.filter(group=group, day__range=(month.first, month.last))
    terms.one_offs = [
        *map(OneOffTerms._make, one_offs.order_by("pk").values_list(*OneOffTerms._fields))
    ]
    _add_other_numbers(rows, terms)
    return terms


class _Rows:
    def __init__(self, group: models.Group, month: Month) -> None:
        self.group, self.month = group, month
        self.days = cache(month.days)
        # A row that ends on the first has no day in the month, but its exit fee belongs to it.
        self.touching = Q(since__lt=month.until) & (Q(until=None) | Q(until__gte=month.first))

    def of(self, model: type[GroupFact], *fields: str) -> Iterator[tuple[Any, ...]]:
        """Each row's fields, followed by its days."""
        return self.where(model, Q(group=self.group), *fields)

    def where(self, model: Any, which: Q, *fields: str) -> Iterator[tuple[Any, ...]]:
        rows = model.objects.filter(which, self.touching).order_by("since", "pk")
        for since, until, *values in rows.values_list("since", "until", *fields):
            yield (*values, self.days(since, until))


def _members(rows: _Rows) -> dict[int, MemberTerms]:
    members: dict[int, MemberTerms] = {}
    found = models.Member.objects.filter(rows.touching, group=rows.group).order_by("pk")
    for pk, name, until, departure, commitment in found.values_list(
        "pk", "name", "until", "departure", "left_commitment"
    ):
        members[pk] = MemberTerms(pk, name)
        if departure == models.Member.Departure.PENALTY and until and until < rows.month.until:
            members[pk].early_exit = EarlyExit(until, commitment)
    for member, number, kind, days in rows.of(models.Line, "member", "number", "kind"):
        members[member].lines.append((LineTerms(number, kind), days))
    for model, field, attribute in (
        (models.ShortNumber, "number", "short_numbers"),
        (models.Profile, "level", "profiles"),
        (models.TariffPack, "size", "packs"),
        (models.NajNumber, "number", "naj_numbers"),
    ):
        for member, value, days in rows.of(model, "member", field):
            if days:
                getattr(members[member], attribute).append((value, days))
    for member, days in rows.of(models.PoolSeat, "member"):
        members[member].pool_days |= days
    for member, *handset, _days in rows.of(
        models.Handset, "member", "since", "months", "instalment"
    ):
        if member in members:
            members[member].handsets.append(HandsetTerms(*handset))
    cases = FairUseCase.objects.filter(
        rows.touching, group=rows.group, surcharged_from__isnull=False
    )
    for member, service, since, until in cases.values_list(
        "member", "service", "surcharged_from", "until"
    ):
        if member in members and since and (days := rows.days(since, until)):
            members[member].surcharged.append((service, days))
    return members


def _add_other_numbers(rows: _Rows, terms: Terms) -> None:
    for number, network, days in rows.of(models.VirtualNumber, "number", "network"):
        terms.virtual_numbers.append(((number, network), days))
    terms.partners = [(partner, days) for partner, days in rows.of(models.Partnership, "partner")]
    if terms.partners:
        partnered: dict[int, Days] = {}
        for partner, days in terms.partners:
            partnered[partner] = partnered.get(partner, NO_DAYS) | days
        lines = rows.where(models.Line, Q(group__in=partnered), "group", "number")
        terms.partner_numbers = [(number, days & partnered[group]) for group, number, days in lines]
    own = {line.number for member in terms.members for line, _days in member.lines}
    own.update(number for (number, _network), _days in terms.virtual_numbers)
    for number, network, days in rows.where(
        models.PortedNumber, Q(number__in=own), "number", "network"
    ):
        terms.ported.append(((number, network), days))


def _early_end(group: models.Group, month: Month) -> EarlyExit | None:
    """C6: on the invoice of the last month of service."""
    until: date | None = group.until
    if until is None or until > month.until:
        return None
    ending = models.Ending.objects.get(group=group, state=models.Ending.State.APPLIED)
    return EarlyExit(until, ending.broken_commitment_id) if ending.broken_commitment_id else None
