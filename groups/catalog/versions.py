"""M6: the prices of a given month."""

from datetime import date
from functools import lru_cache

from django.utils.translation import gettext_lazy as _

from groups.catalog.documents import read_document
from groups.catalog.general import GeneralPrices, PriceRow
from groups.catalog.schema import Catalog
from groups.models import CatalogVersion, GeneralPrice, RoamingCountry
from groups.problems import Refusal


def catalog_on(day: date) -> Catalog:
    versions = CatalogVersion.objects.filter(starts__lte=day).order_by("-starts")
    document = versions.values_list("document", flat=True).first()
    if document is None:
        raise Refusal("M6", _("No version of the price list applies on %(day)s."), day=day)
    return parse_catalog(document)


@lru_cache(maxsize=16)
def parse_catalog(document: str) -> Catalog:
    return read_document(document, Catalog)


def general_prices_on(day: date) -> GeneralPrices:
    rows = GeneralPrice.objects.on(day).values_list(*PriceRow._fields)
    zones = RoamingCountry.objects.on(day).values_list("country", "zone")
    return GeneralPrices(map(PriceRow._make, rows), dict(zones))
