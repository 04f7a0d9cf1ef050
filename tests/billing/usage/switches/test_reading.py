"""Column orders, the ids that are stored already, and the number plan's entries."""

import csv
import re

import pytest

from billing.models import Expectation, Source
from billing.usage import importing, layouts
from billing.usage.switches.plan import NumberPlan, read_lines
from groups.common.problems import Problem
from tests.support import factories
from tests.support.commands import command
from tests.support.switches import (
    MOBILE,
    STRANGER,
    asterisk,
    calls,
    counts,
    freeswitch,
    imported,
    set_up,
)

pytestmark = pytest.mark.django_db

ONE, TWO = "033200001", "033200002"
OUT = f"Local/{MOBILE}@office-00000001"
CDR_CUSTOM = (4, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0, 16, 17)
CALL = {
    "asterisk": asterisk(ONE, MOBILE, "201-1", "bht-2"),
    "freeswitch": freeswitch(ONE, MOBILE, "a", "b"),
}


def reordered(row, places):
    cells = next(csv.reader([row]))
    return ",".join('"' + cells[place].replace('"', '""') + '"' for place in places)


@pytest.mark.parametrize(
    ("source", "row", "said"),
    [
        ("asterisk", reordered(CALL["asterisk"], CDR_CUSTOM), "another order"),
        ("asterisk", reordered(CALL["asterisk"], [*range(12), 13, 12, 14, 15]), "another order"),
        ("asterisk", reordered(CALL["asterisk"], [0, 4, 1, 2, 3, *range(5, 16)]), "another order"),
        ("asterisk", CALL["freeswitch"], "a file of FreeSWITCH"),
        ("freeswitch", CALL["asterisk"], "a file of Asterisk"),
        ("freeswitch", reordered(CALL["freeswitch"], [10, *range(10), 11, 12]), "another order"),
        ("freeswitch", reordered(CALL["freeswitch"], [*range(10), 7, 10, 11, 12]), "another order"),
    ],
)
def test_a_file_in_another_order_is_told_so_once(source, row, said):
    with pytest.raises(Problem, match=said):
        imported(source, row, row)


def test_the_switchs_own_template_gives_the_order_and_the_same_ids():
    names = "clid src dst dcontext channel dstchannel lastapp lastdata start answer end duration,f "
    names += "billsec,f disposition amaflags accountcode uniqueid userfield"
    template = ",".join(f"${{CSV_QUOTE(${{CDR({name})}})}}" for name in names.split())
    imported("asterisk", CALL["asterisk"])
    set_up("asterisk", column_order=f"Master.csv => {template}")

    assert counts(imported("asterisk", reordered(CALL["asterisk"], CDR_CUSTOM)))[:3] == (0, 1, 0)


def test_a_control_total_is_of_the_rows_as_written():
    source = importing.source_named("asterisk")
    Expectation.objects.create(source=source, control_rows="T,{total}")
    transferred = asterisk(MOBILE, "202", "bht-2", "202-3", at=65, talks=100)

    result = imported("asterisk", CALL["asterisk"], transferred, "T,160")

    assert (calls(), importing.mismatch(result)) == ([(ONE, MOBILE, 165)], None)


def test_dates_that_a_spreadsheet_counted_are_not_taken_for_another_order():
    result = imported("asterisk", re.sub("2026-03-05 [0-9:]+", "46086.4167", CALL["asterisk"]))

    assert "count of days" in result.rejected.get().cause["en"]


def test_one_spoilt_cell_is_a_bad_row():
    result = imported("asterisk", CALL["asterisk"].replace("2026-03-05 10:00:00", "soon"))

    assert result.rejected.get().column == "start"


def test_a_file_that_the_first_release_stored_row_by_row_is_all_duplicates():
    rows = {
        "e1413e5378b8ff8d1021d6483a458a2f": asterisk(ONE, MOBILE, "201-1", f"{OUT};1"),
        "99fb2c873ce41504507d818ce0f551f9": asterisk(ONE, MOBILE, f"{OUT};2", "bht-2"),
        "5aaa8dfdb19d43646376cdebdfb9156d": asterisk(STRANGER, ONE, "bht-3", "201-4"),
        "e95f9f71b3054b0f518ce07e967deffc": asterisk(ONE, f"9{MOBILE}", "202-5", "bht-6"),
        "f598415825c904befc6eeec18c44cf59": asterisk(
            ONE, MOBILE, "201-7", "bht-8", state="NO ANSWER"
        ),
    }
    source, stored = importing.source_named("asterisk"), []
    for key, cells in zip(rows, csv.reader(rows.values()), strict=True):
        stored.append((1, (key, cells[1], cells[9], "call", cells[2], cells[13], "", "", "")))
    records = layouts.records_of(iter(stored), source, ".")
    importing.import_rows(records, name="Master.csv", source=source, actor=factories.CLERK)

    assert counts(imported("asterisk", *rows.values())) == (0, 5, 0, 0, 0)
    set_up("asterisk", trunks="bht", outside_digits="9", extensions=f"202 = {TWO}")
    assert counts(imported("asterisk", *rows.values())) == (0, 5, 0, 0, 0)


