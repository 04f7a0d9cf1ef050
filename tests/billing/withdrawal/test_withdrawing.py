import io
from decimal import Decimal

import pytest

from billing.balances import refreshing
from billing.fair_use import summaries
from billing.invoices import report
from billing.models import (
    CallLeg,
    DailyCount,
    DailyUsage,
    Duplicates,
    HeldRecord,
    Source,
    UsageRecord,
)
from billing.suspense import remedies
from billing.usage import importing, retention
from billing.withdrawal import withdrawing
from billing.withdrawal.effects import Effects
from groups.common.problems import Problem
from portal.demo import hybrid
from tests.support import factories, hybrid_lines
from tests.support.commands import command, plainly
from tests.support.deliveries import amiss, deliver, expect, rows
from tests.support.factories import CLERK, HEADER, MARCH

pytestmark = pytest.mark.usefixtures("db", "april")

TODAY = factories.day("2026-04-10")


def withdraw(result):
    return withdrawing.withdraw(result, reason="Wrong file", actor=CLERK, on=TODAY)


def corrections(invoice):
    return sum(charge.amount for charge in invoice.charges.filter(kind="correction"))


def test_an_invoiced_month_gets_the_correction_that_was_shown_and_the_file_can_come_again():
    group, lines = factories.group(), [*rows(seconds=3000), *rows(1, "2026-04-02", 1200)]
    result = deliver("a.csv", *lines)
    march = factories.invoice(group)

    effects = Effects(result, TODAY)
    [effect] = effects.of_groups(effects.groups)
    shown = [(m.records, m.is_invoiced, str(m.change)) for m in effect.months]
    assert shown == [(1, True, "-7.99"), (1, False, "-1.09")]
    assert (effect.months[0].before, UsageRecord.objects.count()) == (march.total, 2)

    assert withdraw(result) == 2
    assert (
        "- 1 withdrawn after their invoice." in plainly(*command("bill", "2026-03", "--dry-run"))[1]
    )
    april = factories.invoice(group, "2026-04")
    [row] = report.rows_of(april)
    assert corrections(april) == row.charged == Decimal("-7.99")
    assert row.explanation == "The record was withdrawn; 7.99 was charged before"
    assert {*DailyCount.objects.values_list("records", flat=True)} == {0}

    assert deliver("a.csv", *lines).stored == 2
    may = factories.invoice(group, "2026-05")
    assert corrections(may) == sum(row.charged for row in report.rows_of(may)) == Decimal("9.08")


def test_records_that_a_later_file_also_brought_stay_until_that_is_withdrawn_too():
    lines = rows(3)
    first, second = deliver("a.csv", *lines[:2]), deliver("b.csv", *lines[1:])
    [caution] = Effects(first, TODAY).cautions()
    assert "also brought them: 1." in caution

    assert withdraw(first) == 1
    second.refresh_from_db()
    assert (second.stored, second.duplicates, DailyCount.objects.get().records) == (2, 0, 2)
    assert (withdraw(second), UsageRecord.objects.count()) == (2, 0)


def test_later_files_that_it_may_have_kept_out_are_named():
    [line] = rows()
    first = deliver("a.csv", line)
    deliver("old.csv", line)
    Duplicates.objects.all().delete()  # as for an import of an earlier release
    deliver("right.csv", line.replace("T10", "T11"))

    clashing, unknown = Effects(first, TODAY).cautions()

    assert (clashing.split()[-1], unknown.split()[-1]) == ("right.csv.", "old.csv.")


def test_mended_rows_go_with_their_import_and_cannot_be_mended_afterwards():
    def mend():
        file = io.BytesIO("\n".join([HEADER, *rows()]).encode())
        importing.import_mended(file, name="b.csv", mends=result, actor=CLERK)

    result = deliver("a.csv", *rows(), "x,nobody")
    mend()

    assert withdraw(result) == 2
    with pytest.raises(Problem, match="is withdrawn"):
        mend()
    with pytest.raises(Problem, match="was withdrawn on"):
        withdraw(result)


def test_a_write_off_does_not_haunt_the_record_that_takes_its_id():
    group = factories.group()
    [line] = rows(seconds=3000)
    result = deliver("a.csv", line.replace("061200001", "061200099"))
    remedies.write_off(HeldRecord.objects.all(), reason="Not ours", actor=CLERK, on=TODAY)

    withdraw(result)
    deliver("a.csv", line)

    assert not HeldRecord.objects.exists()
    assert factories.charges(group)["domestic"] == "7.99"


