"""From a switch's own file to the invoice, by the source's form alone."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import HeldRecord, Source, UsageImport
from billing.usage import importing
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words
from tests.support.switches import MOBILE, OTHER_MOBILE, STRANGER, calls, counts
from tests.support.switches import asterisk as a
from tests.support.switches import freeswitch as f

pytestmark = pytest.mark.django_db

ONE, TWO, THREE = "033200001", "033200002", "033200003"
UTC_EPOCH = 1772704800
OUT, AGENT = f"Local/{OTHER_MOBILE}@office-00000001", "Local/201@queue-00000002"
ASTERISK_DAY = [
    a("201", f"9{MOBILE}", "201-1", "bht-2", talks=600),
    a("201", "202", "201-3", "202-4", at=700),
    a("202", "*97", "202-5", "", at=800, app="VoiceMailMain"),
    a("202", f"9{MOBILE}", "202-6", "bht-7", at=900, state="NO ANSWER"),
    a(STRANGER, "201", f"{AGENT};2", "201-9", at=1000, talks=900),
    a(STRANGER, "600", "bht-8", f"{AGENT};1", at=1000, talks=900, app="Queue"),
    a("061200001", ONE, "bht-10", "201-11", at=2000, talks=1200),
    a("201", f"9{OTHER_MOBILE}", "201-12", "bht-13", at=4000, talks=115),
    a(OTHER_MOBILE, "202", "bht-13", "202-14", at=4120, talks=180),
    a(STRANGER, OTHER_MOBILE, f"{OUT};2", "bht-16", at=5000, talks=120),
    a(STRANGER, TWO, "bht-15", f"{OUT};1", at=5000, talks=120, data="PJSIP/202,20"),
    a("202", "9061200002", "202-17", "bht-18", at=6000, talks=900),
]
FREESWITCH_DAY = [
    f(THREE, MOBILE, "b1", talks=300),
    f("1001", "1002", "a2", "b2", at=400),
    f("1001", "1002", "b2", at=400),
    f("1002", f"0{MOBILE}", "a3", at=500, talks=None),
    f("061200001", THREE, "a4", "b4", at=600, talks=900, context="public"),
    f("061200001", "1001", "b4", at=600, talks=900, context="public"),
    f(STRANGER, "1002", "a5", "b5", at=2000, talks=240),
    f(STRANGER, OTHER_MOBILE, "b5", at=2060, talks=180),
    f("1001", "4000", "a6", at=3000),
    f("1001", f"0{MOBILE}", "a1", "b1", talks=300),
]


def upload(rows):
    return SimpleUploadedFile("Master.csv", "\n".join(rows).encode())


def page_of(name):
    return url("billing_source_change", importing.source_named(name).pk)


def test_a_day_of_each_switch_becomes_a_right_invoice():
    group = factories.group([*factories.mobiles(2), *map(factories.fixed, (1, 2, 3))])
    staff, fees = signed_in_as("billing"), factories.bill(group).total
    extensions = f"201-202 = {ONE}-{TWO}\n600"
    plan = {"extensions": extensions, "outside_digits": "9", "trunks": "PJSIP/bht"}
    staff.post(page_of("asterisk"), {"time_zone": "UTC", **plan})
    plan = {"extensions": f"1000-1019 = {THREE}", "outside_digits": "0", "trunks": "public"}
    own = {"name": "branch", "layout": "freeswitch", "time_zone": "Europe/Sarajevo"}
    staff.post(url("billing_source_add"), {**own, **plan})

    for name, rows in (("asterisk", ASTERISK_DAY), ("branch", FREESWITCH_DAY)):
        source = Source.objects.get(name=name).pk
        staff.post(url("billing_usageimport_add"), {"source": source, "file": upload(rows)})

    results = UsageImport.objects.order_by("pk")
    assert [counts(result) for result in results] == [(4, 0, 0, 1, 7), (2, 0, 0, 1, 7)]
    assert calls() == [
        (THREE, MOBILE, 300),
        (THREE, OTHER_MOBILE, 180),
        (ONE, MOBILE, 600),
        (ONE, OTHER_MOBILE, 300),
        (TWO, OTHER_MOBILE, 120),
        (TWO, "061200002", 900),
    ]
    invoice = factories.invoice(group)
    # From fixed lines, 15 minutes to BH Mobile and 10 to another mobile. The group's own is free.
    assert invoice.total - fees == Decimal("5.43")
    assert not HeldRecord.objects.exists()


def test_nobody_saves_a_switch_without_choosing_its_time_zone():
    staff, page = signed_in_as("billing"), page_of("asterisk")
    assert "assumed" in words(staff.get(url("billing_source_changelist")))
    assert staff.get(page).context["form"]["time_zone"].value() == ""
    assert "required" in words(staff.post(page, {"time_zone": ""}))

    staff.post(page, {"time_zone": "Europe/Sarajevo"})

    assert staff.get(page).context["form"]["time_zone"].value() == "Europe/Sarajevo"


def test_the_preview_gives_local_times_and_doubts_the_time_zone():
    staff, source = signed_in_as("billing"), importing.source_named("asterisk")

    def shown(page, form, **row):
        file = upload([a(ONE, MOBILE, "201-1", "bht-2", **row)])
        return words(staff.post(page, {**form, "preview": 1, "file": file}))

    unchosen = shown(url("billing_usageimport_add"), {"source": source.pk})
    assert "11:00:00 if it writes UTC" in unchosen
    assert "names no trunks" in unchosen
    local, utc = ({"time_zone": zone} for zone in ("Europe/Sarajevo", "UTC"))
    assert "looks wrong" in shown(page_of("asterisk"), local, epoch=UTC_EPOCH)
    right = shown(page_of("asterisk"), utc, epoch=UTC_EPOCH)
    assert ("11:00:00" in right, "looks wrong" in right) == (True, False)


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        ("extensions", "201 = 5"),
        ("default_line", "201"),
        ("outside_digits", "nine"),
        ("column_order", "src, dst"),
    ],
)
def test_a_wrong_plan_is_not_saved(field, typed):
    answer = signed_in_as("billing").post(page_of("asterisk"), {"time_zone": "UTC", field: typed})

    assert list(answer.context["form"].errors) == [field]


def test_the_default_source_can_say_that_its_seconds_have_fractions(clerk):
    text = f"{factories.HEADER}\na,{ONE},2026-03-05 10:00,call,{MOBILE},61.48"
    page = url("billing_source_change", importing.source_named("default").pk)
    assert "say so in its settings" in factories.import_text(text).rejected.get().cause["en"]
    assert 'name="has_fractions"' in clerk.get(page).text

    clerk.post(page, {"has_fractions": "on"})
    factories.import_text(text)

    assert calls() == [(ONE, MOBILE, 62)]


def test_a_change_of_zone_says_that_stored_records_keep_their_times(clerk):
    page = url("billing_source_change", importing.source_named("asterisk").pk)

    def is_warned(zone):
        return "keep their times" in words(clerk.post(page, {"time_zone": zone}, follow=True))

    assert not is_warned("UTC")
    factories.import_text(a(ONE, MOBILE, "201-1", "bht-2"), source="asterisk")
    assert (is_warned("UTC"), is_warned("Europe/Sarajevo")) == (False, True)
