"""A member's monthly fees, with their discounts (F1-F3, K, A, E1)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from billing.rating.balances import Account, Money
from billing.rating.calculations import Instalment, Prorated
from billing.rating.charges import (
    Charge,
    changing_fee,
    discount,
    monthly_fee,
    one_off_charges,
)
from billing.rating.terms import (
    AddonTerms,
    CommitmentTerms,
    Held,
    MemberTerms,
    Terms,
    addon_days,
    days_by_value,
)
from groups.catalog.addons import DataAddon, SinglePriceAddon
from groups.catalog.vocabulary import POSTPAID, ChargeKind, LineKind
from groups.common.money import from_micro, part_of, round_charge, to_micro
from groups.common.periods import NO_DAYS, Days, Month

_MEMBER_FEES = "members"


def charges_of(terms: Terms, account: Account) -> Iterator[Charge]:
    """Call it after the month's usage: what pack money is left then pays for Surf (A6)."""
    member = account.member
    yield from _membership(terms, member)
    yield from _network_fee(terms, member)
    for size, days in days_by_value(member.packs).items():
        fee = terms.package.pack_fees[size]
        yield monthly_fee(terms, ChargeKind.PACK_FEE, str(size), "K1", fee, len(days), member.id)
    for charge in addon_fees(terms, member.addons, member.id):
        addon = terms.catalog.addons[charge.item]
        yield _less_pack_money(account, charge) if isinstance(addon, DataAddon) else charge
        if isinstance(addon, SinglePriceAddon):
            yield from _addon_discounts(terms, member, charge.item, addon)
    yield from one_off_charges(terms, member.id)  # N3: pack money pays no top-up
    yield from _instalments(terms, member)


def _membership(terms: Terms, member: MemberTerms) -> Iterator[Charge]:
    fees = terms.package.member_fees
    if days := member.days_as(LineKind.PREPAID):
        fee = fees[LineKind.PREPAID]
        yield monthly_fee(terms, ChargeKind.PREPAID_FEE, "", "F1", fee, len(days), member.id)
    held = {kind: days for kind in POSTPAID if kind in fees and (days := member.days_as(kind))}
    if not held:
        return
    days_at = Counter[Decimal]()
    for kind, days in held.items():
        days_at[fees[kind]] += len(days)
    item = next(iter(held)).value if len(held) == 1 else ""
    yield changing_fee(terms, ChargeKind.MEMBER_FEE, item, "F1", days_at, member.id)
    yield from _fee_discounts(terms, member, held)


def _fee_discounts(
    terms: Terms, member: MemberTerms, held: dict[LineKind, Days]
) -> Iterator[Charge]:
    """F2, F3: on a day with both, only the larger."""
    fees, special_percent = terms.package.member_fees, terms.catalog.special_discount_percent
    special_days = NO_DAYS
    if terms.legal_person or terms.model.special_for_natural_persons:
        special_days = terms.special_days & held.get(LineKind.FIXED, NO_DAYS)
    for commitment in terms.commitments:
        percent = terms.model.member_discount_percent.get(commitment.months, Decimal(0))
        if percent >= special_percent:
            special_days -= commitment.days
        parts = [
            (fees[kind], percent, (days & commitment.days) - special_days)
            for kind, days in held.items()
        ]
        yield from discount(
            terms, ChargeKind.TERM_DISCOUNT, _MEMBER_FEES, "F2", parts, member.id, commitment.id
        )
    parts = [(fees[LineKind.FIXED], special_percent, special_days)]
    yield from discount(terms, ChargeKind.SPECIAL_DISCOUNT, "", "F3", parts, member.id)


def lowers_member_fee(charge: Charge) -> bool:
    is_of_term = (charge.kind, charge.item) == (ChargeKind.TERM_DISCOUNT, _MEMBER_FEES)
    return is_of_term or charge.kind == ChargeKind.SPECIAL_DISCOUNT


def _network_fee(terms: Terms, member: MemberTerms) -> Iterator[Charge]:
    if days := member.days_as(LineKind.MOBILE):
        kind, fee = ChargeKind.NETWORK_FEE, terms.catalog.network_fee
        yield monthly_fee(terms, kind, "", "F1", fee, len(days), member.id)
        parts = [(fee, terms.catalog.network_fee_discount_percent, days)]
        yield from discount(terms, kind, "discount", "F1", parts, member.id)


def addon_fees(terms: Terms, addons: Held[AddonTerms], member: int | None) -> Iterator[Charge]:
    for code, days in addon_days(addons).items():
        addon = terms.catalog.addons[code]
        if addon.fee:
            charged = terms.month.length if addon.whole_fee else len(days)  # M4
            yield monthly_fee(
                terms, ChargeKind.ADDON_FEE, code, addon.rule, addon.fee, charged, member
            )


def _less_pack_money(account: Account, charge: Charge) -> Charge:
    """A6: carried money first."""
    fee = to_micro(part_of(charge.price or Decimal(0), *charge.quantity.as_integer_ratio()))
    paid = 0
    for name in (Money.CARRIED, Money.PACK):
        if purse := account.money.get(name):
            paid += purse.take(fee - paid)
    if not (paid and isinstance(charge.calculation, Prorated)):
        return charge
    how = replace(charge.calculation, paid=from_micro(paid))
    return replace(charge, amount=round_charge(from_micro(fee - paid)), calculation=how)


def _addon_discounts(
    terms: Terms, member: MemberTerms, code: str, addon: SinglePriceAddon
) -> Iterator[Charge]:
    """A5: the commitment's discount on the add-on's fee, by model and pack."""
    by_pack: list[tuple[int | None, Days]] = [*member.packs]
    by_pack.append((None, terms.days.difference(*(days for _size, days in member.packs))))
    for commitment in terms.commitments:
        discounted = commitment.days & NO_DAYS.union(
            *(
                days
                for held, days in member.addons
                if held.code == code and not _must_wait(terms, held, commitment)
            )
        )
        parts = [
            (
                addon.fee,
                addon.discount_percent(terms.model_code, pack, commitment.months),
                days & discounted,
            )
            for pack, days in by_pack
        ]
        yield from discount(
            terms, ChargeKind.TERM_DISCOUNT, code, addon.rule, parts, member.id, commitment.id
        )


def _must_wait(terms: Terms, addon: AddonTerms, commitment: CommitmentTerms) -> bool:
    """A5: an add-on older than the commitment gets its discount from the next period."""
    return addon.began < commitment.since and Month.of(commitment.since) == terms.month


def _instalments(terms: Terms, member: MemberTerms) -> Iterator[Charge]:
    """E1: whole, in each month with a day of membership."""
    if not any(days for _line, days in member.lines):
        return
    for handset in member.handsets:
        instalment = terms.month.months_since(Month.of(handset.bought_on)) + 1
        if 1 <= instalment <= handset.months and terms.month.first >= handset.billed_until:
            how, price = Instalment(instalment, handset.months), handset.instalment
            yield Charge(
                ChargeKind.EQUIPMENT, "instalment", "E1", price, member.id, calculation=how
            )
