"""The shapes that an add-on can have (A1-A7)."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, PositiveInt

from groups.catalog.documents import Country, Fee, Name, Percent, Price, Size, StrictModel
from groups.catalog.vocabulary import Model


class BaseAddon(StrictModel):
    rule: str
    name: Name
    holder: Literal["mobile", "fixed", "group"]
    fee: Fee
    models: tuple[Model, ...] = tuple(Model)
    family: str = ""
    on_sale: bool = True
    whole_fee: bool = False
    """M4: the whole fee is due for any part of a month."""


class CountryRate(StrictModel):
    price: Price
    countries: tuple[Country, ...]


class InternationalAddon(BaseAddon):
    shape: Literal["international"]
    holder: Literal["mobile", "fixed"]
    rates: tuple[CountryRate, ...]
    fixed_networks_only: bool = False
    received_in_roaming: bool = False
    fee_is_money: bool = False

    def price_for(self, country: str) -> Decimal | None:
        return next((rate.price for rate in self.rates if country in rate.countries), None)


class PricesBeyond(StrictModel):
    fixed: Price
    mobile: Price


class SharedMinutesAddon(BaseAddon):
    shape: Literal["shared-minutes"]
    holder: Literal["group"]
    minutes: PositiveInt
    step_seconds: PositiveInt
    beyond: PricesBeyond
    countries: tuple[Country, ...]


class SmsAddon(BaseAddon):
    shape: Literal["sms"]
    holder: Literal["mobile"]
    messages: PositiveInt


class AddonDiscount(StrictModel):
    models: tuple[Model, ...] = ()
    packs: tuple[int, ...] = ()
    percent: dict[int, Percent]


class SinglePriceAddon(BaseAddon):
    shape: Literal["single-price"]
    holder: Literal["mobile"]
    price: Price
    discounts: tuple[AddonDiscount, ...] = ()

    def discount_percent(self, model: str, pack: int | None, term: int) -> Decimal:
        for discount in self.discounts:
            if model in discount.models or pack in discount.packs:
                return discount.percent.get(term, Decimal(0))
        return Decimal(0)


class FullSpeedAddon(BaseAddon):
    shape: Literal["full-speed"]
    holder: Literal["mobile"]


class DataAddon(BaseAddon):
    """A mobile's own data, or the Shared pool's if the group holds it."""

    shape: Literal["data"]
    holder: Literal["mobile", "group"]
    data_gb: Size
    zone1_gb: Size


Addon = Annotated[
    InternationalAddon
    | SharedMinutesAddon
    | SmsAddon
    | SinglePriceAddon
    | FullSpeedAddon
    | DataAddon,
    Field(discriminator="shape"),
]


def is_for_own_data(addon: Addon) -> bool:
    """A6: such an add-on is only for mobiles outside the Shared pool."""
    return addon.holder == "mobile" and isinstance(addon, DataAddon | FullSpeedAddon)
