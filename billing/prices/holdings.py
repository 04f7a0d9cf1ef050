"""M6: what a contract has, or has agreed to, that a new price list may touch."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import HybridLine
from groups import models, queries
from groups.catalog import eligibility
from groups.catalog.versions import general_prices_on
from groups.catalog.vocabulary import LineKind, Service
from groups.common.numbers import HOME_COUNTRY
from groups.models import Group


@dataclass(frozen=True)
class Held:
    packages: list[tuple[str, str]] = field(default_factory=list)
    """Each with its model."""
    hybrid_packages: list[str] = field(default_factory=list)
    term: int = 0
    """The months of its commitment."""
    packs: list[int] = field(default_factory=list)
    addons: list[str] = field(default_factory=list)
    partners: int = 0
    extensions: int = 0
    has_virtual: bool = False
    has_prepaid: bool = False
    has_handset: bool = False
    is_special: bool = False
    general_sms: Decimal | None = None
    """R6: what it pays for an SMS where its model has no price."""


def held_by(group: Group, today: date, starts: date) -> Held:
    """Without what will have ended when the price list `starts`."""

    def lasting(table: Any) -> Any:
        return table.objects.filter(group=group).lasting_past(starts)

    def values(table: Any, name: str) -> list[Any]:
        return sorted(set(lasting(table).values_list(name, flat=True)))

    term = max(values(models.Commitment, "months"), default=0)
    if group.is_hybrid:
        line = HybridLine.objects.get(pk=group.pk)
        return Held(
            hybrid_packages=[*dict.fromkeys(line.package_on(day) for day in (today, starts))],
            term=term,
            has_handset=lasting(models.Handset).exists(),
        )
    return Held(
        packages=_packages(group, max(today, group.billed_since)),
        term=term,
        packs=values(models.TariffPack, "size"),
        addons=values(models.HeldAddon, "code"),
        partners=lasting(models.Partnership).count(),
        extensions=max(values(models.Ddi, "extensions"), default=0),
        has_virtual=lasting(models.VirtualNumber).exists(),
        has_prepaid=lasting(models.Line).filter(kind=LineKind.PREPAID).exists(),
        is_special=lasting(models.SpecialPackage).exists(),
        general_sms=general_prices_on(starts).price(Service.SMS, country=HOME_COUNTRY),
    )


def _packages(group: Group, day: date) -> list[tuple[str, str]]:
    """Its own, and the one that it moves to on the next first (T1, T2, T4, T5)."""
    standing = queries.standing_on(group, day)
    found = [(standing.plan.model, standing.plan.package)]
    if asked := queries.pending_plan_change(group):
        model = standing.catalog.model(asked.model)
        size = eligibility.counted(model, (seat.kind for seat in queries.seats_on(group, day)))
        found.append((asked.model, asked.package or model.package_for_size(size)))
    elif standing.is_below_tier or group.upgrade_accepted:
        found.append((standing.plan.model, standing.tier_of_size))
    return [*dict.fromkeys(found)]
