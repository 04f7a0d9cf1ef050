from decimal import Decimal as D

import pytest

from billing import daily
from billing.hybrid import charging, eligibility, extras, moves, selling
from billing.hybrid.eligibility import Documents
from billing.hybrid.pricing import UsageEvent
from billing.invoices import documents
from billing.payments import ledger, posting
from billing.rating.tariffs import MB
from groups import operations
from groups.catalog.versions import catalog_on
from groups.models import FeedEntry, Notice
from groups.operations import NewMember
from tests.support import factories
from tests.support.hybrid_lines import NAJ, NUMBER, OTHER, left, on_day, papers, sell, top_up, use
from tests.support.pdfs import pages_of


def told(line):
    return [(str(n.day), n.kind) for n in Notice.objects.filter(group=line.pk).order_by("pk")]


def ending():
    return FeedEntry.objects.get(event="hybrid-ended").details


def test_the_shipped_packages_cannot_be_sold_without_their_figures():
    with factories.refused("H2") as caught:
        eligibility.package_for_sale(catalog_on(factories.day("2024-12-01")).hybrid, "student-net")
    assert "fee, money, data_mb" in str(caught.value)


@pytest.mark.rule("H7")
@pytest.mark.parametrize(
    ("certificate", "residence"), [("2025-08-31", "2025-12-10"), ("2025-09-01", "2025-12-09")]
)
def test_a_student_needs_this_years_certificate_and_recent_proof_of_residence(
    certificate, residence
):
    def shown(*days):
        return Documents(certificate=factories.day(days[0]), residence=factories.day(days[1]))

    with factories.refused("H7"):
        sell("student-net", documents=shown(certificate, residence))
    sell("student-net", documents=shown("2025-09-01", "2025-12-10"))
    with factories.refused("H7"):
        sell("student-net-plus", number="061290002", user_name="korisnik  prvi")


@pytest.mark.rule("H7", "H13")
def test_a_students_three_years_end_on_the_nearest_postpaid_package():
    line = sell("student-net")
    top_up(line, "2.50")

    assert told(on_day(line, "2029-03-09")) == []
    assert on_day(line, "2029-04-30").left_on is None
    assert on_day(line, "2029-05-01").left_to == "postpaid"
    assert told(line) == [("2029-03-10", "hybrid-ends"), ("2029-05-01", "hybrid-moved")]
    assert (ending()["package"], ledger.balance(line.group.subscriber)) == ("demo-mini", D("-2.50"))


@pytest.mark.rule("H7")
def test_a_certificate_renewed_in_time_holds_for_24_months():
    line = sell("student-net")
    selling.renew_certificate(
        line=line, dated=factories.day("2029-04-01"), **factories.on("2029-04-08")
    )

    assert on_day(line, "2031-04-07").left_on is None
    assert [day for day, _kind in told(on_day(line, "2031-04-08"))] == ["2029-03-10", "2031-04-08"]


@pytest.mark.rule("H8")
def test_a_teen_is_under_18_and_shows_a_birth_certificate():
    with factories.refused("H8"):
        sell(born="2008-03-10")
    with factories.refused("H8"):
        sell(born="2008-03-11", documents=Documents())
    assert told(on_day(sell(born="2008-03-11"), "2026-03-11")) == [("2026-03-11", "hybrid-ends")]


@pytest.mark.rule("H8", "H10")
def test_a_teen_who_turns_18_within_a_commitment_keeps_the_package_to_its_end():
    line = sell(born="2008-09-01", term=24)

    assert left(line, "2028-03-09")["data"] == 1024 * MB
    assert told(line) == []
    assert left(line, "2028-04-01")["data"] == 300 * MB
    assert told(on_day(line, "2028-05-01")) == [
        ("2028-03-10", "hybrid-ends"),
        ("2028-05-01", "hybrid-moved"),
    ]
    assert ending()["package"] == "demo-extra-s"


@pytest.mark.rule("H9")
def test_assistant_needs_both_proofs_and_only_their_being_seen_is_stored():
    with factories.refused("H9"):
        sell("assistant", documents=Documents(condition=True))
    line = sell("assistant", born="1990-01-01")

    seen = line.documents.order_by("pk").values_list("kind", "seen_by", "seen_on")
    assert list(seen) == [
        (kind, "clerk", factories.day("2026-03-10")) for kind in ("condition", "representation")
    ]
    assert told(on_day(line, "2027-01-01")) == []


