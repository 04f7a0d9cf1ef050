"""Draft invoices, a run's tables, and the parallel run."""

import csv
import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import BillingRun, Invoice, LedgerEntry
from billing.months import preview
from billing.runs import drafting
from groups import operations
from groups.common.periods import Month
from groups.common.problems import Problem
from tests.support import factories, pdfs
from tests.support.browsing import url, words
from tests.support.commands import command, plainly
from tests.support.takeover_tables import contract, members, taken

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("april")]


@pytest.fixture
def three():
    """A-1 at 91.99, with one call; B-2 and C-3 at 89.50."""
    alfa = taken(
        [contract(), contract("B-2", 2), contract("C-3", 3)],
        [*members(), *members("B-2", block=21), *members("C-3", block=22)],
    )
    factories.usage("061200001,2026-03-03T10:00:00,call,062555010,1800")
    return alfa


def table(staff, run, name):
    content = staff.get(url("billing_billingrun_table", run.pk, name, "csv")).getvalue()
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig")), delimiter=";"))


@pytest.mark.rule("C5")
def test_a_contract_that_will_have_ended_is_not_in_a_dry_run():
    alfa = factories.group()
    operations.cancel(group=alfa, **factories.on("2026-03-10"))

    assert not factories.run("2026-05", today="2026-03-10", dry_run=True).items.exists()
    assert factories.run("2026-04", today="2026-03-10", dry_run=True).items.get().total > 1000
    with pytest.raises(Problem, match="has no day of service here in May 2026"):
        preview.preview(alfa, Month(2026, 5))


def test_a_dry_run_for_a_coming_month_counts_on_a_change_that_is_set_for_it():
    alfa = factories.group()
    operations.change_package(group=alfa, model="comfort-single", **factories.on("2026-03-10"))

    assert (
        str(factories.run("2026-04", today="2026-03-10", dry_run=True).items.get().total)
        == "175.50"
    )
    assert str(drafting.dry_run(alfa, Month(2026, 3)).total) == "89.50"


def test_no_run_shows_a_python_error_as_a_cause(monkeypatch, caplog, staff):
    factories.group()
    monkeypatch.setattr(drafting.resuming, "finish", lambda *_: 1 / 0)

    printed = [command("bill", "2026-03", *dry)[1] for dry in ([], ["--dry-run"])]
    pages = [
        url("index"),
        *(url("billing_billingrun_change", r.pk) for r in BillingRun.objects.all()),
    ]
    for shown in (*printed, *(words(staff.get(page)) for page in pages)):
        assert "A fault in TopTim" in shown
        assert not re.search("Error|division", shown)
    assert "ZeroDivisionError" in caplog.text


def test_a_draft_is_drilled_into_like_the_invoice_that_follows_it(three, staff):
    def drilled(first):
        pages, address = [], first
        for text in ("Domestic usage", r"061\s200\s001"):
            address = re.search(rf'href="([^"]+)">{text}<', staff.get(address).text)[1]
            pages.append(words(staff.get(address)).partition("March 2026")[2])
        return pages

    dry = factories.run(dry_run=True)
    draft = url("billing_billingrun_draft", dry.items.get(group=three).pk)
    assert draft in staff.get(url("billing_billingrun_change", dry.pk)).text
    assert not Invoice.objects.exists()
    assert not LedgerEntry.objects.exists()
    of_draft = drilled(draft)
    assert "30:00 min × 0.20 (Tim, BH Mobile) = 6.00" in of_draft[1]
    assert b"062 555 010" in staff.get(f"{draft}file.csv").getvalue()
    printed = " ".join(pdfs.pages_of(staff.get(f"{draft}file.pdf").getvalue()))
    assert ("Probni račun" in printed, "91,99" in printed) == (True, True)

    assert drilled(url("billing_invoice_change", factories.invoice(three).pk)) == of_draft


def test_only_the_latest_dry_run_keeps_its_records(three, staff):
    first = factories.run(dry_run=True).items.get(group=three)
    factories.run(dry_run=True)

    page = url("billing_billingrun_draft_member", first.pk, three.members.earliest("pk").pk)
    assert "Only the month's latest dry run keeps its records." in words(staff.get(page))
    assert "91.99" in words(staff.get(url("billing_billingrun_draft", first.pk)))


