"""The two parties, as an invoice keeps them."""

from dataclasses import asdict, dataclass

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from groups.common import identifiers
from groups.common.problems import Problem
from groups.models import Group

NEEDED = ("name", "street", "postcode", "city", "vat_number", "account")


@dataclass(frozen=True)
class Seller:
    name: str = ""
    street: str = ""
    postcode: str = ""
    city: str = ""
    vat_number: str = ""
    account: str = ""
    jib: str = ""
    bank: str = ""
    phone: str = ""
    email: str = ""

    def as_data(self) -> dict[str, str]:
        return asdict(self)

    def check(self) -> None:
        """An invoice cannot be changed later, so none is issued without these."""
        missing = [f"TOPTIM_OPERATOR_{name.upper()}" for name in NEEDED if not getattr(self, name)]
        if missing:
            raise Problem(
                _("Invoices need the operator's details. Set %(names)s."), names=", ".join(missing)
            )
        if not identifiers.is_vat_number(self.vat_number):
            raise Problem(_("TOPTIM_OPERATOR_VAT_NUMBER must have 12 digits."))
        if not identifiers.is_bank_account(self.account):
            raise Problem(_("TOPTIM_OPERATOR_ACCOUNT is not a valid 16-digit bank account."))


def configured_seller() -> Seller:
    return Seller(**settings.TOPTIM_OPERATOR)


def buyer_of(group: Group) -> dict[str, str]:
    fields = ("name", "street", "postcode", "city", "jib", "vat_number", "phone")
    buyer = {name: getattr(group.subscriber, name) for name in fields}
    if group.earlier_number:
        buyer["earlier_contract"] = group.earlier_number
    return {**buyer, "group": group.name, "contract": group.code}
