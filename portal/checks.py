"""Bad settings are reported at start-up, each with a hint."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error

from billing.usage.retention import FEWEST_MONTHS
from groups.common import identifiers

_LOGO_TYPES = (".png", ".jpg", ".jpeg", ".svg")


def check_settings(**_options: Any) -> list[CheckMessage]:
    errors: list[CheckMessage] = []
    operator, logo = settings.TOPTIM_OPERATOR, settings.TOPTIM_OPERATOR_LOGO
    if operator["account"] and not identifiers.is_bank_account(operator["account"]):
        hint = "It has 16 digits, and leaves a remainder of 1 when divided by 97."
        errors.append(Error("TOPTIM_OPERATOR_ACCOUNT is not valid.", hint, id="toptim.E001"))
    if operator["vat_number"] and not identifiers.is_vat_number(operator["vat_number"]):
        hint = "It has 12 digits: the JIB without its leading 4."
        errors.append(Error("TOPTIM_OPERATOR_VAT_NUMBER is not valid.", hint, id="toptim.E002"))
    if logo and not (Path(logo).is_file() and logo.lower().endswith(_LOGO_TYPES)):
        hint = "Give the path of a PNG, JPEG or SVG file."
        errors.append(Error(f"TOPTIM_OPERATOR_LOGO: no picture at {logo}.", hint, id="toptim.E003"))
    if 0 < settings.TOPTIM_KEEP_USAGE_MONTHS < FEWEST_MONTHS:
        hint = f"Give at least {FEWEST_MONTHS}, or 0 to keep usage for ever."
        errors.append(Error("TOPTIM_KEEP_USAGE_MONTHS is too few.", hint, id="toptim.E004"))
    return errors
