import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem
from groups.common.tables.columns import CellProblem

HOME_CURRENCY = "BAM"
LARGEST_AMOUNT = 10**10

Warn = Callable[[Problem], object]
"""Hears what a person should know of a statement that can still be imported."""


@dataclass(frozen=True)
class StatementEntry:
    day: date
    amount: Decimal
    """A debit is negative."""
    currency: str
    reference: str
    payer: str
    bank_id: str = ""
    id_form: str = ""
    """The form of statement that gave the id. A bank may give one payment another in each."""
    is_booked: bool = True
    is_reversal: bool = False
    remarks: str = ""
    """Further text in which a reference may stand."""
    value_day: date | None = None
    """Another form may date it by this."""
    account: str = ""
    """Ours. Each account may number its entries alike."""
    file: str = ""
    """Its name in a ZIP."""
    is_unclear: bool = False
    """A cell may mean that it is a debit, or not booked."""
    is_batch: bool = False
    """Its details do not say who paid how much of it."""
    part_of: Decimal | None = None
    """The sum of the batch that it was taken from."""
    payer_account: str = ""
    """For a debit, the payee's."""
    is_rejected: bool = False
    """Not booked, and it never will be."""

    def __post_init__(self) -> None:
        amount = self.amount
        if not amount.is_finite() or abs(amount) >= LARGEST_AMOUNT or amount != round(amount, 2):
            raise CellProblem(
                "amount", Problem(_("It is not an amount with at most two decimals."))
            )
        if not (len(self.currency) == 3 and self.currency.isascii() and self.currency.isalpha()):
            raise CellProblem("currency", Problem(_("It is not a currency's three-letter code.")))


def one_line(text: str | None) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text or "").split())


def account_of(text: str) -> str:
    """The 16 digits that an IBAN and a domestic number share."""
    return re.sub(r"\D", "", text)[-16:]


def unheard(_warning: Problem) -> None:
    """The `Warn` of a caller that wants only the entries."""


def not_final(form: str, final: str) -> Problem:
    why = _(
        "This is %(form)s, a report made during the day, whose entries may still change. Ask the "
        "bank for the statement in %(final)s."
    )
    return Problem(why, form=form, final=final)
