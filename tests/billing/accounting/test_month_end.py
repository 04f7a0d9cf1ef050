import io
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from billing.accounting import month_end
from groups.common.periods import Month
from portal.accounts.models import User
from tests.support import factories, issuing
from tests.support.browsing import url, words
from tests.support.paying import credit, pay

pytestmark = pytest.mark.rule("M5")


@pytest.fixture
def books(march):
    """In April Alfa is credited 10.00 and pays 50.00, and Beta pays 10.50 too much."""
    beta = issuing.invoice(
        factories.group(factories.mobiles(5, 21), owner=factories.subscriber("=Beta"))
    )
    credit(march, "10.00", "2026-04-30")
    pay(march, "50.00", "2026-04-30")
    pay(beta, "100.00", "2026-04-20")
    pay(march, "1.00", "2026-05-01")
    issuing.run("2026-04")


def sheet(client, report, month="2026-04"):
    file = client.get(url("billing_invoice_reports"), {"month": month, "file": report})
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue()))
    return [[c for c in row if c != ""] for row in book.get_sheet_by_index(0).to_python()[1:]]


def test_the_sales_book_and_revenue_by_kind_agree_with_each_other_and_the_ledger(books, clerk):
    *documents, total, in_ledger = sheet(clerk, "sales")

    assert [[row[0], *row[-3:]] for row in documents] == [
        ["2026-000001", 76.5, 13, 89.5],
        ["2026-000002", 76.5, 13, 89.5],
        ["KO-2026-000001", -8.55, -1.45, -10],
    ]
    assert (total, in_ledger) == (["Total", 144.45, 24.55, 169], ["In the ledger", 169])

    *kinds, total, in_ledger = sheet(clerk, "revenue")

    assert [row[-1] for row in kinds if row[-1]] == [210.6, -31.6, -10]
    assert (total, in_ledger) == (["Total", 144.45, 24.55, 169], ["In the ledger", 169])


def test_aged_debt_is_what_was_owed_at_the_months_end(books, clerk, time_machine):
    time_machine.move_to("2026-09-01T08:00:00Z")
    clerk.force_login(User.objects.get(is_staff=True))
    *owing, total, in_ledger = sheet(clerk, "debt")

    assert {row[0]: row[2:] for row in owing} == {
        "Alfa d.o.o.": [0, 29.5, 0, 0, 0, 0, 29.5],
        "=Beta": [0, 0, 0, 0, 0, -10.5, -10.5],
    }
    assert (total[-1], in_ledger[-1]) == (19, 19)
    assert "169.00" in words(clerk.get(url("billing_invoice_reports"), {"month": "2026-04"}))


def test_a_debt_moves_a_column_each_month(march):
    reports = [month_end.aged_debt(Month(2026, month)) for month in range(4, 9)]

    assert [report.rows[0][2:].index(Decimal("89.50")) for report in reports] == [1, 2, 3, 4, 4]


@pytest.mark.parametrize("report", month_end.REPORTS)
def test_an_empty_month_has_a_report_of_zeros(clerk, report):
    assert [row[-1] for row in sheet(clerk, report, "2026-02")] == [0, 0]
