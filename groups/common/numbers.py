"""Telephone numbers as people write them, and in the one form that we store."""

import re
from enum import StrEnum
from functools import lru_cache

import phonenumbers
from phonenumbers import PhoneNumberType

HOME_COUNTRY = "BA"
HOME_CODE = "+387"
KEYWORD_NUMBER = "611119"
"""H4: a short code that is written as if it were a full number, 061 11 19."""

_PUNCTUATION = re.compile(r"[\s/().\-\u2010-\u2015\u202a-\u202e]")
_SCIENTIFIC = re.compile(r"\+?\d([.,]\d+)?e\+?\d+", re.IGNORECASE)
_SPREADSHEET_DECIMALS = re.compile(r"(?<=\d)[.,]0$")
_SHORT = re.compile(r"[1-9][0-9]{1,5}|\*[0-9*]{1,12}#?")
_NATIONAL = re.compile(r"[3-9][0-9]{7}|6[0-9]{8}")
_PLAINLY_HOME = re.compile(rf"(?:\+387|0)({_NATIONAL.pattern})")
_INTERNATIONAL = re.compile(r"[1-9][0-9]{6,14}")


class Flaw(StrEnum):
    LOST_DIGITS = "lost-digits"
    NOT_A_NUMBER = "not-a-number"
    WRONG_LENGTH = "wrong-length"


class NumberError(ValueError):
    def __init__(self, flaw: Flaw, text: str) -> None:
        super().__init__(flaw, text)
        self.flaw = flaw
        self.text = text


class LineType(StrEnum):
    FIXED = "fixed"
    MOBILE = "mobile"
    OTHER = "other"


def normalise(text: str) -> str:
    """A full number as +387…, or a short code as its digits."""
    if plain := _PLAINLY_HOME.fullmatch(text):  # nearly every number of a usage file
        return HOME_CODE + plain[1]
    bare = text.strip().lstrip("'")
    if _SCIENTIFIC.fullmatch(bare):
        raise NumberError(Flaw.LOST_DIGITS, text)
    digits = _PUNCTUATION.sub("", _SPREADSHEET_DECIMALS.sub("", bare).replace("(0)", " "))
    if _SHORT.fullmatch(digits):
        return digits
    if not (digits.isascii() and digits.removeprefix("+").isdigit()):
        raise NumberError(Flaw.NOT_A_NUMBER, text)
    if digits.startswith(("+", "00")):
        return _international(digits.removeprefix("+").removeprefix("00"), text)
    # No home number has ten digits, so a spreadsheet ate the + of a longer one.
    if not digits.startswith("0") and len(digits) >= 10:
        return _international(digits, text)
    return _national(digits, text)


def _international(digits: str, text: str) -> str:
    if digits.startswith(HOME_CODE[1:]):
        return _national(digits[3:], text)
    if not _INTERNATIONAL.fullmatch(digits):
        raise NumberError(Flaw.WRONG_LENGTH, text)
    return f"+{digits}"


def _national(digits: str, text: str) -> str:
    significant = digits.removeprefix("0")
    if significant == KEYWORD_NUMBER:
        return significant
    if not _NATIONAL.fullmatch(significant):
        raise NumberError(Flaw.WRONG_LENGTH, text)
    return HOME_CODE + significant


def normalise_prefix(text: str) -> str:
    """The start of a number in stored form: 0044 and +44 are one prefix, and 044 another."""
    digits = _PUNCTUATION.sub("", text)
    if not (digits.isascii() and digits.removeprefix("+").isdigit()):
        raise NumberError(Flaw.NOT_A_NUMBER, text)
    if digits.startswith("00"):
        return f"+{digits[2:]}"
    return HOME_CODE + digits[1:] if digits.startswith("0") else digits


def is_home(number: str) -> bool:
    return number.startswith(HOME_CODE)


def dialled_at_home(number: str) -> str:
    """061200001 for +38761200001; anything else as it is."""
    return f"0{number[4:]}" if is_home(number) else number


def display(number: str) -> str:
    """061 200 001 at home, +49 30 123456 abroad."""
    if number == KEYWORD_NUMBER:
        return f"0{number[:2]} {number[2:4]} {number[4:]}"
    if is_home(number):
        local = dialled_at_home(number)
        if local.startswith("0800"):
            return f"{local[:4]} {local[4:6]} {local[6:]}"
        return f"{local[:3]} {local[3:6]} {local[6:]}".rstrip()
    parsed = _parse(number)
    if parsed is None:
        return number
    return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.INTERNATIONAL)


@lru_cache(maxsize=10_000)
def as_cell(number: str) -> str:
    """With spaces, and 00 for +, a spreadsheet takes it neither for a figure nor for a formula."""
    return display(number).replace("+", "00")


# A1: a number that may be either counts as fixed. A range too new to be known is not taken for
# fixed, and premium or shared-cost ranges are neither.
_LINE_TYPES = {
    PhoneNumberType.FIXED_LINE: LineType.FIXED,
    PhoneNumberType.FIXED_LINE_OR_MOBILE: LineType.FIXED,
    PhoneNumberType.VOIP: LineType.FIXED,
    PhoneNumberType.MOBILE: LineType.MOBILE,
    PhoneNumberType.UNKNOWN: LineType.MOBILE,
}


@lru_cache(maxsize=50_000)
def abroad(number: str) -> tuple[str, LineType]:
    """A foreign number's country (empty if it has none) and line type."""
    parsed = _parse(number)
    if parsed is None:
        return "", LineType.OTHER
    country = phonenumbers.region_code_for_number(parsed) or ""
    line_type = _LINE_TYPES.get(phonenumbers.number_type(parsed), LineType.OTHER)
    return (country if is_country(country) else ""), line_type


@lru_cache(maxsize=1000)
def countries_of_prefix(prefix: str) -> tuple[str, ...]:
    """Where foreign numbers that begin so may be. Some countries share a calling code."""
    found: list[str] = []
    for code, regions in phonenumbers.COUNTRY_CODE_TO_REGION_CODE.items():
        if f"+{code}".startswith(prefix):
            found += regions
        elif prefix.startswith(f"+{code}"):
            found.append(abroad(prefix.ljust(len(f"+{code}") + 10, "2"))[0] or regions[0])
    return tuple(filter(is_country, found))


def is_country(code: str) -> bool:
    return code in phonenumbers.SUPPORTED_REGIONS


def _parse(number: str) -> phonenumbers.PhoneNumber | None:
    if not number.startswith("+"):
        return None
    try:
        return phonenumbers.parse(number)
    except phonenumbers.NumberParseException:
        return None