def test_a_record_that_was_written_off_as_a_copy_is_billed_once_its_original_is_withdrawn():
    group, [line] = factories.group(), rows(seconds=3000)
    original = deliver("a.csv", line)
    deliver("b.csv", f"copy-{line}", f"second-copy-{line}")
    remedies.write_off(HeldRecord.objects.all(), reason="Copies", actor=CLERK, on=TODAY)

    withdraw(original)

    assert factories.charges(group)["domestic"] == "7.99"


def test_a_switchs_file_comes_again_in_the_right_time_zone():
    row = (
        ",061200001,065555030,out,x,SIP/201-01,SIP/bht-02,Dial,SIP/bht/065555030,"
        "2026-03-05 10:00:00,2026-03-05 10:00:00,2026-03-05 10:01:00,60,60,ANSWERED,3"
    )
    withdraw(factories.import_text(row, source="asterisk"))
    assert not CallLeg.objects.exists()

    Source.objects.filter(name="asterisk").update(time_zone="UTC")
    factories.import_text(row, source="asterisk")

    assert UsageRecord.objects.get().start.hour == 10


def test_a_combined_payment_line_gets_back_what_the_records_took():
    hybrid.publish_invented_figures(CLERK, factories.day("2026-03-01"))
    line = hybrid_lines.sell(day="2026-04-02")
    hybrid_lines.top_up(line, "20", "2026-04-02")
    before = hybrid_lines.left(line, "2026-04-10")
    result = deliver("a.csv", f"a,{line.number},2026-04-05T10:00:00,call,063555020,3000,,,")
    refreshing.refresh_all(TODAY)
    assert hybrid_lines.left(line, "2026-04-10") != before

    withdraw(result)
    refreshing.refresh_all(TODAY)

    assert sum(hybrid_lines.left(line, "2026-04-10").values()) == sum(before.values())


def test_an_id_that_comes_again_for_another_country_has_that_countrys_price():
    for prefix, price in (("0049", "1.00"), ("0043", "2.00")):
        factories.general_price("call", price, prefix=prefix)
    group, line = factories.group(), "a,061200001,2026-03-05T10:00:00,call,{},600,,,"
    result = deliver("a.csv", line.format("+4930123456"))
    factories.invoice(group)

    withdraw(result)
    deliver("a.csv", line.format("+43664123456"))

    assert corrections(factories.invoice(group, "2026-04")) == 10


def test_balances_and_fair_use_forget_the_records():
    group, [line] = factories.group(), rows(seconds=3000)
    result = deliver("a.csv", line, *rows(1, "2026-03-06"))
    summaries.bring_up_to_date(group)
    assert refreshing.running_total(group, MARCH, TODAY).usage > 0

    withdraw(result)
    deliver("a.csv", line.replace("3000", "30"))
    summaries.bring_up_to_date(group)

    assert list(DailyUsage.objects.values_list("day__day", "other_call")) == [(5, 30)]
    assert refreshing.running_total(group, MARCH, TODAY).usage == 0


@pytest.mark.parametrize("number", [2, 3])
def test_its_number_is_missing_until_the_right_file_comes(number):
    expect(name_pattern="u{n}.csv")
    files = {n: deliver(f"u{n}.csv") for n in (1, 2, 3)}

    withdraw(files[number])
    assert amiss()[0].startswith(f"File number {number} is missing")
    deliver(f"u{number}.csv")
    assert amiss() == []


def test_an_import_of_a_deleted_month_stays():
    group, result = factories.group(), deliver("a.csv")
    factories.invoice(group)
    retention.delete_old_usage(6, factories.day("2026-10-01"))

    with pytest.raises(Problem, match="has been deleted"):
        withdraw(result)


def test_the_command_shows_first_and_withdraws_only_with_a_reason():
    factories.group()
    result = deliver("a.csv", *rows(seconds=3000))

    status, shown, _errors = plainly(*command("withdraw_usage", "a.csv"))
    assert (status, "-7.99" in shown, UsageRecord.objects.count()) == (0, True, 1)
    deliver("a.csv")
    assert f"Import {result.pk}: a.csv" in command("withdraw_usage", "a.csv", "--reason", "x")[2]
    assert "Give a reason" in command("withdraw_usage", result.pk, "--reason", " ")[2]
    assert "Records removed: 1." in command("withdraw_usage", result.pk, "--reason", "Wrong")[1]
