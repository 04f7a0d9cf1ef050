import io
import zipfile

import pytest
import time_machine
import xlsxwriter
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from python_calamine import CalamineWorkbook

from billing import tasks
from billing.models import CustomerImport, Mail
from groups.models import Group, Line
from portal.accounts.models import Invitation
from tests.support import factories, routes, takeover_tables
from tests.support.browsing import signed_in_as, url, words
from tests.support.callers import token_of
from tests.support.people import company_user
from tests.support.takeover_tables import contract, members, open_invoice, taken

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("april", "tasks_run_at_once")]

THREE = (
    [contract(), contract("B-2", 2), contract("C-3", 3, email="")],
    [*members(), *members("B-2", block=21), *members("C-3", block=22)],
)


def upload(client, *given, **fields):
    files = {
        name: SimpleUploadedFile(f"{name}.csv", text.encode())
        for name, text in takeover_tables.texts(*given).items()
    }
    posted = {"month": "2026-03", **({} if "workbook" in fields else files), **fields}
    return client.post(url("billing_customerimport_add"), posted, follow=True)


def test_an_upload_is_previewed_then_imported_and_can_be_taken_back(clerk):
    preview = upload(
        clerk,
        [contract(), contract("B-2", 2, term=18)],
        [*members(), *members("B-2", block=21)],
        [open_invoice()],
        last_invoice="2026-004711",
    )
    page, record = preview.request["PATH_INFO"], CustomerImport.objects.get()
    assert "Contracts 1 / 2" in words(preview)
    assert "Lines5 Open sum120.00 KM" in words(preview)
    assert "B-2contracts 3term Problem A commitment lasts" in words(preview)
    assert not Group.objects.exists()
    assert signed_in_as("sales").post(page).status_code == 403

    assert "Imported" in words(clerk.post(page, follow=True))
    assert "already dealt with" in words(clerk.post(page, follow=True))
    assert (Line.objects.count(), default_storage.listdir("takeover")[1]) == (5, [])
    assert "A-1" in words(clerk.get(url("groups_group_changelist"), {"q": "a-1"}))
    assert clerk.get(url("billing_customerimport_findings", record.pk)).status_code == 200

    way_back = url("billing_customerimport_withdraw", record.pk)
    assert "no longer be billed here: 1." in words(clerk.get(way_back))
    assert "Taken back" in words(clerk.post(way_back, follow=True))
    assert not Line.objects.exists()
    assert "Taken back" in words(clerk.get(url("groups_group_change", takeover_tables.group().pk)))


def test_taking_an_import_back_leaves_what_has_been_changed(clerk):
    record = takeover_tables.take_over(*THREE).record
    factories.operations.set_ddi(
        group=takeover_tables.group(), extensions=5, **factories.on("2026-03-05")
    )
    clerk.post(url("billing_customerimport_withdraw_one", takeover_tables.group("C-3").pk))

    way_back = url("billing_customerimport_withdraw", record.pk)
    assert "A-1 Firma 1 d.o.o. Stays It has been changed here." in words(clerk.get(way_back))
    assert "change here: 1." in words(clerk.post(way_back, follow=True))
    assert {line.group.earlier_number for line in Line.objects.all()} == {"A-1"}


def test_a_wrong_upload_is_told_in_one_sentence_and_a_preview_can_be_discarded(clerk):
    assert "Choose one workbook" in words(upload(clerk, workbook=""))
    assert "such as 2026-004711" in words(upload(clerk, last_invoice="x"))
    assert "This is no workbook." in words(upload(clerk, workbook=SimpleUploadedFile("a", b"a,b")))

    page = upload(clerk).request["PATH_INFO"]
    assert "Discarded" in words(clerk.post(page, {"discard": "1"}, follow=True))
    assert (Group.objects.count(), default_storage.listdir("takeover")[1]) == (0, [])


def test_the_sweeper_finishes_an_import_whose_worker_was_lost(clerk):
    upload(clerk)
    CustomerImport.objects.update(state="importing")
    with time_machine.travel("2026-04-10T08:05:00Z"):
        tasks.sweep()

    assert (CustomerImport.objects.get().state, Line.objects.count()) == ("imported", 5)


