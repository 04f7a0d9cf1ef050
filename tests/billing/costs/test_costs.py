import csv
import io
import re
from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse
from python_calamine import CalamineWorkbook

from billing import tasks
from billing.balances import refreshing
from billing.costs import centres
from billing.models import CostCentre
from groups import operations
from tests.support import factories
from tests.support.callers import api_of, signed_in
from tests.support.pdfs import pages_of
from tests.support.people import company_user


@pytest.fixture
def invoice(db, april):
    """March differs from February; it has odd amounts, a leaver and a charge of the group's."""
    group = factories.group(factories.mobiles(8), start="2026-02-01", term=24)
    operations.add_addon(
        group=group, addon="sms-200", number="061200002", **factories.on("2026-03-11")
    )
    for nth in range(3):  # two are free
        operations.add_virtual(group=group, number=f"03355566{nth}", **factories.on("2026-03-12"))
    operations.remove_member(group=group, number="061200008", **factories.on("2026-03-20"))
    factories.usage(
        "061200007,2026-02-03T10:00:00,call,065555010,9000",
        *(f"06120000{n},2026-03-03T10:00:00,call,065555010,{1999 * n}" for n in range(1, 7)),
    )
    members = list(group.members.order_by("pk").values_list("pk", flat=True))
    for nth, name in enumerate(("Prodaja", "Uprava", "Teren")):
        centre = centres.save_centre(CostCentre(group=group), name)
        centres.assign(group, members[nth:6:3], centre, factories.day("2026-03-01"))
    company_user(group)
    factories.run("2026-02")
    return factories.invoice(group)


def browser(invoice):
    return signed_in(company_user(invoice.group, "admin"))


def table_of(page):
    body = re.search(r"<tbody>(.*?)</tbody>", page.text, re.DOTALL)[1]
    return [
        [re.sub(r"<.*?>", "", cell) for cell in re.findall(r"<td.*?>(.*?)</td>", row, re.DOTALL)]
        for row in re.findall(r"<tr>(.*?)</tr>", body, re.DOTALL)
    ]


def amount(cell):
    return Decimal(str(cell).replace("−", "-").replace(",", ".").removesuffix("KM").strip())


def test_cost_centres_sum_to_the_invoice_on_the_page_in_the_exports_and_in_the_api(invoice):
    client, address = browser(invoice), f"/invoices/{invoice.number}/cost-centres"
    text = client.get(f"{address}.csv").getvalue().decode("utf-8-sig")
    book = CalamineWorkbook.from_filelike(io.BytesIO(client.get(f"{address}.xlsx").getvalue()))
    shares = api_of(invoice.group).get(f"/api/v1{address}/").json()["results"]
    tables = {
        "page": table_of(client.get(f"{address}/")),
        "csv": list(csv.reader(io.StringIO(text), delimiter=";"))[1:],
        "xlsx": book.get_sheet_by_index(0).to_python()[1:],
        "api": [[s["name"], s["net"], s["vat"], s["total"]] for s in shares],
    }

    for where, rows in tables.items():
        sums = [sum(amount(row[column]) for row in rows) for column in (-3, -2, -1)]
        assert sums == [invoice.net, invoice.vat, invoice.total], where
        assert [row[0] for row in rows] == [
            "Prodaja",
            "Teren",
            "Uprava",
            "No cost centre",
            "For the group as a whole",
        ], where


def test_moving_a_member_leaves_earlier_reports_as_they_were(invoice):
    group, before = invoice.group, centres.shares_of(invoice)
    member, centre = group.members.earliest("pk"), group.cost_centres.get(name="Teren")

    browser(invoice).post(
        f"/groups/{group.code}/members/many/?do=assign&m={member.pk}", {"centre": centre.pk}
    )

    assert dict(centres.with_members(group, factories.day("2026-04-10")))[centre] == 3
    assert centres.shares_of(invoice) == before


def test_the_causes_sum_to_the_difference_largest_first(invoice):
    address = f"/invoices/{invoice.number}/difference/"
    causes = api_of(invoice.group).get(f"/api/v1{address}").json()["causes"]

    shown = [amount(row[-1]) for row in table_of(browser(invoice).get(address))]

    assert shown == [Decimal(cause["difference"]) for cause in causes]
    assert sum(shown) == invoice.total - invoice.group.invoices.earliest("month").total
    assert shown == sorted(shown, key=abs, reverse=True)
    assert min(shown) < 0 < max(shown)


@pytest.mark.parametrize("for_a_member", [True, False])
def test_a_spending_alert_mails_once_a_month(alfa, mailoutbox, for_a_member):
    def mails_after(day, seconds):
        with time_machine.travel(f"{day}T12:00:00Z"):
            factories.usage(f"061200001,{day}T10:00:00,call,065555010,{seconds}")
            refreshing.refresh_all(factories.day(day))
            tasks.send_mail()
        return len([mail for mail in mailoutbox if mail.to == ["sef@firma.example"]])

    member = alfa.group.members.earliest("pk").pk if for_a_member else ""
    alfa.client.post(
        reverse("alerts", args=[alfa.group.code]),
        {"member": member, "limit": "10", "email": "sef@firma.example"},
    )

    assert mails_after("2026-04-10", 60) == 0
    assert mails_after("2026-04-11", 9000) == 1
    assert mails_after("2026-04-12", 9000) == 1
    assert mails_after("2026-05-02", 9000) == 2


def test_the_itemised_pdf_is_made_once_it_is_asked_for(alfa):
    page = reverse("invoice-itemised", args=[alfa.invoice.number])
    file = reverse("invoice-itemised-file", args=[alfa.invoice.number])
    assert "Make the report" in alfa.client.get(page).text

    alfa.client.post(page)
    assert "We are making the report" in alfa.client.post(page, follow=True).text
    assert alfa.client.get(file).status_code == 404

    tasks.render_itemised(alfa.invoice.itemised_documents.get().pk)
    assert "The report is ready" in alfa.client.get(page).text
    assert "062 555 010" in " ".join(pages_of(alfa.client.get(file).getvalue()))
