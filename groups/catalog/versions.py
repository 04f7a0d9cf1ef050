"""M6: the prices of a given month."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from decimal import Decimal
from functools import lru_cache

from django.db import connection
from django.utils.translation import gettext_lazy as _

from groups.catalog.addons import DataAddon
from groups.catalog.documents import read_document
from groups.catalog.general import GeneralPrices, PriceRow
from groups.catalog.schema import Catalog, MemberTopUp
from groups.common.problems import Refusal

_known: ContextVar[dict[date, Catalog] | None] = ContextVar("catalogs", default=None)


@contextmanager
def same_catalog() -> Iterator[None]:
    """For work that asks for it member by member, and publishes none: each day's is read once."""
    before = _known.set(_known.get() or {})
    try:
        yield
    finally:
        _known.reset(before)


def catalog_on(day: date) -> Catalog:
    """That day's version, with the data packs that staff have entered (N3) among its add-ons."""
    known = _known.get()
    if known is None:
        return _stored_on(day)
    if day not in known:
        known[day] = _stored_on(day)
    return known[day]


def _stored_on(day: date) -> Catalog:
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT document, (SELECT json_agg(p ORDER BY id)::text FROM groups_datapack p)
            FROM groups_catalogversion WHERE starts <= %s ORDER BY starts DESC LIMIT 1
            """,
            [day],
        )
        found = cursor.fetchone()
    if found is None:
        raise Refusal("M6", _("No version of the price list applies on %(day)s."), day=day)
    return _with_data_packs(*found)


def with_data_packs(document: str) -> Catalog:
    """As `catalog_on` would give it once it is published."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT json_agg(p ORDER BY id)::text FROM groups_datapack p")
        return _with_data_packs(document, cursor.fetchone()[0])


@lru_cache(maxsize=16)
def _with_data_packs(document: str, packs: str | None) -> Catalog:
    catalog = parse_catalog(document)
    addons, top_ups = dict(catalog.addons), dict(catalog.top_ups)
    for pack in json.loads(packs or "[]", parse_float=Decimal):
        terms = {name: pack[name] for name in ("name", "fee", "data_gb", "zone1_gb", "on_sale")}
        if pack["one_off"]:
            top_ups[pack["code"]] = MemberTopUp(**terms)
        else:
            addons[pack["code"]] = DataAddon(shape="data", rule="N3", holder="mobile", **terms)
    return catalog.model_copy(update={"addons": addons, "top_ups": top_ups})


@lru_cache(maxsize=16)
def parse_catalog(document: str) -> Catalog:
    return read_document(document, Catalog)


def general_prices_on(day: date) -> GeneralPrices:
    holding = "since <= %(day)s AND (until IS NULL OR until > %(day)s)"
    row = f"json_build_array({', '.join(PriceRow._fields)})"
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            SELECT (SELECT json_agg({row} ORDER BY id)::text
                    FROM groups_generalprice WHERE {holding}),
                   (SELECT json_object_agg(country, zone ORDER BY id)::text
                    FROM groups_roamingcountry WHERE {holding})
            """,
            {"day": day},
        )
        return _general_prices(*cursor.fetchone())


@lru_cache(maxsize=16)
def _general_prices(rows: str | None, zones: str | None) -> GeneralPrices:
    listed = json.loads(rows or "[]", parse_float=Decimal, parse_int=Decimal)
    return GeneralPrices(map(PriceRow._make, listed), json.loads(zones or "{}"))
