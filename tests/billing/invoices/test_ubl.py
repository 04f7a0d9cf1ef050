from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path

import pytest
from django.urls import reverse
from lxml import etree
from saxonche import PySaxonProcessor

from billing.credits import notes
from billing.invoices import documents, ubl
from billing.suspense import remedies
from groups.operations import NewMember
from portal.accounts.models import User
from tests.support import factories, issuing
from tests.support.browsing import words
from tests.support.paying import credit, over_the_api, pay
from tests.support.pdfs import pages_of

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M5")]

OFFICIAL = Path(find_spec("facturx").origin).parent / "xsd_and_schematron/ubl-2.1"


@pytest.fixture(scope="module")
def faults():
    """What the UBL schema and the rules of EN 16931 find in a document, warnings too."""
    schemas = {
        kind: etree.XMLSchema(file=str(OFFICIAL / f"maindoc/UBL-{kind}-2.1.xsd"))
        for kind in ("Invoice", "CreditNote")
    }
    saxon = PySaxonProcessor(license=False)
    rules = saxon.new_xslt30_processor().compile_stylesheet(
        stylesheet_file=str(OFFICIAL / "EN16931-UBL-validation.xslt")
    )

    def find(content):
        root = etree.fromstring(content)
        schema = schemas[etree.QName(root).localname]
        if not schema.validate(root):
            return [error.message for error in schema.error_log]
        node = saxon.parse_xml(xml_text=content.decode(), encoding="UTF-8")
        report = etree.fromstring(rules.transform_to_string(xdm_node=node).encode())
        assert report.find("{*}fired-rule") is not None
        return [failed.get("id") for failed in report.iter("{*}failed-assert")]

    return find


def company(**details):
    return factories.subscriber("Čačić & <sinovi>", language="en", **details)


def sums_in(content):
    root = etree.fromstring(content)
    paths = ("*/{*}TaxExclusiveAmount", "{*}TaxTotal/{*}TaxAmount", "*/{*}PayableAmount")
    net, vat, total = (Decimal(root.findtext(path)) for path in paths)
    rows = root.xpath("*[contains(local-name(), 'Line')]/*[local-name() = 'LineExtensionAmount']")
    assert sum(Decimal(row.text) for row in rows) == net
    return net, vat, total


def as_printed(net, vat, total):
    return [
        text.replace("-", "−")
        for text in (
            f"Total without VAT {net:,}",
            f"VAT 17% {vat:,}",
            f"Total with VAT {total:,} KM",
        )
    ]


def check(invoice, faults):
    content = ubl.of_invoice(invoice)
    page = pages_of(documents.render_pdf(invoice))[0]
    assert faults(content) == []
    assert sums_in(content) == (invoice.net, invoice.vat, invoice.total)
    for text in as_printed(*sums_in(content)):
        assert text in page
    return content


@pytest.mark.parametrize(
    ("terms", "discount"),
    [
        ({"model": "tim"}, "term-discount"),
        ({"model": "comfort-single"}, "invoice-discount"),
        ({"model": "comfort-group", "package": 2}, "term-discount"),
    ],
)
def test_each_models_invoice_is_valid_and_has_the_totals_of_its_pdf(faults, terms, discount):
    owner = company(jib="4200000000013", vat_number="200000000013")
    group = factories.group(
        [*factories.mobiles(5), factories.fixed()],
        owner=owner,
        term=24,
        start="2026-03-17",
        **terms,
    )
    factories.usage("033200001,2026-03-20T10:00:00,call,062555010,7001")
    invoice = issuing.invoice(group)

    content = check(invoice, faults)

    assert invoice.lines.filter(kind=discount, amount__lt=0).exists()
    assert b">BA200000000013<" in content


def test_an_invoice_with_a_correction_for_a_buyer_without_a_vat_number_is_valid(faults):
    group = factories.group(owner=company())
    issuing.run()
    factories.usage("061200001,2026-03-10T10:00:00,call,062555010,1800")
    invoice = issuing.invoice(group, "2026-04")

    buyer = etree.fromstring(check(invoice, faults)).find("{*}AccountingCustomerParty/{*}Party")

    assert invoice.lines.get(kind="correction").amount == Decimal("2.49")
    assert buyer.find("{*}PartyTaxScheme") is None
    assert buyer.findtext("*/{*}RegistrationName") == "Čačić & <sinovi>"


@pytest.mark.rule("S4")
@pytest.mark.parametrize(("paid", "payable"), [("119.50", "59.50"), ("200.00", "0.00")])
def test_money_in_the_buyers_favour_is_a_prepaid_amount(faults, march, paid, payable):
    pay(march, paid, "2026-04-08")
    content = ubl.of_invoice(issuing.invoice(march.group, "2026-04"))

    assert faults(content) == []
    assert sums_in(content) == (march.net, march.vat, Decimal(payable))


def test_an_invoice_with_a_negative_total_is_valid(faults):
    group = factories.group(owner=company())
    factories.usage("061200001,2026-03-10T10:00:00,call,061299999,60000")
    issuing.run()
    missing = NewMember(number="061299999")  # so the call was free
    remedies.add_missing_member(
        group=group, member=missing, since=factories.MARCH.first, **factories.on("2026-04-02")
    )

    invoice = issuing.invoice(group, "2026-04")

    assert invoice.total < 0
    check(invoice, faults)


@pytest.mark.parametrize("amount", ["33.33", None])
def test_a_credit_note_is_valid_names_its_invoice_and_has_the_totals_of_its_pdf(faults, amount):
    invoice = issuing.invoice(factories.group(owner=company()))
    note = credit(invoice, amount)

    content, [page] = ubl.of_credit_note(note), pages_of(notes.pdf_of(note))

    assert faults(content) == []
    assert sums_in(content) == (note.net, note.vat, Decimal(amount or "89.50"))
    assert etree.fromstring(content).findtext("{*}BillingReference/*/{*}ID") == invoice.number
    for text in (*as_printed(*sums_in(content)), note.number, invoice.number):
        assert text in page


def test_a_broken_document_fails_the_schema_or_the_rules(faults, march):
    content = ubl.of_invoice(march)

    assert "IssueDay" in faults(content.replace(b"IssueDate", b"IssueDay"))[0]
    assert faults(content.replace(b"89.50</cbc:Payable", b"89.51</cbc:Payable")) == ["BR-CO-16"]


def test_the_page_the_api_and_the_xml_agree(march, april, client):
    api = over_the_api(march.group)
    client.force_login(User.objects.get())

    shown = api.get(reverse("api:invoice", args=[march.number])).json()
    file = api.get(reverse("api:invoice-file", args=[march.number, "xml"]))
    page = words(client.get(reverse("invoice", args=[march.number])))

    sums = [shown[name] for name in ("net", "vat", "total")]
    assert sums == ["76.50", "13.00", "89.50"] == list(map(str, sums_in(file.getvalue())))
    assert [figure for figure in sums if figure not in page] == []
