import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter
from django.db import connection

from billing.models import Takeover
from billing.simulation.playing import play
from billing.simulation.scenario import Scenario
from groups.catalog.documents import DocumentError
from groups.models import GeneralPrice, Group, Line, Subscriber
from portal.benchmark.takeover import write_tables
from tests.support import factories, pdfs, takeover_tables
from tests.support.commands import command, plainly
from tests.support.servers import production_settings, wait_until
from tests.support.takeover_tables import contract, folder, members, open_invoice

ROOT = Path(__file__).parents[3]
MARCH = ("--from", "2026-03")


def test_the_readmes_commands_take_an_empty_home_to_pdfs_and_a_paid_invoice(tmp_path):
    section = (ROOT / "README.md").read_text("utf-8").partition("## With your own data")[2]
    commands = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    environment = {"HOME": str(tmp_path), "PATH": os.environ["PATH"], "LANG": "C.UTF-8"}

    done = subprocess.run(
        ["bash", "-e", "-c", commands], cwd=ROOT, env=environment, capture_output=True, text=True
    )

    assert done.returncode == 0, done.stderr
    made = sorted(tmp_path.glob("toptim-example/documents/invoices/2026/11/*.pdf"))
    assert len(made) == 3
    assert f"The PDFs are in {made[0].parent}" in done.stdout
    assert "equal 3, different or missing 0" in done.stdout
    assert "0 held" in done.stdout
    assert re.search(rf"paid in full: 3 \(.*{made[0].stem}\)", done.stdout)
    text = " ".join(pdfs.pages_of(made[0].read_bytes()))
    assert all(part in text for part in ("Pekara Zlatno zrno", "U-1041", "223,09"))


@pytest.mark.django_db
def test_a_check_says_what_the_import_then_does(tmp_path, april):
    given = folder(
        tmp_path,
        [contract(discounts_received=5), contract("B-2", 2, term=18)],
        [*members(), *members("B-2", block=21)],
        [open_invoice()],
    )
    summary = (
        "Contracts: 2 read = 1 new + 0 replaced + 0 unchanged + 1 refused.\n"
        "From March 2026: contracts 1, lines 5, open invoices 1, open sum 120.00 KM.\n"
    )

    status, out, err = plainly(*command("import_customers", given, *MARCH, "--check"))
    assert (status, summary in out, Subscriber.objects.count()) == (1, True, 0)
    assert out.startswith("A-1 (new): Firma 1 d.o.o., Tim 5, lines 5, discounts 5.00 KM")
    assert err.startswith("contracts, row 3, column term, contract B-2: A commitment lasts")
    assert "a running scheduler issues its invoices" in err

    assert plainly(*command("import_customers", given, *MARCH)) == (1, summary, err)
    assert Group.objects.count() == 1


@pytest.mark.django_db
def test_a_wrong_or_missing_file_gets_one_sentence(tmp_path):
    def changed(name, content):
        given = folder(tmp_path / str(len([*tmp_path.iterdir()])))
        (given / name).unlink() if content is None else (given / name).write_bytes(content)
        return given

    with xlsxwriter.Workbook(tmp_path / "other.xlsx") as workbook:
        workbook.add_worksheet("Ugovori").write(0, 0, "x")
    for given, sentence in (
        (tmp_path / "nothing", "There is no such folder or workbook."),
        (changed("members.csv", None), "There is no table named members or Članovi."),
        (tmp_path / "other.xlsx", "There is no table named members or Članovi."),
        (changed("members.csv", b""), "members: The file is empty."),
        (changed("members.csv", b"contract,number\n"), "members: The file has a header but no"),
        (changed("contracts.csv", b"%PDF-1.7"), "contracts: The file is neither CSV nor XLSX."),
        (changed("open_invoices.csv", b"contract,number\n"), "The header lacks these columns"),
        (changed("ugovori.csv", b"x"), "Both contracts.csv and ugovori.csv hold the same table."),
        (changed("x", b"") / "contracts.csv", "This is no workbook."),
    ):
        status, out, err = command("import_customers", given, *MARCH)
        assert (status, out, err.count("\n")) == (1, "", 1)
        assert err.startswith(f"{given}: ")
        assert sentence in err

    whole = folder(tmp_path / "whole")
    assert "is not a month" in command("import_customers", whole, "--from", "March")[2]
    assert "(M6)" in command("import_customers", whole, "--from", "2020-01")[2]
    assert "such as 2026" in command("import_customers", whole, *MARCH, "--last-invoice", "4711")[2]
    assert not Group.objects.exists()


