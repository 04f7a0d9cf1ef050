"""Price lists from files into the database."""

from importlib.resources import files

from django.db import connection, transaction

from groups.catalog.documents import read_document
from groups.catalog.general import GeneralPriceFile
from groups.catalog.versions import parse_catalog
from groups.common import numbers
from groups.models import CatalogVersion, GeneralPrice, RoamingCountry


def shipped(name: str) -> str:
    return (files("groups.catalog") / "data" / name).read_text(encoding="utf-8")


@transaction.atomic
def install_shipped_prices() -> None:
    """Give a new installation its first prices. One that has any keeps its own."""
    migrated = CatalogVersion._meta.db_table in connection.introspection.table_names()
    if not migrated or CatalogVersion.objects.exists():
        return
    document = shipped("toptim.yaml")
    CatalogVersion.objects.create(starts=parse_catalog(document).starts, document=document)
    load_general_prices(shipped("general.yaml"), GeneralPrice.Basis.SAMPLE)


def load_general_prices(document: str, basis: str) -> None:
    listed = read_document(document, GeneralPriceFile)
    RoamingCountry.objects.bulk_create(
        RoamingCountry(country=country, zone=zone, since=listed.starts)
        for zone, countries in listed.roaming_zones.items()
        for country in countries
    )
    GeneralPrice.objects.bulk_create(
        GeneralPrice(
            **price.model_dump(exclude={"countries", "prefix"}),
            country=country,
            prefix=numbers.normalise_prefix(price.prefix) if price.prefix else "",
            basis=basis,
            since=listed.starts,
        )
        for price in listed.prices
        for country in price.countries or [""]
    )
