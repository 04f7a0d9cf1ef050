"""Switches' files, mapped columns, the inbox, mending bad rows, and retention."""

import io
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from python_calamine import CalamineWorkbook

from billing.models import Itemisation, Source, UsageImport, UsageRecord
from billing.usage import inbox, retention
from groups.common.periods import Month
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words

pytestmark = pytest.mark.usefixtures("db")
GOOD = f"{factories.HEADER}\na,061200001,2026-03-05T14:07:00,call,062555010,61,,,\n"
TIMES = '"2026-03-05 14:07:00","2026-03-05 14:07:05","2026-03-05 14:08:06"'


def counts(result):
    return result.read, result.stored, result.duplicates, result.bad, result.skipped


def stored():
    return [
        (r.line, r.other, r.quantity, f"{r.start:%H:%M}")
        for r in UsageRecord.objects.order_by("quantity")
    ]


def test_freeswitch_is_billed_on_billsec_whatever_the_cause():
    text = "\n".join(
        f'"Prodaja, ured","061200001","062555010","default",{TIMES},"66","{seconds}",'
        f'"{cause}","u{seconds}","", "acc"{more}'
        for seconds, cause, more in (
            (61, "MEDIA_TIMEOUT", ""),
            (0, "NORMAL_CLEARING", ',"PCMA","PCMA"'),
        )
    )

    assert counts(factories.import_text(f"{text}\nkratak,red", source="freeswitch")) == (
        3,
        1,
        0,
        1,
        1,
    )
    assert stored() == [("+38761200001", "+38762555010", 61, "13:07")]


def test_two_asterisk_legs_with_one_uniqueid_are_both_kept_and_only_once():
    text = "\n".join(
        f'"","061200001","062555010","from","""Ured"" <2001>","SIP/a-1","SIP/{leg}","Dial",'
        f'"SIP/x,30",{TIMES},66,{seconds},"ANSWERED","DOCUMENTATION","17.1",""'
        for leg, seconds in (("b-1", 20), ("c-1", 41))
    )

    assert counts(factories.import_text(text, source="asterisk")) == (2, 2, 0, 0, 0)
    from_excel = (
        text.replace("2026-03-05", "5.3.2026.").replace('"061200001"', "61200001") + "," * 5
    )
    for again in (text, from_excel):
        assert counts(factories.import_text(again, source="asterisk")) == (2, 0, 2, 0, 0)
    without_seconds = text.replace("14:07:00", "14:07").replace(",20,", ",20.0,")
    assert factories.import_text(without_seconds, source="asterisk").stored == 0


@pytest.mark.parametrize(
    ("layout", "places", "text"),
    [
        ("header", ["Ref", "A", "Kada", "id", "Sek"], "Sek;id;Kada;A;Ref\n"),
        ("positions", ["5", "4", "3", "2", "1"], ""),
    ],
)
def test_staff_map_a_sources_columns_and_zone_with_a_preview(layout, places, text):
    text += "61;062555010;2026-03-05 14:07:00;061200001;r1\n"
    columns = {
        f"column_{n}": p
        for n, p in zip(("id", "line", "start", "other", "quantity"), places, strict=True)
    }
    form, staff = (
        {"name": "msc", "time_zone": "UTC", "layout": layout, "kind": "call", **columns},
        signed_in_as("billing"),
    )

    shown = staff.post(
        url("billing_source_add"),
        {**form, "preview": 1, "file": SimpleUploadedFile("a.csv", text.encode())},
    )
    assert "2026-03-05T14:07:00Z" in words(shown)
    assert not Source.objects.filter(name="msc")

    staff.post(url("billing_source_add"), form)
    factories.import_text(text, source="msc")
    assert stored() == [("+38761200001", "+38762555010", 61, "14:07")]


def test_bad_rows_are_downloaded_mended_and_imported_again():
    result, staff = (
        factories.import_text(f"{GOOD}b,061200001,2026-03-05T15:00:00,call,062555010,dugo,,,"),
        signed_in_as("billing"),
    )

    download = staff.get(url("billing_usageimport_bad_rows", result.pk)).getvalue()
    header, row = (
        CalamineWorkbook.from_filelike(io.BytesIO(download)).get_sheet_by_index(0).to_python()
    )
    assert row[:3] == [3, "quantity", "“dugo” is not a number."]
    mended = "\n".join(";".join(map(str, cells)) for cells in (header, row)).replace(
        ";dugo;", ";90;"
    )
    staff.post(
        url("billing_usageimport_change", result.pk),
        {"file": SimpleUploadedFile("b.csv", mended.encode())},
    )

    assert counts(result.retries.get()) == (1, 1, 0, 0, 0)
    assert "Mended and imported again" in words(
        staff.get(url("billing_usageimport_change", result.pk))
    )


def test_the_inbox_takes_a_file_only_once_it_is_quiet_and_closed(tmp_path):
    def empty(later):
        inbox.empty(tmp_path, timezone.now() + timedelta(seconds=later), 60)
        return UsageImport.objects.count()

    (tmp_path / "b.csv.part").write_text(GOOD)
    (tmp_path / "c.csv").write_text("nešto\ndrugo")
    with (tmp_path / "a.csv").open("w") as writer:
        writer.write(GOOD[:-5])
        writer.flush()
        assert empty(61) == 0
        writer.write(GOOD[-5:])

    assert (empty(50), empty(61), empty(61)) == (0, 1, 1)
    assert stored()[0][2] == 61
    assert [path.name for path in tmp_path.glob("*.*")] == ["b.csv.part"]
    [cause] = tmp_path.glob("failed/default/*.cause.txt")
    assert "no header row" in cause.read_text()


def test_old_usage_is_deleted_once_billed_and_its_invoice_stays_uncorrected():
    group, march = factories.group(), Month(2026, 3)
    factories.usage("061200001,2026-03-05T14:07:00,call,062555010,3000")
    assert retention.delete_old_usage(6, factories.day("2026-10-01")) == []  # not billed yet
    invoice = factories.invoice(group)

    assert retention.delete_old_usage(6, factories.day("2026-09-30")) == []
    assert retention.delete_old_usage(6, factories.day("2026-10-01")) == [march]

    assert not UsageRecord.objects.exists()
    assert not Itemisation.objects.exists()
    late = factories.import_text(GOOD)
    assert "has been deleted" in late.rejected.get().cause["en"]
    assert sum(c.amount for c in invoice.charges.all()) == invoice.total > Decimal(90)
    assert not factories.invoice(group, "2026-04").charges.filter(kind="correction")
