import io
import zipfile

import pytest

from billing.accounting import books, ekif
from groups.models import AuditEntry, Subscriber
from tests.support import factories, issuing
from tests.support.books import records_of
from tests.support.browsing import signed_in_as, url, words
from tests.support.commands import command
from tests.support.paying import pay

APRIL = {"month": "2026-04"}
PAGE = url("billing_bookkeeping_changelist")
EKIF = url("billing_bookkeeping_ekif")
ENTITIES = f"{url('billing_bookkeeping_entities')}?month=2026-04"


@pytest.fixture
def buyers(db, april):
    """Three that are not registered for VAT, each with an invoice of 1 April. One has paid."""
    found = [factories.subscriber(name) for name in ("Alfa", "Beta", "Gama")]
    for block, buyer in enumerate(found, 20):
        factories.group(factories.mobiles(5, block), owner=buyer)
    issuing.run()
    pay(found[0].invoices.get(), "89.50", "2026-04-08")
    return found


def test_missing_entities_are_asked_for_on_the_page_and_only_of_those_shown(buyers, clerk):
    alfa, beta, gama = buyers
    assert "Buyers without an entity: 3" in words(clerk.get(EKIF, APRIL))

    answer = {f"entity_{alfa.pk}": "rs", f"entity_{beta.pk}": "", "rest": "fbih"}
    page = clerk.post(ENTITIES, answer, follow=True)

    assert "Buyers without an entity: 1" in words(page)
    assert [s.entity for s in Subscriber.objects.order_by("pk")] == ["rs", "fbih", ""]
    assert AuditEntry.objects.get(after={"entity": "rs"}).actor == "billing@operator.example"

    clerk.post(ENTITIES, {f"entity_{gama.pk}": "bd"})
    file = clerk.get(EKIF, {**APRIL, "first_serial": 12, "first_file": 3})

    assert file.filename == "299999990002_2604_2_03.csv"
    records = records_of(file.getvalue())
    assert (records[1][2], records[-1][9:]) == ("0000000012", ["13.00", "13.00", "13.00", "3"])


def test_a_bad_number_is_named_and_a_long_book_comes_as_a_zip(buyers, clerk, monkeypatch):
    Subscriber.objects.update(entity="fbih")
    monkeypatch.setattr(ekif, "MOST_BYTES", 450)

    refused = words(clerk.get(EKIF, {**APRIL, "first_serial": 0}))
    names = zipfile.ZipFile(io.BytesIO(clerk.get(EKIF, APRIL).getvalue())).namelist()

    assert "The first serial number must be from 1" in refused
    assert "April 2026 has not ended" in refused
    assert names == ["299999990002_2604_2_01.csv", "299999990002_2604_2_02.csv"]


def test_the_journal_waits_for_the_banks_account(buyers, clerk):
    address, settings = (
        url("billing_bookkeeping_journal", "csv"),
        url("billing_bookkeeping_settings"),
    )
    assert "not set yet: Bank." in words(clerk.get(address, APRIL, follow=True))
    values = clerk.get(settings).context["form"].initial

    assert "not an account's number" in words(clerk.post(settings, {**values, "bank": "banka"}))
    clerk.post(settings, {**values, "bank": "2000"})

    assert clerk.get(address, APRIL).getvalue().decode().endswith(";2000;89,50;0,00\r\n")
    assert "Total358.00358.00 Agrees with the ledger" in words(clerk.get(PAGE, APRIL))
    assert "Choose a month" in words(clerk.get(address, {"month": "april"}, follow=True))


def test_a_viewer_reads_but_sets_nothing(buyers):
    viewer = signed_in_as("viewer")

    assert '<select name="entity_' not in viewer.get(PAGE, APRIL).text
    assert viewer.post(ENTITIES, {f"entity_{buyers[0].pk}": "rs"}).status_code == 403
    assert viewer.post(url("billing_bookkeeping_settings"), {"bank": "200"}).status_code == 403


def test_the_ekif_command_names_the_buyers_and_never_overwrites(buyers, tmp_path):
    status, _out, err = command("export_ekif", "2026-04", "--folder", tmp_path)
    assert (status, list(tmp_path.iterdir())) == (1, [])
    assert f"Beta, {buyers[1].jib}, Probna 1, 71000 Sarajevo" in err

    Subscriber.objects.update(entity="bd")
    status, out, err = command("export_ekif", "2026-04", "--folder", tmp_path, "--first-serial", 10)

    [path] = tmp_path.iterdir()
    assert (status, out, path.name) == (0, f"{path}\n", "299999990002_2604_2_01.csv")
    assert records_of(path.read_bytes())[-1][1] == "268.50"
    assert "Documents: 3. The next serial number is 13." in err
    assert "exists already" in command("export_ekif", "2026-04", "--folder", tmp_path)[2]
    assert (
        "folder is missing" in command("export_ekif", "2026-04", "--folder", tmp_path / "none")[2]
    )


def test_the_journal_command_takes_an_account_for_one_file(buyers, tmp_path):
    export = ("export_journal", "2026-04", tmp_path / "journal.csv")
    assert "--account bank=NUMBER" in command(*export)[2]
    assert "NAME is one of customers" in command(*export, "--account", "tax_period=x")[2]
    assert list(tmp_path.iterdir()) == []

    status, _out, err = command(*export, "--account", "bank=200")

    assert (status, books.current().bank) == (0, "")
    assert "Lines: 11. Debit 358.00\xa0KM, credit 358.00\xa0KM." in err
    assert len(export[-1].read_text("utf-8").splitlines()) == 12
