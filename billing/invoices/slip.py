"""The payment slip and its QR code.

The code follows BIHUPP10 as open-source libraries describe it; we have not seen the specification.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import segno
from django.utils.translation import gettext as _

from billing.models import Invoice


@dataclass(frozen=True)
class Slip:
    payer: Mapping[str, str]
    payee: Mapping[str, str]
    purpose: str
    reference: str
    amount: Decimal

    @classmethod
    def of(cls, invoice: Invoice) -> "Slip":
        values = {"number": invoice.number, "month": f"{invoice.month:%m/%Y}"}
        purpose = _("Invoice %(number)s, TopTim for %(month)s") % values
        if invoice.group.is_hybrid:
            purpose = _("Invoice %(number)s for %(month)s") % values
        return cls(invoice.buyer, invoice.seller, purpose, invoice.reference, invoice.to_pay)

    def qr_text(self) -> str:
        fields = [
            "BIHUPP10",
            *_address(self.payer),
            _field(self.payer["phone"], 15),
            _field(self.purpose, 110),
            _field(self.reference, 30),
            *_address(self.payee),
            "",  # the payer's account, which its bank fills in
            self.payee["account"],
            f"{int(self.amount * 100):015}",
            "BAM",
            "N",
            *[""] * 8,
        ]
        return "".join(f"{field}\n" for field in fields)

    def qr_svg(self) -> str:
        code = segno.make_qr(self.qr_text(), error="m", encoding="utf-8")
        return code.svg_data_uri(border=0, omitsize=True)


def _address(party: Mapping[str, str]) -> list[str]:
    place = f"{party['postcode']} {party['city']}"
    return [_field(party["name"], 50), _field(party["street"], 50), _field(place, 25)]


def _field(text: str, limit: int) -> str:
    return " ".join(text.split())[:limit]
