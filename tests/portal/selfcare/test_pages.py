import csv
import io

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from groups import operations
from tests.support import factories


def download(alfa, extension):
    response = alfa.client.get(
        f"/invoices/{alfa.invoice.number}.{extension}", headers={"accept-language": "en"}
    )
    return response["Content-Disposition"], response.getvalue()


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("bs", ("Račun za mart 2026.", "120,83", "25.\u00a04.\u00a02026.")),
        ("hr,en;q=0.5", ("Račun za mart 2026.",)),
        ("en-GB", ("Invoice for March 2026", "120.83", "25\u00a0Apr\u00a02026")),
    ],
)
def test_an_invoice_is_shown_in_the_readers_language(alfa, language, shown):
    page = alfa.client.get(
        reverse("invoice", args=[alfa.invoice.number]), headers={"accept-language": language}
    )

    assert [text for text in shown if text not in page.text] == []


def test_the_itemised_csv_opens_in_a_bosnian_excel(alfa):
    name, content = download(alfa, "csv")

    [row] = csv.DictReader(io.StringIO(content.decode("utf-8-sig")), delimiter=";")

    assert name == 'attachment; filename="itemised-report-2026-000001.csv"'
    assert (row["Start"], row["Number"]) == ("03.03.2026 10:00:00", "061 200 001")
    assert (row["Price, KM"], row["Charged, KM"]) == ("6,000000", "2,490000")
    assert row["Paid by"] == "included money + this invoice"


def test_a_name_never_becomes_a_formula(alfa):
    operations.rename_member(
        group=alfa.group, number="061200001", name="=1+1", **factories.on("2026-04-02")
    )
    factories.usage("061200001,2026-04-03T10:00:00,call,+4930123456,60,,,1")
    alfa.invoice = factories.invoice(alfa.group, "2026-04")

    text = download(alfa, "csv")[1].decode()
    sheet = CalamineWorkbook.from_filelike(
        io.BytesIO(download(alfa, "xlsx")[1])
    ).get_sheet_by_index(0)

    assert ";'=1+1;Call;0049 30 123456;" in text
    assert sheet.to_python()[1][1:3] == ["061 200 001", "=1+1"]
