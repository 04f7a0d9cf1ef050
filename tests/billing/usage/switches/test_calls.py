"""Each kind of call, with its rows in any order and in any files."""

import random
from itertools import permutations

import pytest
from django.db import transaction

from billing.models import HeldRecord
from tests.support.switches import (
    MOBILE,
    OTHER_MOBILE,
    STRANGER,
    calls,
    counts,
    imported,
    seconds_by_parties,
    set_up,
)
from tests.support.switches import asterisk as a
from tests.support.switches import freeswitch as f

pytestmark = pytest.mark.django_db

ONE, TWO, MAIN = "033200001", "033200002", "033200000"
PLAN = {"extensions": f"201 = {ONE}\n202 = {TWO}\n600\n{MAIN}", "outside_digits": "9, 0"}
OUT, AGENT = f"Local/{MOBILE}@office-00000001", "Local/202@queue-00000002"
TO_TRUNK = f"PJSIP/{MOBILE}@bht,60"

ASTERISK = {
    "outside digits": (
        [a("201", f"9{MOBILE}", "201-1", "bht-2"), a("202", f"0{MOBILE}", "202-3", "bht-2")],
        [(ONE, MOBILE, 60), (TWO, MOBILE, 60)],
    ),
    "the switch's number shown": ([a(MAIN, MOBILE, "202-1", "bht-2")], [(TWO, MOBILE, 60)]),
    "a public code": ([a("201", "91182", "201-1", "bht-2")], [(ONE, "1182", 60)]),
    "a speed dial": ([a("201", "*01", "201-1", "bht-2", data=TO_TRUNK)], [(ONE, MOBILE, 60)]),
    "inside": (
        [
            a("201", "202", "201-1", "202-2"),
            a("209", "*97", "209-3", "", app="VoiceMailMain"),
            a("201", MOBILE, "201-4", "", app="Playback"),
        ],
        [],
    ),
    "incoming": (
        [
            a(STRANGER, ONE, "bht-1", "201-2", data=f"PJSIP/{ONE}@bht"),
            a("anonymous", "s", "bht-3", "", app="BackGround"),
            a(STRANGER, "h", "bht-4", "", app="Hangup"),
        ],
        [],
    ),
    "a queue": (
        [
            a(STRANGER, "600", "bht-1", f"{AGENT};1", app="Queue"),
            a(STRANGER, "202", f"{AGENT};2", "202-2"),
        ],
        [],
    ),
    "a Local channel": (
        [a("201", MOBILE, "201-1", f"{OUT};1"), a("201", MOBILE, f"{OUT};2", "bht-2")],
        [(ONE, MOBILE, 60)],
    ),
    "a Local channel that drops out": (
        [
            a("201", MOBILE, "201-1", f"{OUT};1", talks=0),
            a("201", MOBILE, f"{OUT};2", "bht-2", talks=0),
            a("201", MOBILE, "201-1", "bht-2", at=5, rings=0),
        ],
        [(ONE, MOBILE, 60)],
    ),
    "a Local channel that drops out, before Asterisk 12": (
        [a("201", MOBILE, "201-1", f"{OUT};1"), a("201", MOBILE, f"{OUT};2", "bht-2", talks=0)],
        [(ONE, MOBILE, 60)],
    ),
    "a hang-up that is logged too": (
        [a("201", MOBILE, "201-1", "bht-2"), a("201", "h", "201-1", "bht-2", app="Hangup")],
        [(ONE, MOBILE, 60)],
    ),
    "transferred to a colleague": (
        [a("201", MOBILE, "201-1", "bht-2"), a(MOBILE, "202", "bht-2", "202-3", at=65, talks=100)],
        [(ONE, MOBILE, 165)],
    ),
    "transferred from one outside party to another": (
        [
            a("201", MOBILE, "201-1", "bht-2"),
            a("201", OTHER_MOBILE, "201-3", "bht-4", at=30, talks=30),
            a(MOBILE, OTHER_MOBILE, "bht-2", "bht-4", at=65, rings=0, talks=100),
        ],
        [(ONE, MOBILE, 160), (ONE, OTHER_MOBILE, 130)],
    ),
    "incoming, and transferred out after asking": (
        [
            a(STRANGER, MAIN, "bht-1", "202-2"),
            a("202", MOBILE, "202-3", "bht-4", at=40, talks=20),
            a(STRANGER, MAIN, "bht-1", "bht-4", at=65, rings=0, talks=100, data="PJSIP/202"),
        ],
        [(TWO, MOBILE, 120)],
    ),
    "incoming, and transferred out blindly": (
        [
            a(STRANGER, MAIN, "bht-1", "202-2"),
            a(STRANGER, MOBILE, "bht-1", "bht-3", at=65, data=TO_TRUNK),
        ],
        [(TWO, MOBILE, 60)],
    ),
    "forwarded by the dialplan": (
        [a(STRANGER, TWO, "bht-1", "bht-2", data=f"PJSIP/bht/sip:{MOBILE}@bht.example")],
        [(TWO, MOBILE, 60)],
    ),
    "forwarded by a phone": (
        [
            a(STRANGER, MAIN, "bht-1", f"{OUT};1", data="PJSIP/202,20", rings=0, talks=70),
            a(STRANGER, MOBILE, f"{OUT};2", "bht-2", at=5, data=TO_TRUNK),
        ],
        [(TWO, MOBILE, 60)],
    ),
    "a colleague who forwards": (
        [a("201", "202", "201-1", f"{OUT};1"), a("201", MOBILE, f"{OUT};2", "bht-2")],
        [(TWO, MOBILE, 60)],
    ),
    "a ring group with a mobile that does not answer": (
        [
            a(STRANGER, MAIN, "bht-1", "201-2"),
            a(STRANGER, MAIN, "bht-1", f"{OUT};1", talks=None),
            a(STRANGER, MOBILE, f"{OUT};2", "bht-3", talks=None),
        ],
        [],
    ),
    "click to call": (
        [
            a("", "202", f"{AGENT};2", "202-1", talks=70),
            a("", MOBILE, f"{AGENT};1", "bht-2", at=10),
        ],
        [(TWO, MOBILE, 60)],
    ),
}
FREESWITCH = {
    "both legs": (
        [f("201", f"9{MOBILE}", "a", "b"), f(MAIN, "38762555010", "b")],
        [(ONE, MOBILE, 60)],
    ),
    "legs that name each other": (
        [f("201", MOBILE, "a", "b"), f("201", MOBILE, "b", "a")],
        [(ONE, MOBILE, 60)],
    ),
    "answered early by the switch": (
        [f("201", MOBILE, "a", "b", rings=0, talks=70), f("201", MOBILE, "b", rings=10)],
        [(ONE, MOBILE, 60)],
    ),
    "answered only by the switch": (
        [
            f("201", MOBILE, "a", "b"),
            f("201", MOBILE, "b", talks=None),
            f("201", MOBILE, "c", cause="USER_BUSY"),
        ],
        [],
    ),
    "inside": (
        [
            f("201", "202", "a", "b"),
            f("201", "k3j9x", "b"),
            f("209", "*98", "c"),
            f("201", "4000", "d"),
        ],
        [],
    ),
    "incoming": (
        [
            f(STRANGER, "033299999", "a", "b", context="public"),
            f(STRANGER, "201", "b"),
            f(STRANGER, "202", "c"),
        ],
        [],
    ),
    "forwarded": (
        [f(STRANGER, TWO, "a", "b", context="public"), f(STRANGER, MOBILE, "b", context="public")],
        [(TWO, MOBILE, 60)],
    ),
    "forwarded through a loopback": (
        [
            f("201", "202", "a", "b"),
            f("201", MOBILE, "b"),
            f("201", MOBILE, "c", "d"),
            f("201", MOBILE, "d"),
        ],
        [(TWO, MOBILE, 60)],
    ),
    "transferred to a colleague": (
        [
            f("201", MOBILE, "a", "b"),
            f(MOBILE, "202", "b", "c", talks=165),
            f(MOBILE, "202", "c", at=65, talks=100),
        ],
        [(ONE, MOBILE, 165)],
    ),
    "transferred outside": (
        [
            f("201", MOBILE, "a", "b"),
            f(MOBILE, OTHER_MOBILE, "b", "c", talks=165),
            f(MOBILE, OTHER_MOBILE, "c", at=65, talks=100),
        ],
        [(ONE, MOBILE, 165), (ONE, OTHER_MOBILE, 100)],
    ),
}
CASES = {("asterisk", name): case for name, case in ASTERISK.items()}
CASES |= {("freeswitch", name): case for name, case in FREESWITCH.items()}


