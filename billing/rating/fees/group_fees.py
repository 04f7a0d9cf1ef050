"""The group's own fees (F1, F4, V1, V2, V4), one-off charges and the invoice discount (F5)."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from billing.rating.calculations import PercentOfBase
from billing.rating.charges import (
    Charge,
    changing_fee,
    discount,
    monthly_fee,
    one_off_charges,
    total_of,
)
from billing.rating.fees.member_fees import addon_fees, lowers_member_fee
from billing.rating.terms import Terms, on_day
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import part_of, round_charge

_DISCOUNTED_KINDS = frozenset(
    {ChargeKind.DOMESTIC, ChargeKind.VIRTUAL_FEE, ChargeKind.DDI_FEE, ChargeKind.ONE_OFF}
)


def charges_of(terms: Terms) -> Iterator[Charge]:
    catalog = terms.catalog
    yield from _package_fee(terms)
    yield from addon_fees(terms, terms.addons, None)
    if days := sum(len(days) for _number, days in terms.virtual_numbers):
        yield monthly_fee(terms, ChargeKind.VIRTUAL_FEE, "", "V1", catalog.virtual.fee, days)
    if terms.partners:
        fees = (
            catalog.partners.fee(len(on_day(terms.partners, day))) for day in sorted(terms.days)
        )
        if days_at := Counter(fee for fee in fees if fee):
            yield changing_fee(terms, ChargeKind.PARTNER_FEE, "", "V2", days_at)
    if days_at := Counter(catalog.ddi.fee(n) for n, days in terms.ddi_extensions for _ in days):
        yield changing_fee(terms, ChargeKind.DDI_FEE, "", "V4", days_at)
    yield from one_off_charges(terms, None)


def _package_fee(terms: Terms) -> Iterator[Charge]:
    fee = terms.package.fee
    if fee is None:
        return
    yield monthly_fee(terms, ChargeKind.PACKAGE_FEE, terms.package_code, "F1", fee, len(terms.days))
    for commitment in terms.commitments:
        percent = terms.model.package_discount_percent.get(commitment.months, Decimal(0))
        parts = [(fee, percent, commitment.days)]
        yield from discount(
            terms, ChargeKind.TERM_DISCOUNT, "package", "F4", parts, commitment=commitment.id
        )


def invoice_discounts(terms: Terms, charges: list[Charge]) -> Iterator[Charge]:
    """F5: on the rounded charges, and for the commitment's part of the group's days."""
    discounted_members = {charge.member for charge in charges if lowers_member_fee(charge)}
    base = total_of(
        [
            charge
            for charge in charges
            if charge.kind in _DISCOUNTED_KINDS
            or (charge.kind == ChargeKind.MEMBER_FEE and charge.member not in discounted_members)
        ]
    )
    for commitment in terms.commitments:
        percent = terms.package.invoice_discount_percent.get(commitment.months)
        if not (base and percent and commitment.days):
            continue
        days, of = len(commitment.days), len(terms.days)
        yield Charge(
            ChargeKind.INVOICE_DISCOUNT,
            "",
            "F5",
            round_charge(-part_of(base * percent, days, 100 * of)),
            commitment=commitment.id,
            calculation=PercentOfBase(base, percent, days, of),
        )