def test_a_changed_plan_makes_no_conflicts_but_a_changed_row_does():
    row = freeswitch("201", MOBILE, "a")
    for line, right in ((ONE, (1, 0, 0)), (TWO, (0, 1, 0))):
        set_up("freeswitch", default_line=line)
        assert counts(imported("freeswitch", row))[:3] == right

    for _again in range(2):
        longer = imported("freeswitch", freeswitch("201", MOBILE, "a", talks=600))
        assert "other content" in longer.rejected.get().cause["en"]
    assert calls() == [(ONE, MOBILE, 60)]


def test_a_table_may_have_a_plan_too():
    Source.objects.create(name="pbx", extensions=f"201-202 = {ONE}", outside_digits="9")
    parties = [("201", f"9{MOBILE}"), ("201", "202"), ("305", MOBILE)]
    rows = [f"{n},{a},2026-03-05 10:00,call,{b},60" for n, (a, b) in enumerate(parties)]

    assert counts(imported("pbx", factories.HEADER, *rows)) == (1, 0, 1, 0, 1)
    assert calls() == [(ONE, MOBILE, 60)]


def test_ranges_lists_and_exceptions():
    lines = read_lines(f"305 = 033/200-001\n300-309 = 033200300-033200309; 7, 8 = {TWO}\n600")

    found = [lines[name] for name in ("305", "309", "8", "600")]
    assert found == ["+38733200001", "+38733200309", "+38733200002", ""]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"201 {ONE} x", "not an entry"),
        (f"201 {ONE}", "not an entry"),
        ("201 =", "not an entry"),
        ("201 = 202", "not a full number"),
        (f"209-201 = {ONE}", "from low to high"),
        ("201-209 = 033200001-033200003", "differ in length"),
        (f"201 = {ONE}\n201 = {TWO}", "two different lines"),
    ],
)
def test_a_wrong_entry_is_named(text, said):
    with pytest.raises(Problem, match=said):
        read_lines(text)


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("0004930123456", "004930123456"),
        ("004930123456", "004930123456"),
        ("0038762555010", "0038762555010"),
        ("9062555010#", MOBILE),
        ("9555040", "033555040"),
        ("0122", "122"),
    ],
)
def test_outside_digits_go_only_where_a_number_is_left(typed, sent):
    assert NumberPlan(Source(outside_digits="9, 0", area_code="033")).dialled(typed) == sent


@pytest.mark.parametrize(
    ("source", "rows"),
    [
        ("asterisk", [asterisk("201", f"9{MOBILE}", "201-1", "bht-2")]),
        (
            "asterisk",
            [
                asterisk("201", f"9{MOBILE}", "201-1", "bht-2"),
                asterisk(MOBILE, "202", "bht-2", "202-3", at=65),
            ],
        ),
        ("freeswitch", [freeswitch("201", f"9{MOBILE}", "a")]),
    ],
)
def test_a_file_that_comes_again_in_another_zone_is_told_what_to_withdraw(source, rows):
    set_up(source, default_line=ONE, outside_digits="9", trunks="bht")
    first = imported(source, *rows)
    set_up(source, time_zone="UTC")

    again = imported(source, *rows)

    advice = f"by 1 h, so check the source's time zone. If {first.file_name} was imported in the"
    assert (again.stored, advice in again.rejected.get().cause["en"]) == (0, True)


@pytest.mark.parametrize("changed", ["10:20,call,062555010,60", "11:00,call,062555010,61"])
def test_other_differences_are_not_put_down_to_the_zone(changed):
    imported("default", factories.HEADER, f"a,{ONE},2026-03-05 10:00,call,062555010,60")

    again = imported("default", factories.HEADER, f"a,{ONE},2026-03-05 {changed}")

    assert again.rejected.get().cause["en"].endswith("which was kept.")


@pytest.mark.parametrize("flags", [["--check"], []])
def test_the_command_warns_of_a_switch_with_no_plan(tmp_path, flags):
    (path := tmp_path / "Master.csv").write_text(asterisk(ONE, f"9{MOBILE}", "201-1", "bht-2"))

    def warned():
        status, _out, errors = command("import_usage", path, "--source", "asterisk", *flags)
        return status, "no number plan" in errors, "no trunks" in errors

    assert warned() == (0, True, True)
    set_up("asterisk", outside_digits="9")
    assert warned() == (0, False, True)
    set_up("asterisk", trunks="bht")
    assert warned() == (0, False, False)
