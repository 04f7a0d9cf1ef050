"""Numbers, moments and answers as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import cache
from typing import TypeVar

from babel import Locale
from django.utils.translation import gettext_lazy as _

from groups.common import numbers
from groups.common.problems import Problem
from groups.common.tables.columns import plain

T = TypeVar("T")

FIRST_YEAR, LAST_YEAR = 2000, 2099

_YES = {"true", "yes", "y", "da", "1", "x", "tacno", "istina"}
_NO = {"false", "no", "n", "ne", "0", "netacno", "neistina"}
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:[.,]([0-9]{1,20}))?e([+-]?[0-9]{1,2})", re.IGNORECASE)
_CURRENCY = re.compile(r"^(KM|BAM)|(KM|BAM)$", re.IGNORECASE)
_BOOKKEEPERS_MINUS = re.compile(r"\((.+)\)|(.+)-")
_DAY_COUNT = re.compile(r"[3-7][0-9]{4}([.,][0-9]+)?")
_SIMPLE = re.compile(r"[0-9]{1,18}|[0-9]{0,18}[.,][0-9]{1,20}")
_GROUPED = re.compile(
    r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3}){0,4})(?:(?!\2)[.,]([0-9]{1,20}))?"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_EPOCH = re.compile(r"([1-3]\d{9})(?:[.,](\d{1,9})|(\d{3}|\d{6})(?:[.,]0+)?)?", re.ASCII)
# 2026110510 and 2611051000 are dates without their marks, not times in 2034 and 2052.
_RUN_TOGETHER = re.compile(r"(20\d\d|[23]\d)(0[1-9]|1[0-2])[0-3]\d[0-2]\d(\d\d)?", re.ASCII)
_ISO_DAY = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)\.?(?:[T ]+|$)", re.ASCII)
_DAY_FIRST = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?(?:,? +|T|$)", re.ASCII)
_NAMED_MONTH = re.compile(r"(\d\d?)(?:\. ?|[ -])([A-Za-z]{3,9})\.?[ -](?=\d\d)", re.ASCII)
_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


def shown(text: str) -> str:
    """A cell as an error message quotes it."""
    return "".join(c if c.isprintable() else " " for c in text.strip()[:40])


def has_lost_digits(text: str) -> bool:
    """3.87612E+10 has; 4.04E+00 has not."""
    match = _SCIENTIFIC.fullmatch(text)
    return match is not None and int(match[2]) > len(match[1] or "")


def lost_digits(text: str) -> Problem:
    return Problem(
        _("“%(text)s” has lost digits: a spreadsheet shortened it. Save the column in full."),
        text=shown(text),
    )


def read_yes_no(text: str) -> bool:
    word = plain(text)
    if word in _YES:
        return True
    if word in _NO or not text.strip():
        return False
    raise Problem(_("“%(text)s” is neither true nor false."), text=shown(text))


def one_of(meanings: Mapping[str, T]) -> Callable[[str], T]:
    """A reader of these words, in any case and with or without their diacritics."""
    known = {plain(word): meaning for word, meaning in meanings.items()}

    def read(text: str) -> T:
        word = plain(text)
        if word not in known:
            options = ", ".join(dict.fromkeys(map(str, meanings.values())))
            raise Problem(
                _("“%(text)s” is none of %(options)s."), text=shown(text), options=options
            )
        return known[word]

    return read


def read_country(text: str) -> str:
    code = text.strip().upper()
    if not numbers.is_country(code):
        why = _("“%(text)s” is not a two-letter country code, such as BA or RS.")
        raise Problem(why, text=shown(text))
    return code


def read_decimal(text: str, decimal_mark: str) -> Decimal:
    """`decimal_mark` is the one that this kind of file would use; it settles nothing but 1.234."""
    bare = _CURRENCY.sub("", " ".join(text.split())).strip().replace("\u2212", "-")
    if negative := _BOOKKEEPERS_MINUS.fullmatch(bare):
        bare = f"-{(negative[1] or negative[2]).strip()}"
    if has_lost_digits(bare):
        raise lost_digits(text)
    if _SCIENTIFIC.fullmatch(bare):
        return Decimal(bare.replace(",", "."))
    sign, digits = ("-", bare[1:]) if bare.startswith("-") else ("", bare.removeprefix("+"))
    if (either := _EITHER_WAY.fullmatch(digits)) and either[1] != decimal_mark:
        raise _either_way(text)
    if _SIMPLE.fullmatch(digits):
        return Decimal(sign + digits.replace(",", "."))
    if grouped := _GROUPED.fullmatch(digits):
        return Decimal(f"{sign}{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    raise Problem(_("“%(text)s” is not a number."), text=shown(text))


def read_count(text: str, decimal_mark: str) -> int:
    if _EITHER_WAY.fullmatch(text.strip()):
        raise _either_way(text)
    value = read_decimal(text, decimal_mark)
    if value < 0 or value != int(value) or value >= 10**15:
        raise Problem(_("“%(text)s” is not a whole number from 0 up."), text=shown(text))
    return int(value)


def read_seconds(text: str) -> int:
    """Seconds that are known to have fractions, so either mark is decimal. A begun one counts."""
    value = read_decimal(text, "," if "," in text else ".")
    if not 0 <= value < 10**15:
        raise Problem(_("“%(text)s” is not a whole number from 0 up."), text=shown(text))
    return math.ceil(value)


def read_amount(text: str, decimal_mark: str, places: int = 2) -> Decimal:
    """KM, of either sign."""
    value = read_decimal(text, decimal_mark)
    if abs(value) >= 10**8 or value != round(value, places):
        why = _("“%(text)s” is not an amount in KM with at most %(places)s decimals.")
        raise Problem(why, text=shown(text), places=places)
    return round(value, places)


def read_identifier(text: str) -> str:
    """A contract's or an invoice's number, less what a spreadsheet may have added to it."""
    bare = " ".join(text.split()).lstrip("'")
    if has_lost_digits(bare) and re.search("[.,+]", bare):  # 12E5 may be a real one
        raise lost_digits(text)
    return whole[1] if (whole := re.fullmatch(r"([0-9]+)[.,]0", bare)) else bare


def _either_way(text: str) -> Problem:
    return Problem(
        _("“%(text)s” could mean thousands or decimals. Write it without a thousands mark."),
        text=shown(text),
    )


def read_day(text: str, first_year: int = FIRST_YEAR) -> date:
    day, rest = _split_day(text, first_year)
    if rest and not _TIME.fullmatch(rest):
        raise _not_a_date(text)
    return day


def read_moment(text: str, zone: tzinfo) -> datetime:
    """In UTC. Without an offset it is local to `zone`: of a doubled hour, the first."""
    if (epoch := _EPOCH.fullmatch(text.strip())) and not _RUN_TOGETHER.fullmatch(epoch[1]):
        micro = int((epoch[2] or epoch[3] or "")[:6].ljust(6, "0"))
        return datetime.fromtimestamp(int(epoch[1]), UTC) + timedelta(microseconds=micro)
    if has_lost_digits(text.strip()):
        raise lost_digits(text)
    day, rest = _split_day(text)
    if not rest:
        raise Problem(_("“%(text)s” has no time of day."), text=shown(text))
    time = _TIME.fullmatch(rest)
    if time is None:
        raise _not_a_date(text)
    hour, minute, second, fraction, half, offset = time.groups("")
    if half and 1 <= int(hour) <= 12:
        hour = str(int(hour) % 12 + (12 if half.upper() == "PM" else 0))
    offset = "Z" if offset.isalpha() else offset
    try:
        moment = datetime.fromisoformat(
            f"{day}T{hour:0>2}:{minute}:{second:0>2}.{fraction[:6]:0<6}{offset}"
        )
    except ValueError:
        raise _not_a_date(text) from None
    if moment.tzinfo:
        return moment.astimezone(UTC)
    in_utc = moment.replace(tzinfo=zone).astimezone(UTC)
    if in_utc.astimezone(zone).replace(tzinfo=None) != moment:
        raise Problem(
            _("“%(text)s” does not exist: the clocks went forward in that hour."), text=shown(text)
        )
    return in_utc


@cache
def _month_numbers() -> dict[str, int]:
    return {
        name.lower(): number
        for language in ("bs", "en")
        for width in ("wide", "abbreviated")
        for number, name in Locale(language).months["format"][width].items()
    }


def _split_day(text: str, first_year: int = FIRST_YEAR) -> tuple[date, str]:
    tidy = " ".join(text.split())
    if (named := _NAMED_MONTH.match(tidy)) and (month := _month_numbers().get(named[2].lower())):
        tidy = f"{named[1]}.{month}.{tidy[named.end() :]}"
    if match := _ISO_DAY.match(tidy):
        year, month, day = map(int, match.groups())
    elif match := _DAY_FIRST.match(tidy):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        year += 2000 if len(match[4]) == 2 else 0
        if match[2] == "/" and day <= 12 and day != month:
            raise Problem(
                _("“%(text)s” may have the day or the month first. Write 5.3.2026. or 2026-03-05."),
                text=shown(text),
            )
    elif _DAY_COUNT.fullmatch(tidy):  # from 1900 or from 1904: the file does not say
        raise Problem(
            _(
                "“%(text)s” is a spreadsheet's count of days. Format the column as dates and save "
                "again."
            ),
            text=shown(text),
        )
    else:
        raise _not_a_date(text)
    try:
        found = date(year, month, day)
    except ValueError:
        raise _not_a_date(text) from None
    if not first_year <= year <= LAST_YEAR:
        raise Problem(_("The year in “%(text)s” cannot be right."), text=shown(text))
    return found, tidy[match.end() :]


def _not_a_date(text: str) -> Problem:
    return Problem(
        _("“%(text)s” is not a date like 2026-03-05T14:07:00 or 5.3.2026. 14:07:00."),
        text=shown(text),
    )
