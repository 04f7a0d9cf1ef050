"""Filters that write figures, dates and numbers as the current language does."""

from datetime import date
from decimal import Decimal

from django import template

from groups.common import formatting, identifiers
from groups.common.periods import Month
from groups.common.problems import in_current_language

register = template.Library()

for _write in (
    formatting.amount,
    formatting.country,
    formatting.data_size,
    formatting.day,
    formatting.days,
    formatting.duration,
    formatting.figure,
    formatting.moment,
    formatting.money,
    formatting.months,
    formatting.percent,
    formatting.phone,
    formatting.price,
):
    register.filter(_write)
register.filter("text", in_current_language)


@register.filter
def amount_or_dash(value: Decimal) -> str:
    return formatting.amount(value) if value else "–"


@register.filter
def signed(value: Decimal) -> str:
    return f"+{formatting.money(value)}" if value > 0 else formatting.money(value)


@register.filter
def quantity(value: Decimal) -> str:
    return formatting.figure(value, 0, 4)


@register.filter
def minutes(seconds: int) -> str:
    return formatting.figure(-(-seconds // 60)) if seconds else "–"


@register.filter
def month(value: date | Month) -> str:
    return formatting.month(value if isinstance(value, Month) else Month.of(value))


@register.filter
def bank_account(account: str) -> str:
    return f"{account[:3]}-{account[3:6]}-{account[6:14]}-{account[14:]}"


@register.filter
def iban(account: str) -> str:
    whole = identifiers.iban_of(account)
    return " ".join(whole[start : start + 4] for start in range(0, len(whole), 4))


@register.filter
def exact_or_dash(value: Decimal) -> str:
    return formatting.figure(value, 4) if value else "–"