@pytest.fixture(autouse=True)
def _plans():
    set_up("asterisk", trunks="PJSIP/bht", **PLAN)
    set_up("freeswitch", trunks="public", **PLAN)


@pytest.mark.parametrize(("source", "name"), CASES)
def test_a_call_is_one_record_of_the_line_that_pays(source, name):
    rows, right = CASES[source, name]
    for order in (rows, rows[::-1]):
        with transaction.atomic():
            first, again = imported(source, *order), imported(source, *order)

            assert sorted(calls()) == sorted(right)
            assert (first.read, first.bad) == (len(rows), 0)
            assert counts(again)[:3] == (0, len(right), 0)
            transaction.set_rollback(True)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("asterisk", "a Local channel"),
        ("asterisk", "a Local channel that drops out"),
        ("asterisk", "transferred to a colleague"),
        ("asterisk", "transferred from one outside party to another"),
        ("asterisk", "a Local channel that drops out, before Asterisk 12"),
        ("asterisk", "a queue"),
        ("freeswitch", "legs that name each other"),
        ("freeswitch", "forwarded"),
    ],
)
def test_legs_in_separate_files_bill_the_same_seconds(source, name):
    rows, right = CASES[source, name]
    # The leg between two outside parties ends last, so it is never written first.
    for order in [o for o in permutations(rows) if "another" not in name or o[-1] == rows[-1]]:
        with transaction.atomic():
            for row in order:
                imported(source, row)

            assert seconds_by_parties() == {(line, other): n for line, other, n in right}
            assert counts(imported(source, *rows))[:3:2] == (0, 0)
            transaction.set_rollback(True)


