import pytest

from billing.models import BankEntry
from billing.payments import posting, workbench
from groups.common.problems import Problem
from groups.models import AuditEntry
from tests.support import factories, issuing
from tests.support.bank import Move, camt08, csv, take_in
from tests.support.browsing import signed_in_as, url, words
from tests.support.paying import balance

TODAY = factories.on("2026-04-10")


def test_a_clerk_moves_a_wrong_posting_as_often_as_needed(march, clerk):
    other = issuing.invoice(factories.group(factories.mobiles(5, 21)))
    content = csv(Move("50.00", march.reference))
    take_in(content)
    row = BankEntry.objects.get()
    page, back = (url(f"billing_bankentry_{name}", row.pk) for name in ("change", "take_back"))
    assert "Take the entry back" in words(clerk.get(page))
    assert f"{march.subscriber} will owe that much more" in words(clerk.get(back))
    assert signed_in_as("sales").post(back, {"reason": "Greška"}).status_code == 403

    for invoice, balances in ((other, ("89.50", "39.50")), (march, ("39.50", "89.50"))):
        assert "took it back" in words(clerk.post(back, {"reason": "Greška"}, follow=True))
        assert "already dealt with" in words(clerk.post(back, {"reason": "Greška"}))
        assert (balance(march), balance(other)) == ("89.50", "89.50")
        clerk.post(page, {"to": invoice.number})
        assert (balance(march), balance(other)) == balances

    assert take_in(content) == {"duplicates": 1}
    assert AuditEntry.objects.filter(action="take-back-entry").count() == 2


def test_a_set_aside_entry_can_be_posted_after_all(march):
    take_in(csv(Move("50.00", "uplata")))
    row = workbench.set_aside(BankEntry.objects.get(), reason="Zakupnina", **TODAY)

    workbench.assign(workbench.take_back(row, reason="Ipak", **TODAY), to=march.number, **TODAY)

    assert balance(march) == "39.50"


def test_a_payment_that_staff_had_reversed_is_not_reversed_twice(march):
    take_in(csv(Move("50.00", march.reference)))
    posting.reverse_payment(payment=BankEntry.objects.get().posted, reason="Greška", **TODAY)

    assert workbench.take_back(BankEntry.objects.get(), reason="Greška", **TODAY).state == "waiting"
    assert balance(march) == "89.50"


def test_a_returned_payment_is_taken_back_only_after_its_return_is(march):
    returned = Move("-50.00", march.reference, "2026-04-09", reversal=True)
    take_in(camt08(Move("50.00", march.reference), returned))
    paid, gone = BankEntry.objects.order_by("pk")

    with pytest.raises(Problem, match="has returned"):
        workbench.take_back(paid, reason="Greška", **TODAY)
    assert balance(march) == "89.50"

    workbench.take_back(gone, reason="Tuđi povrat", **TODAY)
    assert balance(march) == "39.50"
    paid.refresh_from_db()
    workbench.take_back(paid, reason="Greška", **TODAY)
    assert balance(march) == "89.50"