@pytest.mark.django_db
def test_files_saved_by_a_bosnian_excel_give_the_same_contract(tmp_path):
    own = {"name": "Čačić d.o.o.", "discounts_received": "1234.50", "virtual": "062555010"}
    takeover_tables.taken(
        [contract(**own)], members(pack=15, carried_money="4.25"), [open_invoice()]
    )
    saved = {
        "Ugovori.csv": (
            "Izvoz ugovora\n\nUGOVOR;Naziv;JIB;Ulica;Grad;E-mail;Model;Aktiviran;Obavezno trajanje;"
            "Obavezno trajanje od;Primljeni popusti;Virtual On-Net\n"
            f"A-1;Čačić d.o.o.;'{takeover_tables.jib(1)};Probna 1;Sarajevo;racuni@firma1.example;"
            "Tim;15.4.2019.;12 mjeseci;1.10.2025.;1.234,50 KM;62555010\n"
        ),
        "clanovi.csv": "Ugovor;Broj;Tarifni paket;Preneseni iznos\nA-1;61200001;TopTim 15;4,25\n"
        + "".join(f"A-1;061/200-00{nth};-;\n" for nth in range(2, 6)),
        "otvoreni racuni.csv": "Ugovor;Broj računa;Poziv na broj;Rok plaćanja;Otvoreni iznos\n"
        "A-1;R-77/26;7.700.104.110;25.2.2026.;120,00\nUkupno;;;;120,00\n",
    }
    for name, text in saved.items():
        (tmp_path / name).write_bytes(text.encode("cp1250"))

    status, out, err = command("import_customers", tmp_path, *MARCH)
    assert (status, err, "1 unchanged" in out) == (0, "", True)


@pytest.mark.django_db(transaction=True)
def test_a_kill_halfway_loses_nothing_and_the_same_command_finishes(tmp_path):
    lines = write_tables(tmp_path, 150)
    arguments = ("import_customers", str(tmp_path), "--from", "2025-03")
    environment = {**os.environ, **production_settings()}
    with subprocess.Popen([sys.executable, "-m", "portal", *arguments], env=environment) as process:
        wait_until(Takeover.objects.exists)
        with connection.cursor() as cursor:  # so that it dies with a batch half written
            cursor.execute("BEGIN; LOCK billing_earlierinvoice")
            wait_until(lambda: cursor.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
            process.kill()
            cursor.execute("COMMIT")

    stored = Group.objects.count()
    assert 0 < stored < 150
    assert Takeover.objects.count() == Subscriber.objects.count() == stored

    status, out, _err = command(*arguments)
    assert (status, f"{150 - stored} new + 0 replaced + {stored} unchanged" in out) == (0, True)
    assert Line.objects.count() == lines


@pytest.mark.django_db
def test_general_prices_come_from_a_file_all_or_none(tmp_path):
    file, before = tmp_path / "prices.csv", GeneralPrice.objects.count()
    file.write_text("service,country,price\nsms,BA,0.10\nmms,BA,much\n")
    status, _out, err = command("import_prices", file, *MARCH)
    assert (status, "Row 3, column price" in err) == (1, True)

    file.write_text("service,country,price\nsms,BA,0.10\n")
    assert command("import_prices", file, *MARCH, "--check")[0] == 0
    assert GeneralPrice.objects.count() == before
    assert "1 new or changed, 0 known" in command("import_prices", file, *MARCH)[1]
    assert "0 new or changed, 1 known" in command("import_prices", file, *MARCH)[1]


@pytest.mark.django_db
def test_the_commands_say_why_little_is_billed_and_what_to_do(tmp_path, april):
    def importing(*rows):
        (file := tmp_path / "usage.csv").write_text("\n".join([factories.HEADER, *rows]))
        return command("import_usage", file)[2]

    def billing(month="2026-03"):
        return command("bill", month, "--dry-run")[2]

    assert "There are no customers yet" in importing("a,061200001,2026-03-05T10:00,sms,062555010,1")
    assert "toptim import_customers" in billing()

    takeover_tables.taken()
    assert "The first month is March 2026." in billing("2026-02")
    assert "No usage is stored for April 2026." in billing("2026-04")
    assert "Most records are held: 1 of 1.\nWithout a price: 1." in billing()
    assert "in no group: 1." in importing("b,061299999,2026-03-05T10:00,call,062555010,9")
    assert "cut-over: 1." in importing("c,061200001,2026-02-05T10:00,call,062555010,9")
    assert importing(*(f"d{n},061200001,2026-03-05T10:00,call,062555010,9" for n in (1, 2))) == ""
    assert billing() == ""


@pytest.mark.django_db
def test_a_scenario_may_have_a_takeover_beside_its_groups_and_names_a_bad_row():
    def story(**cells):
        lines = [{"number": factories.mobile(nth, 21)} for nth in range(1, 6)]
        return Scenario.model_validate(
            {
                "takeover": {"from": "2026-03", **takeover_tables.texts([contract(**cells)])},
                "groups": [
                    {
                        "name": "beta",
                        "start": "2026-02-01",
                        "model": "tim",
                        "term": 24,
                        "members": lines,
                    }
                ],
                "usage": f"{factories.HEADER}\nold,061200001,2026-02-05T10:00,call,062555010,9",
                "until": "2026-03",
            }
        )

    result = play(story())
    totals = {name: str(invoice.total) for name, invoice in result.invoices.items()}
    assert totals == {"beta/2026-02": "70.55", "A-1/2026-03": "89.50", "beta/2026-03": "70.55"}
    assert result.held == ("old",)
    with pytest.raises(DocumentError, match="takeover > contracts, row 2, column term"):
        play(story(term=18))
