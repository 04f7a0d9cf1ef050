"""Bosnian company and bank identifiers."""

import re

_JIB_WEIGHTS = (7, 6, 5, 4, 3, 2) * 2


def is_jib(text: str) -> bool:
    return re.fullmatch(r"[0-9]{13}", text) is not None


def is_vat_number(text: str) -> bool:
    return re.fullmatch(r"[0-9]{12}", text) is not None


def jib_check_digit(first_twelve: str) -> str:
    weighted = sum(int(d) * weight for d, weight in zip(first_twelve, _JIB_WEIGHTS, strict=True))
    return str((11 - weighted % 11) % 10)


def jib_looks_right(jib: str) -> bool:
    """The formula is not official, so a mismatch deserves a warning and no more."""
    return is_jib(jib) and jib[12] == jib_check_digit(jib[:12])


def vat_number_of(jib: str) -> str:
    return jib[1:]


def is_bank_account(text: str) -> bool:
    return re.fullmatch(r"[0-9]{16}", text) is not None and int(text) % 97 == 1


def iban_of(account: str) -> str:
    return f"BA39{account}"
