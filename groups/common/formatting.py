"""Figures and dates as the current language writes them."""

from datetime import date, datetime
from decimal import Decimal

from babel import Locale
from django.utils import translation

from groups.common import numbers
from groups.common.money import round_to
from groups.common.periods import HOME_ZONE, Month

MINUS = "\u2212"
NO_BREAK_SPACE = "\u00a0"

_BOSNIAN_MARKS = str.maketrans(",.", ".,")
_KB_UNITS = (("GB", 1024 * 1024), ("MB", 1024))


def language() -> str:
    return "en" if (translation.get_language() or "").startswith("en") else "bs"


def figure(value: Decimal | int, places: int = 0, most_places: int = 0) -> str:
    """1.234,50: at least `places` decimals, and up to `most_places` where they are not zero."""
    rounded = round_to(value, max(places, most_places))
    needed = -int(rounded.normalize().as_tuple().exponent)
    text = f"{abs(rounded):,.{max(places, needed)}f}"
    if language() == "bs":
        text = text.translate(_BOSNIAN_MARKS)
    return MINUS + text if rounded < 0 else text


def amount(value: Decimal) -> str:
    return figure(value, 2)


def price(value: Decimal) -> str:
    """A unit price, or a record's: it keeps its further decimals."""
    return figure(value, 2, 6)


def money(value: Decimal) -> str:
    return f"{amount(value)}{NO_BREAK_SPACE}KM"


def percent(value: Decimal) -> str:
    return f"{figure(value, 0, 2)}%"


def day(value: date) -> str:
    if language() == "bs":
        return f"{value.day}.{NO_BREAK_SPACE}{value.month}.{NO_BREAK_SPACE}{value.year}."
    name = Locale("en").months["format"]["abbreviated"][value.month]
    return f"{value.day}{NO_BREAK_SPACE}{name}{NO_BREAK_SPACE}{value.year}"


def moment(value: datetime) -> str:
    local = value.astimezone(HOME_ZONE)
    return f"{day(local)} {local:%H:%M}"


def month(value: Month) -> str:
    name = Locale(language()).months["stand-alone"]["wide"][value.number]
    return f"{name} {value.year}." if language() == "bs" else f"{name} {value.year}"


def duration(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{figure(minutes)}:{rest:02}{NO_BREAK_SPACE}min"


def data_size(kilobytes: int) -> str:
    for unit, size in _KB_UNITS:
        if kilobytes >= size:
            value = Decimal(kilobytes) / size
            return f"{figure(value, 0, 2 if value < 100 else 0)}{NO_BREAK_SPACE}{unit}"
    return f"{figure(kilobytes)}{NO_BREAK_SPACE}kB"


def months(count: int) -> str:
    return translation.ngettext("%(count)s month", "%(count)s months", count) % {"count": count}


def days(count: int) -> str:
    return translation.ngettext("%(count)s day", "%(count)s days", count) % {"count": figure(count)}


def short_month(value: Month) -> str:
    return str(Locale(language()).months["stand-alone"]["abbreviated"][value.number])


def country(code: str) -> str:
    return str(Locale(language()).territories.get(code, code))


def phone(number: str) -> str:
    return numbers.display(number).replace(" ", NO_BREAK_SPACE)
