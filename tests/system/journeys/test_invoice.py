from playwright.sync_api import expect

from tests.support import factories
from tests.support.browser import download, sign_in
from tests.support.pdfs import pages_of
from tests.support.people import company_user


def test_a_company_admin_goes_from_signing_in_to_both_documents(page):
    group = factories.group(owner=factories.subscriber("Čačić Đurđa Željko Šešić Ћирић €"))
    factories.usage("061200001,2026-03-03T10:00:00,call,062555010,1800")
    factories.invoice(group)

    sign_in(page, company_user(group))
    expect(page.get_by_role("heading", level=1)).to_have_text("Čačić Đurđa Željko Šešić Ћирић €")
    page.get_by_role("navigation").get_by_role("link", name="Članovi").click()
    expect(page.get_by_role("row")).to_have_count(6)
    page.get_by_role("navigation").get_by_role("link", name="Računi").click()
    page.get_by_role("link", name="Mart 2026.").click()
    expect(page.get_by_role("row", name="Ukupno s PDV-om")).to_contain_text("91,99")

    assert "Ukupno s PDV-om 91,99 KM" in pages_of(download(page, "Račun (PDF)"))[0]
    assert "30:00\u00a0min × 0,20 (Tim, BH Mobile) = 6,00" in download(page, "(CSV)").decode()

    page.get_by_role("button", name="English").click()
    expect(page.get_by_role("row", name="Total with VAT")).to_contain_text("91.99")