@pytest.mark.parametrize("language", ["bs", "en"])
def test_the_workbook_has_drop_downs_and_its_example_is_a_sound_contract(clerk, language):
    clerk.cookies["django_language"] = language
    content = clerk.get(url("billing_customerimport_workbook")).getvalue()
    first_sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert b'"Tim,Comfort Single,Comfort Group"' in first_sheet
    upload(clerk, workbook=SimpleUploadedFile("empty.xlsx", content))
    sheet = {"bs": "Ugovori", "en": "contracts"}[language]
    assert CustomerImport.objects.get().failure["en"] == f"{sheet}: It holds only the example row."

    template, filled = CalamineWorkbook.from_filelike(io.BytesIO(content)), io.BytesIO()
    with xlsxwriter.Workbook(filled) as workbook:
        for name in template.sheet_names[:3]:
            header, example = template.get_sheet_by_name(name).to_python()
            rows = [header, example, ["A-1", *example[1:]]]
            if name in ("members", "Članovi"):
                rows += [["A-1", factories.mobile(nth)] for nth in range(2, 6)]
            sheet = workbook.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    page = upload(clerk, workbook=SimpleUploadedFile("filled.xlsx", filled.getvalue()))

    totals, findings = page.context["totals"], [found.text for found in page.context["page"]]
    assert (totals.new, totals.lines, str(totals.open_sum), totals.problems) == (1, 5, "89.50", 0)
    assert not any("not read" in found["en"] for found in findings)


def test_owners_are_invited_in_one_step_and_only_once(clerk):
    taken(*THREE)
    factories.group(
        factories.mobiles(5, 25), owner=factories.subscriber(email="nova@firma.example")
    )
    company_user(takeover_tables.group("B-2"))
    page, sales = url("billing_customerimport_owners"), signed_in_as("sales")

    counts = "To invite1 Already invited0 Have an owner1 Without an e-mail address 1"
    assert counts in words(sales.get(page))
    assert (clerk.post(page).status_code, Mail.objects.count()) == (403, 0)
    sales.post(page)
    sales.post(page)
    mail = Mail.objects.get()
    assert (mail.to, Invitation.objects.get().role) == ("racuni@firma1.example", "owner")
    link = next(line for line in mail.body.split() if line.startswith("http"))
    assert sales.get(link).status_code == 200

    sales.post(page, {"cancel": "1"})
    assert (sales.get(link).status_code, Mail.objects.count()) == (404, 0)


def test_the_first_page_lists_what_is_missing_until_the_first_invoice(staff, settings):
    def missing():
        steps = staff.get(url("index")).context["steps"]
        assert all(staff.get(step.link).status_code == 200 for step in steps)
        return [step.title for step in steps if step.lacks]

    operator, settings.TOPTIM_OPERATOR = settings.TOPTIM_OPERATOR, {"name": ""}
    assert missing() == ["The operator's details", "Mail", "Customers", "Usage", "General prices"]
    assert "TOPTIM_OPERATOR_NAME Missing" in words(staff.get(url("setup")))

    settings.TOPTIM_OPERATOR, settings.TOPTIM_SENDS_MAIL = operator, True
    alfa = taken()
    factories.general_price("mms", "0.20", country="BA")
    factories.usage("061200001,2026-03-03T10:00:00,sms,062555010,1")
    factories.run(dry_run=True)
    assert missing() == ["General prices"]
    assert "Records that wait for a price: 1." in words(staff.get(url("index")))

    factories.invoice(alfa)
    assert "Before the first billing run" not in words(staff.get(url("index")))


@pytest.mark.parametrize("month", ["2026-03", "2026-06"])
def test_every_page_opens_before_the_first_invoice_and_before_a_coming_cut_over(staff, month):
    alfa = taken(lines=members(pack=15), invoices=[open_invoice()], month=month, today="2026-04-10")
    user = company_user(alfa)
    line = Line.objects.earliest("pk")
    for address in (
        url("groups_group_changelist"),
        url("groups_group_change", alfa.pk),
        url("groups_group_ask", alfa.pk, "set-ddi"),
        url("groups_line_change", line.pk),
        url("billing_fairusecase_evidence", line.member_id),
        url("billing_ledgerentry_changelist"),
    ):
        assert staff.get(address).status_code == 200, address

    staff.force_login(user)
    bearer = {"Authorization": f"Bearer {token_of(user)}"}
    values = {"code": alfa.code, "member": line.member_id}
    for route in routes.company_routes():
        if set(route.owned) <= values.keys() and "get" in route.methods:
            for address in route.addresses(values):
                answer = staff.get(address, headers=bearer if route.is_api else {}, follow=True)
                assert answer.status_code in (200, 404, 405), address
    assert "061 200 005" in words(staff.get(routes.reverse("members", args=[alfa.code])))
