"""Entries that wait: whose they may be, splitting them, refunds, and taking that back."""

from decimal import Decimal

import pytest

from billing.models import BankEntry, LedgerEntry
from billing.payments import adjustments, ledger, posting, suggestions, workbench
from billing.payments.workbench import Share
from groups.common.problems import Problem
from tests.support import factories, issuing
from tests.support.bank import PAYER, Move, camt08, csv, take_in
from tests.support.browsing import signed_in_as, url, words
from tests.support.paying import balance, pay

TODAY = factories.on("2026-04-10")
ACCOUNT = "9990000000000245"


@pytest.fixture
def other(march):
    owner = factories.subscriber(PAYER)
    return issuing.invoice(factories.group(factories.mobiles(6, 21), owner=owner))


def waiting(amount="50.00", text="uplata", payer="", account="", day="8.4.2026."):
    rows = [
        "datum;iznos;opis;uplatilac;račun uplatioca",
        f"{day};{amount};{text};{payer};{account}",
    ]
    assert take_in("\n".join(rows).encode()) == {"waiting": 1}
    return BankEntry.objects.latest("pk")


def likely(row):
    found = suggestions.for_entry(row)
    return [(s.subscriber.name, str(s.invoice or ""), sorted(s.reasons)) for s in found]


def test_each_reason_points_to_its_subscriber(march, other):
    alfa, slip = march.subscriber, march.reference[:-3] + march.reference[-2:]

    assert likely(waiting()) == []
    assert likely(waiting("107.40")) == [(PAYER, other.number, ["sum"])]
    assert likely(waiting(text=f"ugovor {march.group.code}")) == [(alfa.name, "", ["contract"])]
    assert likely(waiting(text=f"JIB:{alfa.jib}")) == [(alfa.name, "", ["contract"])]
    assert likely(waiting(text="rn. 2026/000001")) == [(alfa.name, march.number, ["number"])]
    assert (alfa.name, march.number, ["slip"]) in likely(waiting(text=slip))
    for name in ("CACIC DOO SARAJEVO", "Чачић"):
        assert likely(waiting(text="račun", payer=name)) == [(PAYER, "", ["name"])]


def test_an_account_is_remembered_until_its_posting_is_taken_back(march):
    first = workbench.assign(waiting(account=ACCOUNT), to=march.number, **TODAY)
    second = waiting("39.50", account=f"BA39{ACCOUNT}")

    assert likely(second) == [("Alfa d.o.o.", march.number, ["account", "sum"])]
    workbench.take_back(first, reason="Greška", **TODAY)
    assert likely(second) == []


def test_more_reasons_come_first_and_are_shown(march, other, clerk):
    row = waiting("89.50", payer=PAYER)

    assert [name for name, *_ in likely(row)] == [PAYER, "Alfa d.o.o."]
    page = words(clerk.get(url("billing_bankentry_change", row.pk)))
    assert f"{PAYER} Balance: 107.40 KM payer's name" in page


def test_several_references_of_one_subscriber_post_by_themselves_and_return_together(march):
    april = issuing.invoice(march.group, "2026-04")
    both = f"{april.reference}, {march.reference}"

    assert take_in(camt08(Move("170.00", both, "2026-05-08")), "2026-05-10") == {"posted": 1}
    assert {pk: str(d.amount) for pk, d in ledger.debts(march.subscriber).items()} == {
        april.pk: "9.00"
    }
    returned = Move("-170.00", both, "2026-05-09", reversal=True)
    assert take_in(camt08(returned), "2026-05-10") == {"posted": 1}
    assert balance(march) == "179.00"


def test_references_of_two_subscribers_wait(march, other):
    assert waiting("196.90", f"{march.reference}, {other.reference}").cause == "several"


def test_a_payment_from_before_its_invoices_month_waits(march):
    assert waiting(text=march.reference, day="8.4.2025.").cause == "too-early"


