import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import BankEntry, LedgerEntry
from billing.payments import ledger
from billing.payments.statements import read_statement
from groups.common.problems import Problem
from tests.support import factories, issuing
from tests.support.bank import FORMS, PAYER, Move, camt02, camt08, csv, mt940, take_in
from tests.support.browsing import signed_in_as, url, words
from tests.support.commands import command
from tests.support.concurrency import at_once
from tests.support.paying import balance, in_the_portal, over_the_api, pay

pytestmark = pytest.mark.rule("S1")


@pytest.mark.parametrize("form", FORMS)
def test_check_prints_the_same_for_every_form_and_stores_nothing(db, form, tmp_path):
    file = tmp_path / "izvod"
    file.write_bytes(form(Move("5323.54", "202600000188"), Move("-12.30", "NAKNADA", "2026-04-09")))

    status, out, err = command("import_payments", "--check", file)

    assert (status, err) == (0, "")
    assert out.splitlines() == [
        "date,amount,currency,reference,payer",
        f"2026-04-08,5323.54,BAM,202600000188,{PAYER}",
        f"2026-04-09,-12.30,BAM,NAKNADA,{PAYER}",
    ]
    assert not BankEntry.objects.exists()


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (camt02(Move("1.00", "1"))[:-30], "cannot be read"),
        (b"<Document/>", "not a camt.053"),
        (b"<!DOCTYPE Document><Document/>", "DOCTYPE"),
        (mt940(Move("1.00", "1")).partition(b":62F:")[0], "cut short"),
        (mt940(Move("1.00", "1")).replace(b"C1,00", b"C2,00"), "opening balance"),
        (csv(), "no rows"),
    ],
    ids=["cut XML", "other XML", "doctype", "cut MT940", "changed MT940", "header alone"],
)
def test_a_damaged_statement_is_refused_whole(content, why):
    with pytest.raises(Problem, match=why):
        read_statement(io.BytesIO(content))


def test_a_bad_row_is_named_and_the_others_are_posted(march, april, tmp_path):
    file = tmp_path / "izvod.csv"
    file.write_bytes(csv(Move("10.00", march.reference), Move("5.00", "2,026E+11")))

    status, _out, err = command("import_payments", file)

    assert (status, balance(march)) == (1, "79.50")
    assert "2,026E+11" in err


@pytest.mark.parametrize("first", FORMS)
def test_a_payment_is_credited_once_in_whatever_forms_it_comes_again(march, first):
    paid = Move("89.50", march.reference, bank_id="B1")

    assert take_in(first(paid)) == {"posted": 1}
    assert [take_in(form(paid)) for form in FORMS] == [{"duplicates": 1}] * len(FORMS)
    assert (balance(march), ledger.debts(march.subscriber)) == ("0.00", {})


@pytest.mark.parametrize("form", [camt02, camt08])
def test_only_booked_credits_in_bam_are_posted_and_a_batch_is_split(march, form):
    other = issuing.invoice(factories.group(factories.mobiles(5, 21)))
    content = form(
        Move(
            "50.00",
            "",
            bank_id="B1",
            batch=(Move("20.00", march.reference), Move("30.00", other.reference)),
        ),
        Move("1.00", march.reference, status="PDNG"),
        Move("-2.00", "NAKNADA"),
        Move("3.00", march.reference, currency="EUR"),
        Move("-4.00", march.reference),
        Move("5.00", march.reference, "2026-04-11"),
        Move("6.00", f"{march.reference}, {other.reference}"),
    )

    assert take_in(content) == {"posted": 2, "waiting": 4, "ignored": 2}
    assert take_in(content) == {"duplicates": 6, "ignored": 2}
    assert (balance(march), balance(other)) == ("69.50", "59.50")
    waiting = BankEntry.objects.filter(state="waiting").order_by("pk")
    assert [row.cause for row in waiting] == ["currency", "debit", "future", "several"]


def test_a_pending_payment_is_posted_when_it_is_booked(march):
    take_in(camt08(Move("89.50", march.reference, status="PDNG")))

    assert take_in(camt08(Move("89.50", march.reference))) == {"posted": 1}


def test_a_reference_is_found_among_words_or_spaced_out_but_not_with_a_typo(march):
    ours = march.reference
    written = (f"Racun {ours} hvala", f"{ours[:4]}-{ours[4:10]} {ours[10:]}", f"00{ours}")
    typo = f"{ours[:9]}7{ours[10:]}"

    assert take_in(csv(*(Move("1.00", text) for text in written))) == {"posted": 3}
    assert take_in(csv(Move("2.00", typo))) == {"waiting": 1}


def test_a_part_leaves_the_rest_open_and_a_surplus_goes_to_the_next_invoice(march):
    take_in(csv(Move("50.00", march.reference)))
    assert ledger.debts(march.subscriber)[march.pk].amount == Decimal("39.50")

    take_in(csv(Move("49.50", march.reference)))
    assert balance(march) == "-10.00"

    april = issuing.invoice(march.group, "2026-04")
    assert ledger.debts(march.subscriber) == {april.pk: (april.due_on, Decimal("79.50"))}


