import io
from datetime import date

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from billing.accounting import open_items
from groups.models import Subscriber
from tests.support import factories, issuing, takeover_tables
from tests.support.books import entry
from tests.support.browsing import signed_in_as, url, words
from tests.support.paying import credit, in_the_portal, pay
from tests.support.pdfs import pages_of
from tests.support.takeover_tables import open_invoice

pytestmark = pytest.mark.django_db


@pytest.fixture
def group(time_machine):
    """It brings 120.00, and is billed 89.50 on 1 April and on 1 May. Today is 10 June."""
    group = takeover_tables.taken(invoices=[open_invoice()])
    Subscriber.objects.update(language="en")
    march, april = issuing.invoice(group), issuing.invoice(group, "2026-04")
    pay(group.earlier_invoices.get(), "100.00", "2026-03-05")
    credit(march, "9.50", "2026-04-30")
    pay(april, "200.00", "2026-06-01")
    time_machine.move_to("2026-06-10T08:00:00Z")
    return group


def statement(subscriber, day):
    return open_items.of(subscriber, factories.day(day), date(2026, 6, 10))


@pytest.mark.parametrize(
    ("day", "items", "on_account", "balance"),
    [
        # 25 April is a Saturday.
        ("2026-04-27", [("R-77/26", "20.00", 61), ("2026-000001", "89.50", 0)], "0.00", "109.50"),
        ("2026-04-29", [("R-77/26", "20.00", 63), ("2026-000001", "89.50", 4)], "0.00", "109.50"),
        ("2026-04-30", [("R-77/26", "20.00", 64), ("2026-000001", "80.00", 5)], "0.00", "100.00"),
        ("2026-06-01", [], "-10.50", "-10.50"),
    ],
)
def test_the_items_sum_to_the_balance_at_the_end_of_the_day(group, day, items, on_account, balance):
    found = statement(group.subscriber, day)

    assert [(i.number, str(i.open), i.days_overdue) for i in found.items] == items
    assert (str(found.on_account), str(found.balance), found.caution) == (on_account, balance, "")


def test_a_day_before_the_cut_over_says_what_it_lacks(group):
    assert "only from 28\xa0Feb\xa02026" in statement(group.subscriber, "2026-02-27").caution
    assert statement(group.subscriber, "2026-02-28").caution == ""


def test_a_debt_that_no_invoice_holds_has_a_row_of_its_own():
    subscriber = factories.subscriber()
    entry(subscriber, "refund", "7.00", "2026-04-02")

    _headings, rows = open_items.table_of(
        statement(subscriber, "2026-04-02"), {"name": "", "jib": ""}
    )

    assert [str(cell) for cell in next(rows) if cell] == ["Owed apart from invoices", "7.00"]


def test_an_accountant_of_the_company_gets_the_pdf_with_its_confirmation(group):
    client, address = (
        in_the_portal(group, "accountant"),
        reverse("open-items", args=[group.code, "pdf"]),
    )
    assert address in client.get(reverse("statement", args=[group.code])).text

    [owing] = pages_of(client.get(address, {"day": "1.5.2026."}).getvalue())
    [today] = pages_of(client.get(address).getvalue())

    assert "R-77/26 From the earlier system 25 Feb 2026 65 120.00 100.00 20.00" in owing
    assert "2026-000002 1 May 2026 25 May 2026 – 89.50 – 89.50" in owing
    assert "We confirm that on 1 May 2026 we owed Demo Telekom d.o.o. 189.50 KM." in owing
    assert "We confirm that on 10 Jun 2026 Demo Telekom d.o.o. owed us 10.50 KM." in today


def test_staff_get_the_workbook(group):
    viewer = signed_in_as("viewer")
    address = url("billing_bookkeeping_open_items", group.subscriber_id, "xlsx")
    assert address in viewer.get(url("billing_ledgerentry_statement", group.subscriber_id)).text

    file = viewer.get(address, {"day": "2026-04-30"})

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue())).get_sheet_by_index(0)
    assert file.filename == "ios-2026-04-30-firma-1-doo.xlsx"
    assert [[cell for cell in row if cell != ""] for row in sheet.to_python()[1:4]] == [
        ["R-77/26", date(2026, 2, 25), 64, 120, 100, 20],
        ["2026-000001", date(2026, 4, 1), date(2026, 4, 25), 5, 89.5, 9.5, 80],
        ["Balance on 30\xa0Apr\xa02026", 100],
    ]


@pytest.mark.parametrize(
    ("day", "said"), [("11.6.2026.", "today or an earlier day"), ("31.4.2026.", "is not a date")]
)
def test_a_day_that_cannot_be_stated_leads_back_with_the_cause(group, day, said):
    address = reverse("open-items", args=[group.code, "pdf"])

    assert said in words(in_the_portal(group).get(address, {"day": day}, follow=True))
