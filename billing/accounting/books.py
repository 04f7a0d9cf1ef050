"""The books' settings: the general ledger's accounts, and what only a tax adviser can settle."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.models import Bookkeeping
from billing.models.invoicing.books import LONGEST_ACCOUNT
from groups import history
from groups.common.locks import lock_table
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.common.tables import cells
from groups.models import Subscriber
from groups.operations import Actor
from groups.operations.change import audit

ACCOUNTS = (
    "customers", "revenue", "vat_registered", "vat_unregistered", "bank", "write_offs",
    "prepayments", "unbilled",
)  # fmt: skip
_CHOICES = {
    "tax_period": Bookkeeping.Period.values,
    "whose_entity": Bookkeeping.Whose.values,
    "seller_entity": [*Subscriber.Entity.values, ""],
}
SETTINGS = (*_CHOICES, *ACCOUNTS)

_ACCOUNT = re.compile(r"[0-9]+([-./][0-9]+)*")

history.add_words_of_fields(map(Bookkeeping._meta.get_field, SETTINGS))


def current() -> Bookkeeping:
    return Bookkeeping.objects.first() or Bookkeeping()


def title_of(setting: str) -> str:
    return str(capfirst(getattr(Bookkeeping, setting).field.verbose_name))


def with_settings(values: Mapping[str, str]) -> Bookkeeping:
    """The current settings with these in their place: checked, but not stored."""
    books = current()
    for name, value in values.items():
        _check_is_one_of(name, SETTINGS)
        setattr(books, name, value.strip())
    for name, options in _CHOICES.items():
        _check_is_one_of(getattr(books, name), options)
    if books.whose_entity == Bookkeeping.Whose.SELLER and not books.seller_entity:
        raise Problem(_("Choose the seller's entity, since it is the one that counts."))
    for name in ACCOUNTS:
        _check_account(books, name)
    return books


def _check_is_one_of(text: str, options: Sequence[str]) -> None:
    if text not in options:
        listed = ", ".join(filter(None, options))
        raise Problem(_("“%(text)s” is none of %(options)s."), text=text, options=listed)


def _check_account(books: Bookkeeping, name: str) -> None:
    account = getattr(books, name)
    if not account and getattr(Bookkeeping, name).field.blank:
        return
    if not _ACCOUNT.fullmatch(account) or len(account) > LONGEST_ACCOUNT:
        why = _("%(name)s: “%(text)s” is not an account's number, such as 2110 or 211-01.")
        raise Problem(why, name=title_of(name), text=cells.shown(account))
    if name != "customers" and account == books.customers:
        why = _("%(name)s: %(account)s is the customers' account, which takes nothing else.")
        raise Problem(why, name=title_of(name), account=account)


@transaction.atomic
def set_up(*, values: Mapping[str, str], actor: Actor, on: date) -> Bookkeeping:
    """Changes those of `SETTINGS` that are given."""
    lock_table(Bookkeeping)
    old, new = current(), with_settings(values)
    if changed := [name for name in SETTINGS if getattr(old, name) != getattr(new, name)]:
        new.save()
        before, after = ({name: getattr(books, name) for name in changed} for books in (old, new))
        audit("set-up-books", actor, on, before=before, after=after)
    return new


def counts_by_service(books: Bookkeeping) -> bool:
    return books.tax_period == Bookkeeping.Period.SERVICE_MONTH


def invoices_of(month: Month, books: Bookkeeping, through: str = "") -> Q:
    """Those of a tax period. `through` leads to the invoice from another table: `invoice__`."""
    day = "month" if counts_by_service(books) else "issued_on"
    return Q(**{f"{through}{day}__range": (month.first, month.last)})


def is_registered(buyer: Mapping[str, str]) -> bool:
    """For VAT, as the document says: a later registration changes no earlier book."""
    return bool(buyer["vat_number"])