def test_a_split_is_shown_with_names_and_posted_only_as_it_was_shown(march, other, clerk):
    row = waiting("200.00")
    page = url("billing_bankentry_post", row.pk)
    form = {"to0": march.number, "amount0": "89,50", "to1": other.group.code}

    shown = clerk.post(page, form)
    assert f"{PAYER} on account More than it owes 110.50 107.40 → −3.10" in words(shown)
    sure = {**form, "checked": shown.context["checked"], "confirm": "1"}
    assert signed_in_as("sales").post(page, sure).status_code == 403
    assert "have changed" in words(clerk.post(page, {**sure, "amount0": "80"}))
    assert (balance(march), balance(other)) == ("89.50", "107.40")

    assert "The entry is posted" in words(clerk.post(page, sure, follow=True))
    assert "already dealt with" in words(clerk.post(page, sure, follow=True))
    assert (balance(march), balance(other)) == ("0.00", "-3.10")

    clerk.post(url("billing_bankentry_take_back", row.pk), {"reason": "Greška"})
    assert (balance(march), balance(other)) == ("89.50", "107.40")


@pytest.mark.parametrize(
    ("amounts", "why"),
    [
        (("20", "20"), "come to 40.00"),
        (("60", None), "come to 60.00"),
        (("50", None), "more than zero"),
        ((None, None), "Only one part"),
    ],
)
def test_the_parts_make_up_the_entry(march, amounts, why):
    shares = [Share(march.number, amount and Decimal(amount)) for amount in amounts]

    with pytest.raises(Problem, match=why):
        workbench.split(waiting(), shares=shares, **TODAY)
    assert balance(march) == "89.50"


def test_an_unknown_number_among_the_parts_is_named(march):
    with pytest.raises(Problem, match="X-1: No invoice"):
        workbench.split(waiting(), shares=[Share(march.number, Decimal(1)), Share("X-1")], **TODAY)


@pytest.mark.rule("S4")
def test_a_debit_to_a_subscriber_in_credit_waits_and_is_booked_as_a_refund(other, clerk):
    debit = csv(Move("-10.00", "po zahtjevu"))
    assert take_in(debit) == {"ignored": 1}
    pay(other, "117.40", "2026-04-05")
    assert take_in(debit) == {"waiting": 1}
    row = BankEntry.objects.get(cause="refund")
    page = url("billing_bankentry_post", row.pk)

    shown = clerk.get(page, {"to": other.subscriber.jib})
    form = {"to0": other.subscriber.jib, "kind": "refund", "checked": shown.context["checked"]}
    assert "Give a reason" in words(clerk.post(page, {**form, "confirm": "1"}))
    clerk.post(page, {**form, "reason": "Preplata", "confirm": "1"})

    assert (balance(other), row.parts.get().kind) == ("0.00", "refund")
    assert take_in(debit) == {"duplicates": 1}
    row.refresh_from_db()
    workbench.take_back(row, reason="Greška", **TODAY)
    assert balance(other) == "-10.00"


@pytest.mark.parametrize("amount", ["117.40", "-10.00"])
def test_what_was_recorded_by_hand_is_joined_to_its_entry_and_counts_once(other, clerk, amount):
    pay(other, "117.40", "2026-04-05")
    given = {"amount": Decimal(10), "paid_on": TODAY["on"], "reason": "Preplata", "key": "1"}
    adjustments.refund(subscriber=other.subscriber, **given, **TODAY)
    row = waiting(amount, other.reference if amount == "117.40" else "nalog", PAYER)
    recorded = LedgerEntry.objects.get(amount=-Decimal(amount))

    assert "recorded by hand" in words(clerk.get(url("billing_bankentry_change", row.pk)))
    clerk.post(url("billing_bankentry_link", row.pk), {"entry": recorded.pk})
    row.refresh_from_db()
    assert (row.posted, balance(other)) == (recorded, "0.00")

    workbench.take_back(row, reason="Greška", **TODAY)
    assert balance(other) == "0.00"
    with pytest.raises(Problem, match="not a payment or refund of this sum"):
        workbench.link(row, entries=LedgerEntry.objects.filter(kind="invoice")[:1], **TODAY)


