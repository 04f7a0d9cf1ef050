"""Changing prices (M6, R8)."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Min
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from groups.catalog.documents import DocumentError
from groups.catalog.general import PriceRow
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on, parse_catalog
from groups.common import numbers
from groups.common.locks import lock_table
from groups.common.periods import Month
from groups.common.problems import Problem, Refusal, read_prefix
from groups.models import CatalogVersion, DataPack, GeneralPrice, Group, RoamingCountry
from groups.operations import price_checks
from groups.operations.change import Actor, audit

general_prices_changed = Signal()
"""With the `month` from which they have."""


@transaction.atomic
def publish_catalog(*, document: str, actor: Actor, on: date) -> CatalogVersion:
    lock_table(CatalogVersion)
    catalog = check_catalog(document, on)
    audit("publish-catalog", actor, on, after={"starts": catalog.starts})
    return CatalogVersion.objects.create(starts=catalog.starts, document=document)


def earliest_start(on: date) -> date:
    latest = catalog_on(date.max)
    earliest = Month.of(latest.starts).until
    if not Group.objects.exists():  # there is nobody to give notice to
        return earliest
    return max(earliest, price_checks.first_after_notice(on))


def check_catalog(document: str, on: date) -> Catalog:
    try:
        catalog = parse_catalog(document)
    except DocumentError as error:
        raise Problem(_("This is not a valid price list: %(why)s"), why=error) from None
    latest = parse_catalog(CatalogVersion.objects.latest("starts").document)
    earliest = earliest_start(on)
    if catalog.starts < earliest:
        raise Refusal(
            "M6",
            _(
                "A new version starts after the last one, and subscribers get %(days)s days' "
                "notice. The earliest start is %(day)s."
            ),
            days=latest.contract.price_notice_days,
            day=earliest,
        )
    if taken := DataPack.objects.filter(code__in=[*catalog.addons, *catalog.top_ups]).first():
        raise _code_is_taken(taken.code)
    if dropped := _codes(latest) - _codes(catalog):
        raise Refusal(
            "M6",
            _("A new version must keep what subscribers may still hold: %(codes)s."),
            codes=", ".join(sorted(dropped)),
        )
    return catalog


def _codes(catalog: Catalog) -> set[str]:
    packages = {code: p for model in catalog.models.values() for code, p in model.packages.items()}
    packs = (f"{code} pack {size}" for code, p in packages.items() for size in p.pack_fees)
    sold = (
        f"{code} with its figures" for code, p in catalog.hybrid.packages.items() if not p.lacks
    )
    return {*packages, *packs, *catalog.addons, *sold}


@transaction.atomic
def set_general_price(*, row: PriceRow, month: Month, actor: Actor, on: date) -> GeneralPrice:
    """A missing price or a sample can be set for any month; for others see `price_checks`."""
    if row.prefix:
        if row.country:
            raise Problem(_("Give a country or a prefix, not both."))
        row = row._replace(prefix=read_prefix(row.prefix))
    lock_table(GeneralPrice)
    key = {name: value for name, value in row._asdict().items() if name != "price"}
    same = GeneralPrice.objects.filter(**key)
    replaced = same.on(month.first).first()
    days = _days_from(same, month)
    price_checks.check_price(row, *days, on)
    audit(
        "set-general-price",
        actor,
        on,
        before={"price": replaced.price} if replaced else None,
        after={name: value for name, value in row._asdict().items() if value != ""}
        | {"takes_effect": month.first},
    )
    added: GeneralPrice = GeneralPrice.objects.create(**row._asdict(), **_take_over(same, *days))
    general_prices_changed.send(GeneralPrice, month=month)
    return added


@transaction.atomic
def set_roaming_zone(*, country: str, zone: int, month: Month, actor: Actor, on: date) -> None:
    if country in (numbers.HOME_COUNTRY, *catalog_on(month.first).zone1.countries):
        raise Refusal("Z1", _("BiH and the countries of Zone 1 cannot be put in another zone."))
    lock_table(RoamingCountry)
    same = RoamingCountry.objects.filter(country=country)
    if month.first <= on and same.on(month.first).exists():
        raise Refusal("M6", _("A price that is in force can be changed only from a future month."))
    days = _days_from(same, month)
    price_checks.check_zone(country, str(zone), *days, on)
    facts = {"country": country, "zone": str(zone)}
    RoamingCountry.objects.create(**facts, **_take_over(same, *days))
    audit("set-roaming-zone", actor, on, after={**facts, "takes_effect": month.first})
    general_prices_changed.send(RoamingCountry, month=month)


def _days_from(same: Any, month: Month) -> tuple[date, date | None]:
    """A new row lasts until a later one begins."""
    later = same.lasting_past(month.first).filter(since__gt=month.first)
    return month.first, later.aggregate(next=Min("since"))["next"]


def _take_over(same: Any, since: date, until: date | None) -> dict[str, date | None]:
    """Close the row that holds on that day, and give the new one's days."""
    same.on(since).close(since)
    return {"since": since, "until": until}


@transaction.atomic
def add_data_pack(*, pack: DataPack, actor: Actor, on: date) -> DataPack:
    """N3: put a data pack or top-up of the general price list on sale."""
    lock_table(CatalogVersion)
    known = catalog_on(date.max)
    if pack.code in known.addons or pack.code in known.top_ups:
        raise _code_is_taken(pack.code)
    if pack.zone1_gb > pack.data_gb:
        raise Problem(_("The data for Zone 1 is a part of the pack's data."))
    pack.save(force_insert=True)
    facts = {"addon": pack.code, "price": pack.fee, "data_gb": pack.data_gb}
    audit("add-data-pack", actor, on, after=facts)
    return pack


@transaction.atomic
def set_on_sale(*, pack: DataPack, on_sale: bool, actor: Actor, on: date) -> None:
    DataPack.objects.filter(pk=pack.pk).update(on_sale=on_sale)
    audit(
        "set-on-sale",
        actor,
        on,
        before={"on_sale": pack.on_sale},
        after={"addon": pack.code, "on_sale": on_sale},
    )


def _code_is_taken(code: str) -> Problem:
    return Problem(_("Another add-on already has the code “%(code)s”."), code=code)