@pytest.mark.parametrize(
    ("source", "rows"),
    [
        ("asterisk", [a(ONE, MOBILE, "201-1", f"{OUT};1"), a(ONE, MOBILE, f"{OUT};2", "bht-2")]),
        ("freeswitch", [f(ONE, MOBILE, "a", "b"), f(ONE, MOBILE, "b")]),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_legs_are_one_call_without_a_plan_too(source, rows, step):
    set_up(source, trunks="", extensions="", outside_digits="")

    results = [imported(source, row) for row in rows[::step]]

    assert [counts(result)[:3] for result in results] == [(1, 0, 0), (0, 1, 0)]
    assert calls() == [(ONE, MOBILE, 60)]


def test_the_called_party_never_pays_even_without_a_plan():
    for source in ("asterisk", "freeswitch"):
        set_up(source, trunks="", extensions="", outside_digits="")

    transferred = a(MOBILE, "202", "bht-2", "amra-3", at=65, talks=100)
    imported("asterisk", a(ONE, MOBILE, "201-1", "bht-2"), transferred)
    imported("freeswitch", f(MOBILE, MOBILE, "b", at=900))
    imported("freeswitch", f(TWO, MOBILE, "a", "b", at=900))

    assert calls() == [(ONE, MOBILE, 165), (TWO, MOBILE, 60)]


def test_any_rows_are_each_counted_and_stored_once():
    chance = random.Random(1)
    numbers = ["201", "202", ONE, MOBILE, f"9{OTHER_MOBILE}", STRANGER, "s", "", "x\0"]
    channels = ["201-1", "202-2", "bht-3", "bht-4", f"{OUT};1", f"{OUT};2", f"{AGENT};2", ""]
    for story in range(40):
        source, rows = chance.choice(["asterisk", "freeswitch"]), []
        for nth in range(6):
            ends = [f"{story}a{nth}", f"{story}a{chance.randrange(8)}"]
            ends = chance.sample(channels, 2) if source == "asterisk" else ends
            at = 3600 * story + chance.choice([0, 5, 65])
            times = {
                "at": at,
                "rings": chance.choice([0, 5]),
                "talks": chance.choice([None, 0, 60]),
            }
            make = a if source == "asterisk" else f
            rows.append(make(*chance.choices(numbers, k=2), *ends, **times))
        rows += [CASES[source, "inside"][0][0]] * 60  # or a NUL would make it no text at all

        first, again = imported(source, *rows[::-1]), imported(source, *rows[::-1])

        assert (first.read, again.read, again.stored) == (len(rows), len(rows), 0), rows[:6]


def test_a_channels_name_that_is_used_again_is_another_call():
    for hour in (0, 1):
        rows = [a("201", MOBILE, "201-1", f"{OUT};1", at=3600 * hour)]
        imported("asterisk", *rows, a("201", MOBILE, f"{OUT};2", "bht-2", at=3600 * hour))

    assert calls() == [(ONE, MOBILE, 60)] * 2


def test_two_calls_at_once_are_both_kept_and_flagged():
    legs = [("a", "b"), ("b", ""), ("c", "d"), ("d", "")]

    imported("freeswitch", *(f("201", MOBILE, *ids) for ids in legs))

    assert calls() == [(ONE, MOBILE, 60)] * 2
    assert HeldRecord.objects.filter(cause="lookalike").count() == 1


@pytest.mark.parametrize("state", ["NO ANSWER", "BUSY", "FAILED", "CONGESTION"])
def test_an_unanswered_call_is_none_whatever_its_billsec(state):
    rows = a("201", MOBILE, "201-1", "bht-2", state=state), a("201", "202", "201-3", "202-4")

    assert counts(imported("asterisk", *rows)) == (0, 0, 0, 1, 1)


@pytest.mark.parametrize(
    ("source", "row", "cause", "mended"),
    [
        ("asterisk", a("203", MOBILE, "203-1", "bht-2"), "caller “203”", {"default_line": ONE}),
        (
            "asterisk",
            a("201", MOBILE, "201-1", "eronet-2"),
            "“PJSIP/eronet”",
            {"trunks": "bht, ero*"},
        ),
        (
            "asterisk",
            a(STRANGER, "s", "bht-1", "bht-2", data=TO_TRUNK, account="sales"),
            "sent on outside",
            {"account_codes": f"Sales = {ONE}"},
        ),
        ("freeswitch", f(STRANGER, MOBILE, "a", account=ONE), STRANGER, {"account_is_line": True}),
        ("freeswitch", f("203", MOBILE, "a"), "caller “203”", {"extensions": f"200-209 = {ONE}"}),
    ],
)
def test_what_the_plan_lacks_is_named_and_the_file_is_taken_again(source, row, cause, mended):
    assert cause in imported(source, row).rejected.get().cause["en"]

    set_up(source, **mended)

    assert counts(imported(source, row))[:3] == (1, 0, 0)
    assert calls() == [(ONE, MOBILE, 60)]