def test_a_posted_payment_that_a_later_table_calls_rejected_is_named(march):
    def table(*states):
        rows = (f"8.4.2026.;50,00;{march.reference};{state}" for state in states)
        return take_in("\n".join(["datum;iznos;opis;status", *rows]).encode())

    assert table("Odbijeno", "Izvršeno") == {"ignored": 1, "posted": 1}
    [warning] = table("Odbijeno")["warnings"]
    assert "now calls a posted payment rejected: 50.00" in str(warning)


def test_a_debit_that_mirrors_a_credit_waits_though_it_names_nothing(march):
    workbench.assign(waiting(text="po ponudi 7"), to=march.number, **TODAY)

    assert waiting("-50.00", "po ponudi 7", day="9.4.2026.").state == "waiting"


def test_a_debit_that_only_names_an_earlier_payer_waits(march):
    waiting(payer="Prevoz Neretva d.o.o.")

    assert waiting("-50.00", "AC04 PREVOZ NERETVA", day="9.4.2026.").state == "waiting"


def test_a_subscriber_that_pays_its_own_sum_with_anothers_reference_waits(march, other):
    assert waiting("107.40", march.reference, PAYER).cause == "other-payer"


@pytest.mark.parametrize("undone_by", ["refund", "reversal"])
def test_a_return_that_staff_had_booked_already_is_not_taken_off_again(march, undone_by):
    take_in(camt08(*(Move("89.50", march.reference, f"2026-04-0{n}") for n in (5, 6))))
    if undone_by == "refund":
        given = {"amount": Decimal("89.50"), "paid_on": TODAY["on"], "reason": "Dvaput", "key": "1"}
        adjustments.refund(subscriber=march.subscriber, **given, **TODAY)
    else:
        posting.reverse(BankEntry.objects.last().posted, reason="Opoziv", **TODAY)

    assert take_in(camt08(Move("-89.50", march.reference, reversal=True))) == {"waiting": 1}
    row = BankEntry.objects.get(state="waiting")
    [entries] = workbench.by_hand(row, [march.subscriber])
    workbench.take_back(workbench.link(row, entries=entries, **TODAY), reason="Ipak", **TODAY)
    assert balance(march) == "0.00"


@pytest.mark.parametrize("sums", [("179.00", None), ("89.50", "89.50")])
def test_a_payment_that_was_recorded_on_other_invoices_waits_to_be_joined(march, clerk, sums):
    april = issuing.invoice(march.group, "2026-04")
    recorded = [pay(i, s, "2026-05-08") for i, s in zip((march, april), sums, strict=True) if s]

    assert take_in(csv(Move("179.00", april.reference, "2026-05-08")), "2026-05-09") == {
        "waiting": 1
    }
    link = url("billing_bankentry_link", BankEntry.objects.get().pk)
    clerk.post(link, {"entry": " ".join(str(entry.pk) for entry in recorded)})
    assert (BankEntry.objects.get().state, balance(march)) == ("posted", "0.00")


def test_one_bank_id_on_two_days_in_two_forms_waits(march):
    notified = camt08(Move("40.00", march.reference, bank_id="B1"))
    take_in(
        notified.replace(b"BkToCstmrStmt", b"BkToCstmrDbtCdtNtfctn").replace(b"Stmt>", b"Ntfctn>")
    )

    assert take_in(camt08(Move("40.00", march.reference, "2026-04-09", "B1"))) == {"waiting": 1}


def test_a_clerk_confirms_a_payment_that_a_statement_seems_to_have_posted(march, clerk):
    take_in(csv(Move("89.50", march.reference)))
    page = url("billing_invoice_payment", march.pk)
    form = {"amount": "89,50", "paid_on": "08.04.2026.", "key": "1"}

    assert "already posted 89.50" in words(clerk.post(page, form))
    assert balance(march) == "0.00"
    clerk.post(page, {**form, "is_another": "on"})
    assert balance(march) == "-89.50"
