"""Combined payment (H): its part of the price list. A figure that is not public is left out."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field, NonNegativeInt, PositiveInt

from groups.catalog.documents import Fee, Percent, Price, StrictModel
from groups.common.numbers import KEYWORD_NUMBER

Code = Annotated[str, Field(pattern=r"^[a-z0-9-]{1,30}$")]


class Audience(StrEnum):
    STUDENT = "student"
    TEEN = "teen"
    ASSISTANT = "assistant"


class HybridPrices(StrictModel):
    bh_mobile: Price
    fixed: Price
    other_mobile: Price
    sms: Price
    call_setup: Price = Decimal(0)
    step_seconds: PositiveInt = 1


class HybridPackage(StrictModel):
    name: str
    audience: Audience
    fee: Fee | None = None
    money: Fee | None = None
    data_mb: NonNegativeInt | None = None
    data_mb_by_term: dict[int, NonNegativeInt] = Field(default_factory=dict)
    naj_minutes_or_sms: NonNegativeInt | None = None
    naj_call_setup: Price = Decimal(0)
    zone1_mb: NonNegativeInt
    zone1_mb_by_term: dict[int, NonNegativeInt] = Field(default_factory=dict)
    zone1_mb_with_handset: NonNegativeInt | None = None
    prices: HybridPrices | None = None

    @property
    def lacks(self) -> list[str]:
        """It cannot be sold without these."""
        needed = ("fee", "money", "data_mb", "naj_minutes_or_sms", "prices")
        return [name for name in needed if getattr(self, name) is None]

    def data_for(self, term: int, *, has_handset: bool) -> tuple[int, int]:
        """H10: a month's MB, and those for Zone 1. The larger quantities need their commitment."""
        zone1_mb = self.zone1_mb_by_term.get(term, self.zone1_mb)
        if has_handset and self.zone1_mb_with_handset:
            zone1_mb = self.zone1_mb_with_handset
        return self.data_mb_by_term.get(term, self.data_mb or 0), zone1_mb


class DataOption(StrictModel):
    """H4. With no validity of its own it is a postpaid option: invoiced, and for its month."""

    name: str
    keyword: Annotated[str, Field(pattern=r"^[A-Z0-9]{1,20}$")]
    fee: Fee
    data_mb: PositiveInt
    valid_days: PositiveInt | None = None
    zone1_mb: NonNegativeInt | None = None

    @property
    def in_zone_1(self) -> int:
        """H6: its MB there. By default all of its data."""
        return self.data_mb if self.zone1_mb is None else self.zone1_mb


class PostpaidPackage(StrictModel):
    name: str
    fee: Fee
    is_extra: bool = False


class HybridTerms(StrictModel):
    packages: dict[Code, HybridPackage]
    options: dict[Code, DataOption] = Field(default_factory=dict)
    postpaid: dict[Code, PostpaidPackage] = Field(default_factory=dict)
    always_reachable: tuple[str, ...]
    keyword_number: str = KEYWORD_NUMBER
    reservation_minutes: PositiveInt = 10
    zone1_sms: NonNegativeInt
    terms: tuple[PositiveInt, ...]
    termination_percent: Percent
    notice_days: PositiveInt
    school_year_starts_in: Annotated[int, Field(ge=1, le=12)]
    certificate_months: PositiveInt
    renewed_certificate_months: PositiveInt
    residence_months: PositiveInt
    adult_age: PositiveInt

    def nearest_postpaid(self, fee: Decimal, *, only_extra: bool) -> str | None:
        """H7, H8. Of two that are equally near, the cheaper."""
        offered = {code: p.fee for code, p in self.postpaid.items() if p.is_extra or not only_extra}
        return min(
            offered, key=lambda code: (abs(offered[code] - fee), offered[code]), default=None
        )
