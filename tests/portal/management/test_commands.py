import json
import os
import runpy
import socket
import subprocess
import sys
from decimal import Decimal

import pytest
import time_machine
from django.core.exceptions import ImproperlyConfigured

import portal.settings
from billing.models import Invoice, InvoiceDocument, UsageImport, UsageRecord
from groups.models import GeneralPrice, Group
from groups.operations.shipped_prices import shipped
from portal.management.commands.serve import where_it_is
from tests.scenarios.test_scenarios import SCENARIOS
from tests.support import factories
from tests.support.commands import command

pytestmark = pytest.mark.django_db

ROWS = f"""{factories.HEADER}
a,061200001,2026-03-05T14:07:00,call,1322,61,,,
b,061200001,soon,sms,1322,1,,,
"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "given file"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def test_check_prints_what_it_understood_and_stores_nothing(file):
    status, out, err = command("import_usage", "--check", file(ROWS))

    assert (
        out == f"{factories.HEADER}\na,+38761200001,2026-03-05T13:07:00Z,call,1322,61,BA,false,\n"
    )
    assert (status, "Row 3, column start" in err) == (1, True)
    assert not UsageRecord.objects.exists()


def test_an_import_says_what_became_of_each_row(file):
    status, out, _err = command("import_usage", file(ROWS))

    assert status == 1
    assert out.endswith("2 read: 1 stored, 0 duplicates, 1 bad, 0 unanswered.\n")


@pytest.mark.parametrize("check", [[], ["--check"]])
def test_a_missing_empty_or_wrong_file_gets_one_sentence(file, tmp_path, check):
    for make, sentence in (
        (lambda: tmp_path / "nothing.csv", "There is no such file."),
        (lambda: tmp_path, "It is a folder, not a file."),
        (lambda: file(""), "The file is empty."),
        (lambda: file(factories.HEADER), "The file has a header but no rows."),
    ):
        path = make()
        assert command("import_usage", path, *check) == (1, "", f"{path}: {sentence}\n")
    assert not UsageImport.objects.exists()


@time_machine.travel("2026-04-02T08:00:00Z")
def test_bill_needs_no_worker_and_changes_nothing_the_second_time():
    factories.group()

    assert "invoices 1 (new 1), parked 0, total 89.50" in command("bill", "2026-03")[1]
    assert "invoices 1 (new 0)" in command("bill", "2026-03")[1]
    assert "has not ended" in command("bill", "2026-04")[2]
    assert "YYYY-MM" in command("bill", "april")[2]
    assert (Invoice.objects.count(), InvoiceDocument.objects.count()) == (1, 1)


def test_a_simulation_neither_sees_nor_changes_real_data():
    factories.invoice(factories.group())  # with the very numbers that the story uses
    before = (Group.objects.count(), Invoice.objects.count(), GeneralPrice.objects.count())

    status, out, _err = command("simulate", SCENARIOS / "core-09-held.yaml", "--json")

    assert status == 0
    assert json.loads(out)["invoices"]["alfa/2026-03"]["total"] == "91.99"
    assert (Group.objects.count(), Invoice.objects.count(), GeneralPrice.objects.count()) == before


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("total: 199.48", "total: 199.49", "alfa/2026-03 > total: expected 199.49, got 199.48"),
        ("term: 12", "term: twelve", "groups > 1 > term"),
        ("term: 12", "term: 18", "(C1)"),
        ("until: 2026-03", "until: 2026-03\nuntil: 2026-04", "'until' is given twice"),
        (
            "until:",
            "events: [{date: 2026-03-02, do: dance}]\nuntil:",
            "events > 1: There is no change",
        ),
    ],
)
def test_a_scenario_that_differs_or_is_wrong_says_where(file, old, new, said):
    story = (SCENARIOS / "core-01-tim-fees.yaml").read_text().replace(old, new)

    status, _out, err = command("simulate", file(story))

    assert (status, said in err) == (1, True), err


@pytest.mark.rule("M6")
def test_a_new_price_list_needs_thirty_days_and_leaves_earlier_months_alone(file):
    group = factories.group()
    dearer = (
        shipped("toptim.yaml")
        .replace("starts: 2024-12-01", "starts: 2026-05-01")
        .replace("21.06", "22.00")
    )

    with time_machine.travel("2026-04-02T08:00:00Z"):
        assert "(M6)" in command("load_catalog", file(dearer))[2]
    with time_machine.travel("2026-04-01T08:00:00Z"):
        assert command("load_catalog", file(dearer))[0] == 0

    fees = [
        factories.bill(group, month).by_kind()["member-fee"] for month in ("2026-04", "2026-05")
    ]
    assert fees == [Decimal("105.30"), Decimal("110.00")]


def test_output_is_utf8_in_any_locale(tmp_path):
    statement = tmp_path / "izvod.csv"
    statement.write_text("date,amount,reference,payer\n5.4.2026.,1,7,Čačić", encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "portal", "import_payments", "--check", statement]

    assert (
        subprocess.check_output(command, env=os.environ | ascii_only).decode().endswith("Čačić\n")
    )


@time_machine.travel("2026-04-02T08:00:00Z")
def test_bill_says_what_is_issued_when_the_pdfs_cannot_be_stored(settings):
    factories.group()
    settings.MEDIA_ROOT.write_text("A file where the folder should be stops even root.")
    try:
        status, out, err = command("bill", "2026-03")
    finally:
        settings.MEDIA_ROOT.unlink()

    assert (status, "invoices 1 (new 1)" in out, "PDFs cannot be stored" in err) == (1, True, True)
    assert (command("bill", "2026-03")[0], InvoiceDocument.objects.count()) == (0, 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "postgresql://toptim:tajna/x@127.0.0.1/toptim"),
        ("REDIS_URL", "redis://:tajna/x@127.0.0.1/0"),
        ("EMAIL_URL", "smtp://toptim:tajna/x@127.0.0.1"),
        ("TOPTIM_STORAGE_OPTIONS", "{key: tajna}"),
    ],
)
def test_an_unreadable_setting_is_named_and_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)

    with pytest.raises(ImproperlyConfigured, match=f"^{name} cannot be read") as raised:
        runpy.run_path(portal.settings.__file__)

    assert "tajna" not in str(raised.value)


def test_serve_needs_at_least_one_process():
    assert command("serve", "--processes", "0") == (1, "", "--processes must be at least 1.\n")


def test_serve_names_the_port_that_it_listens_on_unless_a_proxy_is_in_front():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        overtaken, same, public = (
            where_it_is(address, listener).splitlines()
            for address in (
                "http://localhost:8000",
                f"http://localhost:{port}",
                "https://t.example",
            )
        )

    assert overtaken[0].endswith(f"http://127.0.0.1:{port}/admin/")
    assert overtaken[1] == "Links in mail lead to http://localhost:8000, which is TOPTIM_URL."
    assert same[-1].endswith(f"http://localhost:{port}/admin/")
    assert public[-1].endswith("https://t.example/admin/")
