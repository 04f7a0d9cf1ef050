"""Exact money (M1, M5). Charges are Decimals; a record's price is a whole number of millionths."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import floor

ZERO = Decimal("0.00")
MICRO = 1_000_000

Exact = Decimal | Fraction | int


def divide_half_up(numerator: int, denominator: int) -> int:
    """Divide, taking a half away from zero, so that a discount rounds as its fee does."""
    if numerator < 0:
        return -((denominator - 2 * numerator) // (2 * denominator))
    return (2 * numerator + denominator) // (2 * denominator)


def round_to(amount: Exact, places: int) -> Decimal:
    numerator, denominator = amount.as_integer_ratio()
    return Decimal(divide_half_up(numerator * 10**places, denominator)).scaleb(-places)


def round_charge(amount: Exact) -> Decimal:
    """M5: once, to the fening."""
    return round_to(amount, 2)


def to_micro(amount: Exact) -> int:
    """M5: a record's price and a month's included money keep six decimals."""
    numerator, denominator = amount.as_integer_ratio()
    return divide_half_up(numerator * MICRO, denominator)


def from_micro(micro: int) -> Decimal:
    return Decimal(micro).scaleb(-6)


def part_of(amount: Decimal, part: int, whole: int) -> Fraction:
    numerator, denominator = amount.as_integer_ratio()
    return Fraction(numerator * part, denominator * whole)


def vat_in(total: Decimal, vat_percent: Decimal) -> Decimal:
    """M5: VAT is taken out of the total, never added up from the rows."""
    return round_charge(Fraction(total * vat_percent) / Fraction(100 + vat_percent))


def net_shares(amounts: Sequence[Decimal], vat_percent: Decimal) -> list[Decimal]:
    """M5: each amount without VAT, such that together they make the total's net."""
    total = sum(amounts, ZERO)
    net_fenings = int((total - vat_in(total, vat_percent)) * 100)
    exact = [Fraction(amount) * 100 * 100 / Fraction(100 + vat_percent) for amount in amounts]
    fenings = [floor(share) for share in exact]
    largest_remainder_first = sorted(range(len(exact)), key=lambda i: fenings[i] - exact[i])
    for index in largest_remainder_first[: net_fenings - sum(fenings)]:
        fenings[index] += 1
    return [Decimal(share).scaleb(-2) for share in fenings]
