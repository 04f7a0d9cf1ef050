import gc
import io
from decimal import Decimal

import pytest
from pypdf import PdfReader

from billing import pdf
from billing.invoices import documents
from billing.invoices.presenting import ShownInvoice
from billing.invoices.slip import Slip
from groups import operations
from portal.benchmark import pdfs
from tests.support import factories
from tests.support.pdfs import pages_of

pytestmark = pytest.mark.django_db

LETTERS = "Čačić Đurđa Željko Šešić Ћирић €"


def test_the_first_page_has_all_that_an_accountant_needs():
    owner = factories.subscriber(LETTERS, jib="4200000000013", vat_number="200000000013")
    group = factories.group(
        [*factories.mobiles(4), factories.fixed()], owner=owner, start="2026-03-17"
    )

    first, members = pages_of(documents.render_pdf(factories.invoice(group)))

    for shown in (
        "Demo Telekom d.o.o.", "Probna ulica 1, 71000 Sarajevo", "PDV broj 299999990002",
        "Račun 2026-000001", "Sarajevo, 1. 4. 2026.", "17. 3. 2026. – 31. 3. 2026.",
        LETTERS, "Probna 1, 71000 Sarajevo", "PDV broj 200000000013", "25. 4. 2026.",
        "Pretplata za mobilne članove 1 + 29/31 dana 1,9355 21,06 34,84 40,76",
        "Ukupno bez PDV-a 41,54", "PDV 17% 7,06", "Ukupno s PDV-om 48,60 KM",
        "Nalog za uplatu", "999-000-00000001-48",
    ):  # fmt: skip
        assert shown in first
    assert "061 200 001" in members
    assert "Ukupno 57,18 – −8,58 48,60" in members


def test_an_english_subscriber_gets_an_english_invoice():
    invoice = factories.invoice(factories.group(owner=factories.subscriber(language="en")))

    assert "Total with VAT 89.50 KM" in pages_of(documents.render_pdf(invoice))[0]


def test_a_table_laid_out_in_parts_is_one_archival_document(monkeypatch):
    monkeypatch.setattr(pdf, "PAGES_AT_ONCE", 1)
    content = documents.render_pdf(factories.invoice(factories.group(factories.mobiles(80))))

    pages = pages_of(content)

    assert [page.count("061 200") for page in pages] == [0, 38, 38, 4]
    assert [page.split()[-1] for page in pages] == ["1", "2", "3", "4"]
    root = PdfReader(io.BytesIO(content)).root_object
    assert b"pdfaid" in root["/Metadata"].get_data()
    assert root["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"


def test_a_long_summary_still_shares_its_page_with_the_slip():
    members = [
        operations.NewMember(number=factories.mobile(n), pack=p)
        for n, p in enumerate((15, 30, 50, 100), 1)
    ]
    group = factories.group(
        [*members, factories.fixed(), factories.prepaid()], term=24, special=True
    )
    for addon in (
        "surf-6",
        "surf-12",
        "surf-20",
        "surf-30",
        "sms-200",
        "calls-bih",
        "mobile-super",
    ):
        operations.add_addon(
            group=group, addon=addon, number=factories.mobile(1), **factories.on("2026-03-02")
        )
    operations.set_ddi(group=group, extensions=10, **factories.on("2026-03-02"))
    invoice = factories.invoice(group)

    first = pages_of(documents.render_pdf(invoice))[0]

    assert invoice.lines.count() == 19
    assert first.index("Ukupno s PDV-om") < first.index("Nalog za uplatu")


def test_a_layout_is_freed_before_the_next_is_made():
    invoice = factories.invoice(factories.group())

    documents.render_pdf(invoice)

    assert gc.isenabled()
    assert not [kept for kept in gc.get_objects() if type(kept).__name__ == "PageBox"]


def test_figures_too_wide_for_the_usual_columns_do_not_run_together():
    shown = ShownInvoice(factories.invoice(factories.group()))
    line = shown.lines[0].line
    line.price = line.net = line.amount = Decimal("-123456789.12")

    assert " ".join(["−123.456.789,12"] * 3) in pages_of(documents.render_shown(shown))[0]


def test_the_qr_code_has_one_field_a_line():
    invoice = factories.invoice(
        factories.group(owner=factories.subscriber("A" * 60, phone="033 200 001"))
    )

    assert Slip.of(invoice).qr_text().split("\n")[:-1] == [
        "BIHUPP10", "A" * 50, "Probna 1", "71000 Sarajevo", "+38733200001",
        "Invoice 2026-000001, TopTim for 03/2026", invoice.reference,
        "Demo Telekom d.o.o.", "Probna ulica 1", "71000 Sarajevo",
        "", "9990000000000148", "000000000008950", "BAM", "N", *[""] * 8,
    ]  # fmt: skip
    assert (int(invoice.reference) % 97, invoice.total) == (1, Decimal("89.50"))


def test_a_lost_file_is_rendered_again():
    invoice = factories.invoice(factories.group())
    file = documents.ensure_pdf(invoice).file
    file.storage.delete(file.name)

    with documents.ensure_pdf(invoice).file.open("rb") as again:
        assert "2026-000001" in pages_of(again.read())[0]


def test_the_benchmark_compares_an_invoice_with_two_archival_pages():
    bare = PdfReader(io.BytesIO(pdfs.bare_renderer()()))

    assert len(bare.pages) == 2
    assert b"pdfaid" in bare.root_object["/Metadata"].get_data()
