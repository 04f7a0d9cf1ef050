"""Invoices and credit notes as EN 16931, in UBL 2.1. No fiscal clearance is claimed."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils import translation
from lxml import etree
from lxml.builder import ElementMaker  # type: ignore[import-not-found]

from billing.invoices.presenting import ShownInvoice
from billing.models import CreditNote, Invoice
from groups.common.money import ZERO
from groups.common.numbers import HOME_COUNTRY

CURRENCY = "BAM"
_UBL = "urn:oasis:names:specification:ubl:schema:xsd:"
_SPACES = {"cac": f"{_UBL}CommonAggregateComponents-2", "cbc": f"{_UBL}CommonBasicComponents-2"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CREDIT_TRANSFER, _ONE_UNIT = "30", "C62"

cac: Any = ElementMaker(namespace=_SPACES["cac"])
cbc: Any = ElementMaker(namespace=_SPACES["cbc"])


def of_invoice(invoice: Invoice) -> bytes:
    with translation.override(invoice.language):
        rows = [
            _row("Invoice", row.line.position, row.title, row.note, row.line.net, invoice)
            for row in ShownInvoice(invoice).lines
        ]
    return _document(
        "Invoice",
        cbc.ID(invoice.number),
        cbc.IssueDate(str(invoice.issued_on)),
        cbc.DueDate(str(invoice.due_on)),
        cbc.InvoiceTypeCode("380"),
        *_about(invoice, invoice.seller),
        cac.PaymentMeans(
            cbc.PaymentMeansCode(_CREDIT_TRANSFER),
            cbc.PaymentID(invoice.reference),
            cac.PayeeFinancialAccount(cbc.ID(f"BA39{invoice.seller['account']}")),
        ),
        *_totals(invoice, invoice),
        *(rows or [_row("Invoice", 1, "TopTim", "", invoice.net, invoice)]),
    )


def of_credit_note(note: CreditNote) -> bytes:
    invoice = note.invoice
    credited = cac.InvoiceDocumentReference(
        cbc.ID(invoice.number), cbc.IssueDate(str(invoice.issued_on))
    )
    return _document(
        "CreditNote",
        cbc.ID(note.number),
        cbc.IssueDate(str(note.issued_on)),
        cbc.CreditNoteTypeCode("381"),
        *_about(invoice, note.seller, cac.BillingReference(credited)),
        cac.PaymentTerms(cbc.Note(_text(note.reason))),
        *_totals(note, invoice),
        _row("CreditNote", 1, note.reason, "", note.net, invoice),
    )


def _document(kind: str, *parts: Any) -> bytes:
    space = f"{_UBL}{kind}-2"
    prefixes: dict[Any, str] = {None: space}
    maker: Any = ElementMaker(namespace=space, nsmap=prefixes | _SPACES)
    root = maker(kind, cbc.CustomizationID("urn:cen.eu:en16931:2017"), *parts)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _text(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _sum(name: str, amount: Decimal) -> Any:
    return cbc(name, f"{amount:.2f}", currencyID=CURRENCY)


def _about(invoice: Invoice, seller: Mapping[str, str], *references: Any) -> list[Any]:
    return [
        cbc.DocumentCurrencyCode(CURRENCY),
        cac.InvoicePeriod(
            cbc.StartDate(str(invoice.first_day)), cbc.EndDate(str(invoice.last_day))
        ),
        *references,
        cac.ContractDocumentReference(cbc.ID(invoice.buyer["contract"])),
        cac.AccountingSupplierParty(_party(seller)),
        cac.AccountingCustomerParty(_party(invoice.buyer)),
    ]


def _party(party: Mapping[str, str]) -> Any:
    address = cac.PostalAddress(
        cbc.StreetName(_text(party["street"])),
        cbc.CityName(_text(party["city"])),
        cbc.PostalZone(_text(party["postcode"])),
        cac.Country(cbc.IdentificationCode(HOME_COUNTRY)),
    )
    taxed = cac.PartyTaxScheme(cbc.CompanyID(f"{HOME_COUNTRY}{party['vat_number']}"), _vat())
    legal = cac.PartyLegalEntity(cbc.RegistrationName(_text(party["name"])))
    if party["jib"]:
        legal.append(cbc.CompanyID(party["jib"]))
    return cac.Party(address, *[taxed] * bool(party["vat_number"]), legal)


def _vat() -> Any:
    return cac.TaxScheme(cbc.ID("VAT"))


def _category(name: str, invoice: Invoice) -> Any:
    rate = invoice.vat_percent
    return cac(name, cbc.ID("S" if rate else "Z"), cbc.Percent(f"{rate:.2f}"), _vat())


def _totals(sums: Invoice | CreditNote, invoice: Invoice) -> list[Any]:
    by_rate = cac.TaxSubtotal(
        _sum("TaxableAmount", sums.net),
        _sum("TaxAmount", sums.vat),
        _category("TaxCategory", invoice),
    )
    prepaid = sums.prepaid if isinstance(sums, Invoice) else ZERO
    return [
        cac.TaxTotal(_sum("TaxAmount", sums.vat), by_rate),
        cac.LegalMonetaryTotal(
            _sum("LineExtensionAmount", sums.net),
            _sum("TaxExclusiveAmount", sums.net),
            _sum("TaxInclusiveAmount", sums.total),
            *[_sum("PrepaidAmount", prepaid)] * bool(prepaid),
            _sum("PayableAmount", sums.total - prepaid),
        ),
    ]


def _row(kind: str, position: int, title: str, note: str, net: Decimal, invoice: Invoice) -> Any:
    """One unit at the row's exact net. A price may not be negative, so a discount is -1."""
    quantity = "InvoicedQuantity" if kind == "Invoice" else "CreditedQuantity"
    described = [cbc.Description(_text(note))] if note else []
    return cac(
        f"{kind}Line",
        cbc.ID(str(position)),
        cbc(quantity, "-1" if net < 0 else "1", unitCode=_ONE_UNIT),
        _sum("LineExtensionAmount", net),
        cac.Item(*described, cbc.Name(_text(title)), _category("ClassifiedTaxCategory", invoice)),
        cac.Price(_sum("PriceAmount", abs(net))),
    )