@pytest.mark.parametrize("form", [camt02, camt08, mt940])
def test_a_reversal_opens_the_invoice_again_once(march, form):
    take_in(form(Move("89.50", march.reference)))
    reversal = form(Move("-89.50", march.reference, "2026-04-09", reversal=True))

    assert [take_in(reversal), take_in(reversal)] == [{"posted": 1}, {"duplicates": 1}]
    assert ledger.debts(march.subscriber)[march.pk].amount == Decimal("89.50")


def test_a_reversal_of_no_known_payment_waits(march):
    assert take_in(camt08(Move("-89.50", march.reference, reversal=True))) == {"waiting": 1}
    assert balance(march) == "89.50"


def test_two_equal_payments_in_a_file_are_two_and_an_overlapping_file_adds_only_the_new(march):
    same = Move("10.00", march.reference)

    assert take_in(csv(same, same)) == {"posted": 2}
    later = mt940(same, same, same, Move("10.00", march.reference, "2026-04-09"))
    assert take_in(later) == {"posted": 2, "duplicates": 2}
    assert balance(march) == "49.50"


@pytest.mark.parametrize(("first", "second"), [(camt08, mt940), (mt940, camt02)])
def test_a_payment_with_another_id_in_another_form_waits_for_staff(march, first, second):
    take_in(first(Move("10.00", march.reference, bank_id="B1")))
    both = second(*(Move("10.00", march.reference, bank_id=name) for name in ("X1", "X2")))

    assert [take_in(both), take_in(both)] == [{"waiting": 1, "posted": 1}, {"duplicates": 2}]
    assert (balance(march), BankEntry.objects.get(state="waiting").cause) == ("69.50", "other-form")


@pytest.mark.parametrize("first_seen_as", [camt08, csv])
def test_an_equal_payment_with_another_bank_id_is_a_second_payment(march, first_seen_as):
    morning, evening = (Move("10.00", march.reference, bank_id=name) for name in ("B1", "B2"))
    take_in(first_seen_as(morning))
    take_in(camt08(morning))

    assert take_in(camt08(evening)) == {"posted": 1}
    assert take_in(csv(morning, evening)) == {"duplicates": 2}


def test_a_payment_already_recorded_by_hand_waits_for_staff(march):
    pay(march, "89.50", "2026-04-07")

    assert take_in(csv(Move("89.50", march.reference))) == {"waiting": 1}
    assert (BankEntry.objects.get().cause, balance(march)) == ("by-hand", "0.00")


@pytest.mark.django_db(transaction=True)
def test_a_statement_imported_twice_at_once_is_credited_once(march):
    content = csv(Move("89.50", march.reference))

    results = at_once(*[lambda: take_in(content)] * 2)

    assert sorted(results, key=str) == [{"duplicates": 1}, {"posted": 1}]
    assert balance(march) == "0.00"


def test_staff_upload_a_statement_and_work_through_what_did_not_match(march, clerk):
    content = csv(*(Move(f"{nth}0.00", f"uplata {nth}") for nth in (1, 2, 3)))
    upload = {"file": SimpleUploadedFile("izvod.csv", content)}
    assert "3 unmatched" in words(clerk.post(url("billing_bankentry_add"), upload, follow=True))
    first, second, third = (
        url("billing_bankentry_change", row.pk) for row in BankEntry.objects.order_by("pk")
    )

    assert "No invoice has this reference." in words(clerk.get(first))
    assert "No invoice, contract or subscriber" in words(clerk.post(first, {"to": "0"}))
    assert signed_in_as("sales").post(first, {"to": march.number}).status_code == 403
    clerk.post(first, {"to": march.number})
    assert "already dealt with" in words(clerk.post(first, {"to": march.number}))
    clerk.post(second, {"to": march.subscriber.jib})
    clerk.post(third, {"reason": "Zakupnina"})

    assert [row.state for row in BankEntry.objects.order_by("pk")] == [
        "posted",
        "posted",
        "set-aside",
    ]
    assert ledger.debts(march.subscriber)[march.pk].amount == Decimal("59.50")
    assert take_in(content) == {"duplicates": 3}


def test_staff_reverse_a_payment_once_and_nothing_else(march, clerk):
    page = url("billing_ledgerentry_reverse", pay(march, "50.00", "2026-04-08").pk)
    not_a_payment = url("billing_ledgerentry_reverse", LedgerEntry.objects.get(kind="invoice").pk)
    reason = {"reason": "Pogrešan račun"}

    assert "Reversed payment" in words(clerk.post(page, reason, follow=True))
    assert "already reversed" in words(clerk.post(page, reason))
    assert "Only a payment" in words(clerk.post(not_a_payment, reason))
    assert balance(march) == "89.50"


def test_the_api_gives_the_balance_after_each_entry(march, april):
    pay(march, "50.00", "2026-04-08")
    api = over_the_api(march.group)

    entries = api.get("/api/v1/ledger/").json()["results"]

    assert api.get("/api/v1/balance/").json() == {"balance": "39.50"}
    assert [(e["kind"], e["amount"], e["balance"], e["invoice"]) for e in entries] == [
        ("payment", "-50.00", "39.50", march.number),
        ("invoice", "89.50", "89.50", march.number),
    ]


def test_the_portal_shows_the_statement(march, april):
    pay(march, "50.00", "2026-04-08")

    page = words(in_the_portal(march.group).get(f"/groups/{march.group.code}/statement/"))

    assert "39.50" in page
    assert march.number in page
