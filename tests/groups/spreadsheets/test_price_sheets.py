import io
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from groups.catalog.versions import general_prices_on
from groups.common.problems import Problem
from groups.models import GeneralPrice
from groups.spreadsheets import price_sheets
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words

pytestmark = pytest.mark.usefixtures("db")
HEADER = "Usluga;Zona;Zemlja;Prefiks;Pozvani priključak;Cijena"
GOOD = "Poziv;;de;;Mobilni;0,807"


def imported(*rows):
    content = io.BytesIO("\n".join([HEADER, *rows]).encode("cp1250"))
    return price_sheets.import_prices(content, month=factories.MARCH, **factories.on("2026-04-10"))


def test_a_price_list_from_excel_is_stored_once():
    rows = (GOOD, "poziv;BiH;;0044;;1,05", "Internet;ostalo;;;;12")

    first, again = imported(*rows), imported(*rows)

    assert (first.changed, first.bad, again.changed, again.unchanged) == (3, [], 0, 3)
    price = general_prices_on(factories.MARCH.first).price
    assert price("call", country="DE", line_type="mobile") == Decimal("0.807")
    assert price("call", number="+44207946", country="GB") == Decimal("1.05")
    assert price("data", "rest") == 12


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("Poziv;;;44;;1", "column prefix: “44” has lost its leading zeros"),
        ("Poziv;7;;;;1", "column zone: “7” is none of home, 1, 2, 3, rest"),
        ("Poziv;;IT;;;1.234", "thousands or decimals"),
        ("Poziv;;IT;;;", "column price: It is empty"),
        ("Poziv;;IT;0039;;1", "not both"),
        ("call;home;DE;;mobile;0,9", "Row 2 already prices"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(row, why):
    before = GeneralPrice.objects.count()

    [bad] = imported(GOOD, row).bad

    assert (bad.row, GeneralPrice.objects.count()) == (3, before)
    assert why in str(bad)


def test_a_file_holds_at_most_5000_prices():
    assert len(imported(*["fax"] * 5000).bad) == 5000
    with pytest.raises(Problem, match="at most 5000"):
        imported(*["fax"] * 5001)


@time_machine.travel("2026-04-10")
def test_only_pricing_staff_upload_prices():
    def upload(role):
        file = SimpleUploadedFile("cijene.csv", f"{HEADER}\n{GOOD}".encode())
        address = url("groups_generalprice_upload")
        return signed_in_as(role).post(address, {"file": file, "month": "2026-04"}, follow=True)

    assert upload("sales").status_code == 403
    assert "Prices: 1 new or changed, 0 known." in words(upload("pricing"))


def test_a_column_that_is_not_known_is_not_passed_over():
    content = io.BytesIO("Usluga;Cijena;Napomena;Odredište\nmms;2,50;;AT".encode())

    with pytest.raises(Problem, match="“Odredište” is not known"):
        price_sheets.import_prices(content, month=factories.MARCH, **factories.on("2026-04-10"))
