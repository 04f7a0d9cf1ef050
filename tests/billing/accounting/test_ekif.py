from dataclasses import fields
from decimal import Decimal

import pytest

from billing.accounting import ekif, month_end
from billing.suspense import remedies
from groups import operations
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.operations import NewMember, SubscriberDetails
from portal.demo.hybrid import publish_invented_figures
from tests.support import factories, hybrid_lines, issuing
from tests.support.books import ekif_files, ekif_records, movements, records_of, set_up
from tests.support.paying import credit

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M5")]

APRIL = Month(2026, 4)


def change(subscriber, **values):
    subscriber.refresh_from_db()
    details = {field.name: getattr(subscriber, field.name) for field in fields(SubscriberDetails)}
    operations.update_subscriber(
        subscriber=subscriber,
        details=SubscriberDetails(**details | values),
        **factories.on("2026-05-02"),
    )


def by_entity():
    return ekif_records()[-1][9:12]


def test_the_file_is_laid_out_to_the_byte(sales):
    [file] = ekif_files()

    firm = "Primjer d.o.o.;71000 Sarajevo Probna 2;200000000001;4200000000001"
    assert file.name == "299999990002_2604_2_01.csv"
    assert file.content.decode() == (
        "1;299999990002;2604;2;01;2026-05-04;09:30:00\r\n"
        f"2;2604;0000000001;01;2026-000001;2026-04-01;{firm};"
        "89.50;0.00;0.00;0.00;76.50;13.00;0.00;0.00;0.00;0.00;0.00\r\n"
        "2;2604;0000000002;01;2026-000002;2026-04-01;"
        "Udruženje Primjer;78000 Banja Luka Probna 3;;4400000000002;"
        "89.50;0.00;0.00;0.00;0.00;0.00;76.50;13.00;0.00;13.00;0.00\r\n"
        f"2;2604;0000000003;01;KO-2026-000001;2026-04-10;{firm};"
        "-11.70;0.00;0.00;0.00;-10.00;-1.70;0.00;0.00;0.00;0.00;0.00\r\n"
        "3;167.30;0.00;0.00;0.00;66.50;11.30;76.50;13.00;0.00;13.00;0.00;3\r\n"
    )
    assert ekif.book_of(APRIL).in_ledger == month_end.sales_book(APRIL).total == Decimal("167.30")


def test_a_month_without_sales_has_a_first_and_a_last_record():
    first, last = ekif_records("2026-02")

    assert (first[2], last) == ("2602", ["3", *["0.00"] * 11, "0"])


def test_a_credit_note_without_vat_has_no_negative_zero(sales):
    credit(sales.unregistered, "0.01", "2026-05-02")

    assert ekif_records("2026-05")[1][10:] == ["-0.01", *["0.00"] * 5, "-0.01", *["0.00"] * 4]


def test_a_text_loses_its_semicolons_and_is_cut_by_characters():
    owner = factories.subscriber('"Č;ć" ' + "ž" * 150, street="Ulica;1 " + "š" * 99, entity="bd")
    issuing.invoice(factories.group(owner=owner))

    _first, document, _last = ekif_records()

    assert document[6:8] == ['"Č,ć" ' + "ž" * 94, "71000 Sarajevo Ulica,1 " + "š" * 77]
    assert document[18:] == ["0.00", "0.00", "13.00"]


def test_a_missing_entity_is_asked_for_only_of_an_unregistered_buyer(sales):
    club = sales.unregistered.subscriber
    change(club, entity="")

    with pytest.raises(ekif.EntitiesMissing) as missing:
        ekif_files()

    assert missing.value.buyers == [club]
    set_up(whose_entity="seller", seller_entity="fbih")
    assert by_entity() == ["13.00", "0.00", "0.00"]


def test_a_mended_entity_counts_but_a_later_move_or_registration_does_not(sales):
    club = sales.unregistered.subscriber
    change(club, entity="bd")
    mended = ekif_records()
    assert by_entity() == ["0.00", "0.00", "13.00"]

    change(club, name="Novo ime", vat_number="400000000002", city="Tuzla", entity="fbih")

    assert ekif_records() == mended


def test_by_the_month_of_service_an_invoice_moves_and_its_credit_note_stays(sales):
    set_up(tax_period="service-month")

    march, april = (ekif_records(month)[1:-1] for month in ("2026-03", "2026-04"))

    assert [(r[1], r[4], r[5]) for r in march + april] == [
        ("2603", "2026-000001", "2026-04-01"),
        ("2603", "2026-000002", "2026-04-01"),
        ("2604", "KO-2026-000001", "2026-04-10"),
    ]
    assert [str(ekif.book_of(m).in_ledger) for m in (APRIL - 1, APRIL)] == ["179.00", "-11.70"]
    assert list(ekif.cautions(APRIL, factories.day("2026-05-01"))) == [
        "No invoice has been issued for April 2026 yet."
    ]


def test_a_combined_payment_line_and_an_invoice_corrected_below_zero_are_in_the_book():
    publish_invented_figures(factories.CLERK, factories.day("2025-01-01"))
    group = factories.group(owner=factories.subscriber(entity="fbih"))
    factories.usage(*(f"061200001,2026-03-1{n}T10:00:00,call,062555010,7200" for n in range(9)))
    hybrid_lines.sell(holder=factories.subscriber("Nosilac", kind="natural", jib="", entity="rs"))
    issuing.run()
    remedies.add_missing_member(
        group=group,
        member=NewMember(number="062555010"),
        since=factories.day("2026-03-10"),
        **factories.on("2026-04-02"),
    )
    issuing.run("2026-04")

    *documents, last = ekif_records("2026-05")[1:]

    sold = month_end.sales_book(APRIL + 1)
    assert [(r[4], r[6], r[10]) for r in documents] == [(r[0], r[4], str(r[-1])) for r in sold.rows]
    assert sorted(Decimal(r[10]) > 0 for r in documents) == [False, True]
    assert last[1] == str(sold.in_ledger) == movements("2026-05")["211"]


def test_a_long_book_goes_on_in_the_next_file_with_its_own_totals(sales, monkeypatch):
    [whole] = ekif_files(first_serial=41, first_file=7)
    monkeypatch.setattr(ekif, "MOST_BYTES", len(whole.content))
    assert ekif_files(first_serial=41, first_file=7) == [whole]
    monkeypatch.setattr(ekif, "MOST_BYTES", len(whole.content) - 1)

    files = ekif_files(first_serial=41, first_file=7)

    one, two = (records_of(file.content) for file in files)
    assert [file.name[-7:] for file in files] == ["_07.csv", "_08.csv"]
    assert one[1:-1] + two[1:-1] == records_of(whole.content)[1:-1]
    assert [(r[0][4], r[1][2], r[-1][1], r[-1][-1]) for r in (one, two)] == [
        ("07", "0000000041", "179.00", "2"),
        ("08", "0000000043", "-11.70", "1"),
    ]
    with pytest.raises(Problem, match="from 1 to 98"):
        ekif_files(first_file=99)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"first_serial": 0}, "serial number must be from 1 to 9999999997"),
        ({"first_serial": 9_999_999_998}, "serial number must be from 1 to 9999999997"),
        ({"first_file": 0}, "number must be from 1 to 99"),
        ({"first_file": 100}, "number must be from 1 to 99"),
        ({"vat_number": ""}, "TOPTIM_OPERATOR_VAT_NUMBER"),
    ],
)
def test_a_number_that_the_format_cannot_hold_is_refused(sales, given, said):
    with pytest.raises(Problem, match=said):
        ekif_files(**given)