@pytest.mark.rule("H10", "H2", "H14")
@pytest.mark.parametrize(
    ("day", "total"),
    [
        ("2026-03-10", "12.00"),
        ("2026-05-01", "16.00"),
        ("2027-03-09", "36.00"),
        ("2027-03-10", "10.00"),
    ],
)
def test_leaving_early_costs_a_fifth_of_the_fee_for_each_month_begun(day, total):
    line = sell(term=12)
    moves.move_to_ultra(line=line, **factories.on(day))

    assert factories.invoice(line.group, day[:7]).total == D(total)


@pytest.mark.rule("H11")
def test_a_line_from_ultra_keeps_even_a_negative_credit():
    with factories.refused("H11"):
        sell(from_ultra=selling.FromUltra(credit=D(1), sim_is_active=False))
    line = sell(from_ultra=selling.FromUltra(credit=D("-0.40")))

    assert use(line, "call", OTHER, 1250) == {"money": 5}
    assert left(line)["onpeak"] == D("-0.40")


@pytest.mark.rule("H12", "H5")
def test_a_package_changes_once_a_month_from_the_next_and_clears_naj_numbers():
    line = sell()
    extras.add_naj(line=line, number=NAJ, **factories.on("2026-03-10"))
    with factories.refused("H7"):
        moves.change_package(line=line, package="student-net", **factories.on("2026-03-11"))
    moves.change_package(line=line, package="teenz", **factories.on("2026-03-11"))
    with factories.refused("H12", possible_from="2026-04-01"):
        moves.change_package(
            line=line,
            package="assistant",
            documents=papers("assistant", ""),
            **factories.on("2026-03-31"),
        )

    assert (left(line, "2026-03-31")["data"], left(line, "2026-04-01")["data"]) == (
        300 * MB,
        3072 * MB,
    )
    assert extras.naj_numbers(line, factories.day("2026-04-01")) == []
    assert [factories.invoice(line.group, month).total for month in ("2026-03", "2026-04")] == [
        10,
        15,
    ]


@pytest.mark.rule("H13", "G4")
def test_a_line_can_join_a_group_only_after_moving_to_postpaid():
    line, group = sell(), factories.group()
    joining = {"group": group, "member": NewMember(number=NUMBER), **factories.on("2026-03-12")}
    top_up(line, "2.00")
    with factories.refused("G4") as caught:
        operations.add_member(**joining)
    assert "H13" in str(caught.value)

    moves.move_to_postpaid(line=line, package="demo-mini", **factories.on("2026-03-12"))
    operations.add_member(**joining)

    invoice = factories.invoice(line.group)
    assert ledger.debts(invoice.subscriber)[invoice.pk].amount == D(
        "3.00"
    )  # 10.00 less 5.00 and 2.00
    [page] = pages_of(documents.render_pdf(invoice))
    assert "Kombinovano plaćanje" in page
    assert "Teen" in page


@pytest.mark.rule("H14")
def test_to_ultra_the_bonus_money_goes_with_the_credit():
    line = sell(term=12, handset_instalment=D("20.00"))
    top_up(line, "2.00")
    moves.move_to_ultra(line=line, **factories.on("2026-03-12"))

    assert (ending()["credit"], left(line), ledger.balance(line.group.subscriber)) == (
        "7.00",
        {},
        0,
    )
    assert factories.invoice(line.group).total == 10 + 2 + 12 * 20


@pytest.mark.rule("H15", "H13")
def test_an_unpaid_invoice_stops_moves_and_then_the_line_whatever_its_credit():
    line = sell()
    top_up(line, "50.00")
    march = factories.invoice(line.group)

    def seconds(day, to=f"+387{OTHER[1:]}"):
        return charging.allowance(line, UsageEvent("call", to), **factories.on(day))

    with factories.refused("H13"):
        moves.move_to_postpaid(line=line, package="demo-mini", **factories.on("2026-04-28"))
    factories.invoice(line.group, "2026-04")
    assert seconds("2026-05-25") == (13_750, "H3")
    daily.run(factories.day("2026-05-26"))
    assert (seconds("2026-05-26"), seconds("2026-05-26", "122")[0]) == ((0, "H15"), 86_400)

    posting.record_payment(
        invoice=march,
        amount=march.total,
        paid_on=factories.day("2026-05-27"),
        key="a",
        **factories.on("2026-05-27"),
    )
    assert seconds("2026-05-27") == (13_750, "H3")


@pytest.mark.rule("H15")
def test_a_lost_sim_is_suspended_until_it_is_resumed():
    line, today = sell(), factories.on("2026-03-10")
    selling.suspend_line(line=line, reason="lost", **today)
    assert charging.allowance(line, UsageEvent("call-in"), **today) == (0, "H15")
    with factories.refused("H15"):
        moves.move_to_ultra(line=line, **today)

    selling.resume_line(line=line, **today)
    assert charging.allowance(line, UsageEvent("call-in"), **today) == (86_400, "H3")
