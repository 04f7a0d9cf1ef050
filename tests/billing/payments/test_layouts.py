"""A bank's own table, mapped in the back office."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import BankEntry, BankLayout
from tests.support.bank import Move, csv, take_in
from tests.support.browsing import signed_in_as, url, words
from tests.support.commands import command
from tests.support.paying import balance

ADD = "billing_banklayout_add"
ROWS = [
    "8.4.2026.;50,00;1;K;900,00;REF",
    "8.4.2026.;7,00;2;K;893,00;najam",
    "9.4.2026.;9,00;1;N;902,00;REF",
]
HEADER = "Dat_knj;Promet;Str;St;Iznos;PNB"  # its "Iznos" is the balance
MARKS = {"credit_marks": "1", "debit_marks": "2", "booked_marks": "K"}
MEANINGS = ("date", "amount", "side", "status", "reference")
BY_HEADING = dict(zip(MEANINGS, ("Dat_knj", "Promet", "Str", "St", "PNB"), strict=True))
BY_PLACE = dict(zip(MEANINGS, "12346", strict=True))


def form(columns, **more):
    mapped = {f"column_{meaning}": title for meaning, title in columns.items()}
    return {"name": "moja-banka", **MARKS, **mapped, **more}


def content(invoice, *rows):
    return "\n".join(rows).replace("REF", invoice.reference).encode()


def test_a_layout_is_tried_then_saved_and_then_found_by_its_headings(march, clerk):
    table = content(march, HEADER, *ROWS)
    given = form(BY_HEADING, has_header="on")

    tried = {**given, "preview": "1", "file": SimpleUploadedFile("i.csv", table)}
    shown = words(clerk.post(url(ADD), tried))
    for text in (
        "50.00 BAM Money in",
        "−7.00 BAM Money out",
        "9.00 BAM Unclear",
        "not used: Iznos",
    ):
        assert text in shown
    assert BankLayout.objects.count() == BankEntry.objects.count() == 0
    assert signed_in_as("sales").post(url(ADD), given).status_code == 403
    clerk.post(url(ADD), given)

    done = take_in(table)
    assert "moja-banka" in str(done.pop("warnings")[0])
    assert (done, balance(march)) == ({"posted": 1, "waiting": 1, "ignored": 1}, "39.50")
    assert take_in(csv(Move("1.00", march.reference))) == {"posted": 1}


def test_a_table_without_a_header_is_read_by_the_layout_that_is_named(march, clerk, tmp_path):
    clerk.post(url(ADD), form(BY_PLACE))
    file = tmp_path / "izvod.csv"
    file.write_bytes(content(march, *ROWS, "9.4.2026.;mnogo;1;K;0;REF"))

    _status, _out, err = command("import_payments", "--layout", "moja-banka", file)

    assert balance(march) == "39.50"
    assert "Row 4, column 2" in err
    assert "has these: moja-banka" in command("import_payments", "--layout", "x", file)[2]


@pytest.mark.parametrize(
    ("more", "why"),
    [
        ({"column_date": ""}, "Give its place"),
        ({"column_amount": "Iznos"}, "Give its place"),
        ({"column_payer": "1"}, "cannot come from the same"),
        ({"column_amount": "2; 5"}, "At most 1"),
        ({"debit_marks": "1"}, "both a credit and a debit"),
    ],
)
def test_a_layout_that_cannot_work_is_refused(clerk, more, why):
    assert why in words(clerk.post(url(ADD), form(BY_PLACE, **more)))
    assert not BankLayout.objects.exists()
