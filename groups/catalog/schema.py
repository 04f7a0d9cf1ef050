"""One version of the TopTim price list, as typed and checked data. See data/toptim.yaml."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from math import ceil
from typing import Annotated, Self

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from groups.catalog.addons import Addon
from groups.catalog.documents import Country, Fee, Percent, Price, Size, StrictModel
from groups.catalog.hybrid import HybridTerms
from groups.catalog.numbering import Numbering
from groups.catalog.vocabulary import LineKind, Model, Party, Service
from groups.common.money import to_micro

ByTerm = dict[int, Percent]
NumberPattern = Annotated[str, Field(pattern=r"^[0-9][0-9x]*\*?$")]


class CallPrices(StrictModel):
    """R1, R2: the prices a minute by network, and the unit that calls are billed in."""

    bh_mobile: Price
    fixed: Price
    other_mobile: Price
    naj: Price | None = None
    step_seconds: PositiveInt = 1


class DataAmount(StrictModel):
    data_gb: Size
    zone1_gb: Size


class TopUp(DataAmount):
    fee: Fee


class MemberTopUp(TopUp):
    """N3: a one-off data top-up for one mobile."""

    name: str
    on_sale: bool = True


class Pack(DataAmount):
    name: str
    money_net: Fee
    calls: CallPrices


class Package(StrictModel):
    """F1: a Tim tier, Comfort Single, or a Comfort Group package."""

    name: str
    member_fees: dict[LineKind, Fee]
    fee: Fee | None = None
    from_members: NonNegativeInt = 0
    most_mobiles: PositiveInt | None = None
    money_net: Fee = Decimal(0)
    invoice_discount_percent: ByTerm = Field(default_factory=dict)
    pack_fees: dict[int, Fee] = Field(default_factory=dict)
    pool: DataAmount | None = None


class ModelTerms(DataAmount):
    name: str
    counted: tuple[LineKind, ...]
    minimum: PositiveInt
    most_prepaid: NonNegativeInt | None = None
    prepaid_data_mb: NonNegativeInt = 0
    third_party_lines: bool = True
    lowest_mobile_profile: PositiveInt = 1
    member_discount_percent: ByTerm = Field(default_factory=dict)
    package_discount_percent: ByTerm = Field(default_factory=dict)
    special_for_natural_persons: bool = False
    termination_percent: Percent = Decimal(100)
    calls: dict[LineKind, CallPrices]
    sms: Price | None = None
    packages: Annotated[dict[str, Package], Field(min_length=1)]

    def package_for_size(self, counted: int) -> str:
        """T1: the highest tier that so many members reach, or else the lowest."""
        tiers = sorted(self.packages, key=lambda code: self.packages[code].from_members)
        reached = [code for code in tiers if self.packages[code].from_members <= counted]
        return reached[-1] if reached else tiers[0]


class VirtualTerms(StrictModel):
    fee: Fee
    most: NonNegativeInt
    most_other_fixed: NonNegativeInt


class PartnerTerms(StrictModel):
    most: NonNegativeInt
    free: NonNegativeInt
    fee_each_from: dict[int, Fee]
    call_setup: Price

    def fee(self, count: int) -> Decimal:
        """V2: the monthly fee for so many Partner groups."""
        reached = [threshold for threshold in self.fee_each_from if threshold <= count]
        if count <= self.free or not reached:
            return Decimal(0)
        return (count - self.free) * self.fee_each_from[max(reached)]


class NajTerms(StrictModel):
    most: NonNegativeInt
    free_changes_a_month: NonNegativeInt


class DdiTerms(StrictModel):
    fee_up_to: Annotated[dict[int, Fee], Field(min_length=1)]
    further_block: PositiveInt
    further_block_fee: Fee

    def fee(self, extensions: int) -> Decimal:
        """V4: the monthly fee for so many extensions."""
        largest = max(self.fee_up_to)
        if extensions <= largest:
            return self.fee_up_to[min(size for size in self.fee_up_to if size >= extensions)]
        blocks = ceil(Decimal(extensions - largest) / self.further_block)
        return self.fee_up_to[largest] + blocks * self.further_block_fee


class Surcharge(StrictModel):
    add_net: Price
    cap_net: Price


class Zone1Terms(StrictModel):
    countries: tuple[Country, ...]
    observed_days: PositiveInt
    warning_days: PositiveInt
    idle_days: PositiveInt
    surcharges: dict[Service, Surcharge]


class OneOffFees(StrictModel):
    new_number: Fee
    exit: Fee
    smaller_package: Fee


class ChangesAMonth(StrictModel):
    profile: PositiveInt
    pack: PositiveInt
    replacement: PositiveInt


class FreeDisconnections(StrictModel):
    a_month: NonNegativeInt
    most: dict[int, NonNegativeInt]
    all_from_first_day: bool

    def most_in(self, months: int) -> int:
        """D2: in a whole commitment of that length."""
        return self.most.get(months, self.a_month * months)


class WarnDays(StrictModel):
    trial: PositiveInt
    commitment: PositiveInt


class ContractTerms(StrictModel):
    terms: tuple[PositiveInt, ...]
    trial_days: PositiveInt
    notice_days: NonNegativeInt
    below_minimum_days: PositiveInt
    model_change_months: NonNegativeInt
    changes_a_month: ChangesAMonth
    free_disconnections: FreeDisconnections
    handset_terms: tuple[PositiveInt, ...]
    replaced_packages: dict[str, str]
    due_day: Annotated[int, Field(ge=1, le=28)]
    complaint_answer_days: PositiveInt
    # Price lists that were stored without these two have the rule book's figures.
    least_complaint_days: NonNegativeInt = 15
    least_debt_to_suspend: Fee = Decimal("5.00")
    price_notice_days: NonNegativeInt
    warn_days: WarnDays


class Catalog(StrictModel):
    starts: date
    vat_percent: Percent
    models: dict[Model, ModelTerms]
    special_discount_percent: Percent
    network_fee: Fee
    network_fee_discount_percent: Percent
    packs: dict[int, Pack]
    free_minutes: NonNegativeInt
    prepaid_free_minutes: NonNegativeInt
    prepaid_step_seconds: PositiveInt
    warn_at_percent: tuple[PositiveInt, ...]
    numbering: dict[Party, tuple[NumberPattern, ...]]
    profiles: dict[int, tuple[Party, ...]]
    default_profile: int
    virtual: VirtualTerms
    partners: PartnerTerms
    naj: NajTerms
    ddi: DdiTerms
    addons: dict[Annotated[str, Field(pattern=r"^[a-z0-9-]{1,40}$")], Addon]
    pool_top_up: TopUp
    top_ups: dict[str, MemberTopUp] = Field(default_factory=dict)
    zone1: Zone1Terms
    one_off: OneOffFees
    contract: ContractTerms
    hybrid: HybridTerms

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.starts.day != 1:
            raise ValueError("starts: a version starts on the first of a month (M6)")
        if missing := set(Model) - set(self.models):
            raise ValueError(f"models: {min(missing)} is missing")
        if self.default_profile not in self.profiles:
            raise ValueError("default_profile: it is not among the profiles")
        for code, model in self.models.items():
            _check_model(code, model, self.packs)
        return self

    @cached_property
    def numbers(self) -> Numbering:
        return Numbering(self.numbering)

    def model(self, code: str) -> ModelTerms:
        return self.models[Model(code)]

    def package(self, code: str) -> Package:
        for model in self.models.values():
            if code in model.packages:
                return model.packages[code]
        raise KeyError(code)

    def package_name(self, code: str) -> str:
        """Of a TopTim or a combined-payment package."""
        return (self.hybrid.packages.get(code) or self.package(code)).name

    def surcharge(self, service: Service, rate: int) -> int:
        """Z4, on a price of `rate`; both in millionths of a KM."""
        terms = self.zone1.surcharges[service]
        add, cap = (to_micro(self.with_vat(net)) for net in (terms.add_net, terms.cap_net))
        return max(min(add, cap - rate), 0)

    def with_vat(self, net: Decimal) -> Decimal:
        """M1: a figure that is published without VAT, with it."""
        return net * (100 + self.vat_percent) / 100

    def profile_needed(self, party: Party, relation: Party | None = None) -> int:
        """P1: the lowest profile that may call such a party. A Partner counts as its network."""
        if relation in (Party.MEMBER, Party.VIRTUAL):
            party = Party(relation)
        allowing = [number for number, parties in self.profiles.items() if party in parties]
        return min(allowing, default=max(self.profiles))


def _check_model(code: Model, model: ModelTerms, packs: dict[int, Pack]) -> None:
    if not {LineKind.MOBILE, LineKind.FIXED} <= set(model.calls):
        raise ValueError(f"models > {code} > calls: both mobile and fixed prices are needed")
    for name, package in model.packages.items():
        place = f"models > {code} > packages > {name}"
        needed = {LineKind.FIXED}
        if package.fee is None:
            needed.add(LineKind.MOBILE)
        if model.most_prepaid != 0:
            needed.add(LineKind.PREPAID)
        if missing := needed - set(package.member_fees):
            raise ValueError(f"{place} > member_fees: {min(missing)} is missing")
        if unknown := set(package.pack_fees) - set(packs):
            raise ValueError(f"{place} > pack_fees: there is no pack {min(unknown)}")
