import csv
import io

import pytest
from python_calamine import CalamineWorkbook

from billing.invoices import report
from billing.models import HeldRecord
from tests.support.factories import group, invoice, mobiles, usage

pytestmark = pytest.mark.django_db


@pytest.fixture
def march():
    alfa = group(mobiles(5, profile=2))
    group(mobiles(5, block=30))
    usage(
        "061200001,2026-03-11 09:00:00,call,065111222,1200",
        "061200001,2026-03-10 09:00:00,call,2002,61",
        "061200002,2026-03-12 09:00:00,data,,1025",
        "061200002,2026-03-13 09:00:00,sms,062111222,1",
        "061300001,2026-03-13 09:00:00,call,062111222,60",
        "061999999,2026-03-13 09:00:00,call,062111222,60",
    )
    return invoice(alfa)


@pytest.mark.rule("C7")
def test_the_report_lists_the_groups_rated_records_in_order_with_what_each_cost(march):
    target = io.BytesIO()
    report.write_csv(march, target)

    rows = csv.DictReader(io.StringIO(target.getvalue().decode("utf-8-sig")), delimiter=";")

    shown = ("Number", "Quantity", "Price, KM", "From included money, KM", "Charged, KM", "Rule")
    assert [tuple(row[column] for column in shown) for row in rows] == [
        ("061 200 001", "61", "0,000000", "0,000000", "0,000000", "R3"),
        ("061 200 001", "1200", "4,600000", "3,510000", "1,090000", "R1"),
        ("061 200 002", "2", "0,000000", "0,000000", "0,000000", "N1"),
    ]
    assert str(march.charges.get(kind="domestic").amount) == "1.09"


@pytest.mark.rule("C7")
def test_the_workbook_has_the_same_figures_and_a_members_report_only_its_own(march):
    target = io.BytesIO()
    report.write_workbook(march, target)
    target.seek(0)

    headings, *rows = CalamineWorkbook.from_filelike(target).get_sheet_by_index(0).to_python()

    assert [row[headings.index("Charged, KM")] for row in rows] == [0, 1.09, 0]
    second = march.members.get(number="+38761200002").member_id
    assert [row.record.kind for row in report.rows_of(march, second)] == ["data"]


@pytest.mark.rule("R8", "P1")
def test_held_and_flagged_records_reach_the_back_office(march):
    waiting = HeldRecord.objects.filter(state="open").values_list("line", "cause")

    assert sorted(waiting) == [
        ("+38761200001", "outside-profile"),
        ("+38761200002", "no-price"),
        ("+38761999999", "no-member"),
    ]
    assert march.held_records == 1