def test_a_dry_and_a_real_run_export_the_same_groups_and_charges(three, staff):
    dry, real = factories.run(dry_run=True), factories.run()

    first = table(staff, real, "groups")[0]
    wanted = ("Contract", "Invoice", "Domestic usage", "Commitment discount", "Total, KM")
    assert [first[name] for name in wanted] == ["A-1", "2026-000001", "2,49", "-15,80", "91,99"]
    charges = table(staff, real, "charges")
    assert sum(int(row["Amount, KM"].replace(",", "")) for row in charges) == 9199 + 2 * 8950
    for name in ("groups", "charges"):
        assert table(staff, dry, name) == [
            row | {"Invoice": ""} for row in table(staff, real, name)
        ]


def compare(tmp_path, text):
    (file := tmp_path / "bills.csv").write_text(text, encoding="utf-8")
    return plainly(*command("bill", "2026-03", "--dry-run", "--compare", file))


def test_each_difference_is_printed_largest_first_with_its_kinds(three, tmp_path):
    status, out, _err = compare(
        tmp_path,
        "Ugovor;domestic;Popust za obavezno trajanje;Ukupno\n"
        "A-1;2,50;15,80;92,00\nB-2;;0;105,30\nX-9;;;20,00\n",
    )

    assert status == 1
    assert out.splitlines()[2:] == [
        "C-3 (Firma 3 d.o.o.): earlier –, here 89.50 KM, difference +89.50 KM.",
        "    The earlier system has no bill for it.",
        "X-9: earlier 20.00 KM, here –, difference -20.00 KM.",
        "    It is not in this run.",
        "B-2 (Firma 2 d.o.o.): earlier 105.30 KM, here 89.50 KM, difference -15.80 KM.",
        "    Commitment discount (term-discount) -15.80",
        "A-1 (Firma 1 d.o.o.): earlier 92.00 KM, here 91.99 KM, difference -0.01 KM.",
        "    Domestic usage (domestic) -0.01",
        "Compared with bills.csv: equal 0, different or missing 4. The earlier system billed "
        "217.30 KM, and this run 270.99 KM.",
    ]


def test_totals_alone_are_enough_and_an_export_agrees_with_its_own_run(three, tmp_path):
    status, out, _err = compare(tmp_path, "contract,total\nA-1,89.50\nB-2,89.50\nC-3,89.50\n")
    assert (status, "    Domestic usage (domestic) +2.49\n" in out, "B-2" in out) == (
        1,
        True,
        False,
    )

    export = tmp_path / "groups.xlsx"
    assert command("bill", "2026-03", "--dry-run", "--export", export)[0] == 0
    assert command("bill", "2026-03", "--dry-run", "--compare", export)[0] == 0
    assert "exists already" in command("bill", "2026-03", "--export", export)[2]


def test_a_bad_file_of_bills_stops_before_the_run(three, tmp_path):
    for text, sentence in (
        ("contract,sum\nA-1,1", "The file has no header row with the columns contract, total."),
        ("contract,total\nA-1,lots", "Row 2, column total: “lots” is not a number."),
        ("contract,total\nA-1,1\nA-1,2", "Row 3, column contract: It is already listed in row 2."),
    ):
        assert compare(tmp_path, text) == (1, "", f"{tmp_path / 'bills.csv'}: {sentence}\n")

    assert "needs --dry-run" in command("bill", "2026-03", "--compare", tmp_path / "bills.csv")[2]
    assert not BillingRun.objects.exists()


def test_a_runs_page_makes_the_same_comparison(three, staff):
    run = factories.run(dry_run=True)
    bills = SimpleUploadedFile("bills.csv", b"contract,total\nA-1,89.50\nB-2,89.50\nC-3,89.50\n")

    page = staff.post(url("billing_billingrun_compare", run.pk), {"file": bills}, follow=True)

    assert "Different or missing1 Equal2" in words(page)
    assert url("billing_billingrun_draft", run.items.get(group=three).pk) in page.text
    assert [row["Difference"] for row in table(staff, run, "differences")] == ["2,49"]
