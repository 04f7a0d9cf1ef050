from decimal import Decimal

import pytest
from django.db import connection

from billing.mail import notices
from billing.models import CustomerImport, HeldRecord, Mail
from billing.payments import ledger
from billing.takeover import clearing, review
from groups import daily, operations, queries
from groups.common.problems import Problem
from groups.models import AuditEntry, FeedEntry, Group, Line, Member, Notice, OneOff, Subscriber
from tests.support import factories
from tests.support.paying import pay
from tests.support.takeover_tables import (
    contract,
    group,
    jib,
    members,
    open_invoice,
    take_over,
    taken,
)

pytestmark = pytest.mark.django_db

HANDSET = {"handset_bought_on": "2026-01-10", "handset_months": 24, "handset_instalment": 30}
COMFORT_GROUP = {"model": "comfort-group", "package": 2}


def numbers_of(number="A-1"):
    lines = Line.objects.filter(group__earlier_number=number).order_by("number")
    return [line.number.replace("+387", "0") for line in lines]


def two(first=None, second=None, lines=None):
    contracts = [contract(**first or {}), contract("B-2", 2, **second or {})]
    return contracts, lines or [*members(), *members("B-2", block=21)]


def test_a_group_is_found_by_the_number_that_it_had_in_the_earlier_system():
    alfa = taken([contract()], members())

    assert queries.contract_number_for(" A-1 ", alfa.cutover) == alfa.code


def test_it_costs_nothing_and_tells_nobody():
    lines = members(**HANDSET, handset_discount=200, addons="sms-200", naj="061555001", new="yes")
    alfa = taken([contract(**COMFORT_GROUP, virtual="062555010", ddi=10)], lines)

    assert (alfa.since, alfa.cutover) == (factories.day("2019-04-15"), factories.day("2026-03-01"))
    assert not any(model.objects.exists() for model in (OneOff, Notice, Mail, FeedEntry))
    assert AuditEntry.objects.get(group=alfa).action == "take-over"


@pytest.mark.parametrize(
    ("of_contract", "of_member", "found"),
    [
        ({"jib": "42"}, {}, ("contracts", "jib", None)),
        ({"jib": "4.29999E+12"}, {}, ("contracts", "jib", None)),
        ({"vat_number": "111111111111"}, {}, ("contracts", "vat_number", None)),
        ({"city": ""}, {}, ("contracts", "city", None)),
        ({"email": "a@b.example; c@d.example"}, {}, ("contracts", "email", None)),
        ({"model": "Ultra"}, {}, ("contracts", "model", None)),
        ({"since": "2026-03-02", "commitment_since": ""}, {}, ("contracts", "since", "M3")),
        ({"commitment_since": "2018-01-01"}, {}, ("contracts", "commitment_since", "M3")),
        ({"term": 18}, {}, ("contracts", "term", "C1")),
        ({"term": ""}, {}, ("contracts", "commitment_since", "C1")),
        ({"package": 7}, {}, ("contracts", "package", "T1")),
        ({"model": "comfort-group"}, {}, ("contracts", "package", "G2")),
        ({"model": "comfort-group", "package": 1}, {}, ("contracts", "package", "G2")),
        ({"free_disconnections_used": 25}, {}, ("contracts", "free_disconnections_used", "D2")),
        ({"discounts_received": "-5"}, {}, ("contracts", "discounts_received", None)),
        ({"trial_ends": "2026-03-20"}, {}, ("contracts", "trial_ends", "C2")),
        ({"ends_on": "2026-02-28"}, {}, ("contracts", "ends_on", "C5")),
        ({"addons": "sms-200"}, {}, ("contracts", "addons", "A4")),
        ({"virtual": "061200002"}, {}, ("contracts", "virtual", "V1")),
        ({"virtual": "065555030"}, {}, ("contracts", "virtual", "V1")),
        ({"partners": "A-1"}, {}, ("contracts", "partners", "V2")),
        ({"partners": "nobody"}, {}, ("contracts", "partners", "V2")),
        ({"ddi": 200_000}, {}, ("contracts", "ddi", "V4")),
        ({}, {"kind": "prepaid"}, ("contracts", "model", "G1")),
        ({}, {"kind": "fixed"}, ("members", "kind", "G1")),
        ({}, {"number": "3.87612E+10"}, ("members", "number", None)),
        ({}, {"number": "061210001"}, ("members", "number", "G3")),
        ({}, {"short_number": "112"}, ("members", "short_number", "G3")),
        ({}, {"profile": 9}, ("members", "profile", "P1")),
        ({"model": "comfort-single"}, {"profile": 1}, ("members", "profile", "P2")),
        ({"model": "comfort-single"}, {"third_party": "da"}, ("members", "third_party", "G6")),
        (COMFORT_GROUP, {"pack": 15}, ("members", "pack", "K1")),
        ({}, {"shared_pool": "da"}, ("members", "shared_pool", "A7")),
        ({}, {"since": "2026-03-10"}, ("members", "since", "M3")),
        ({}, {"addons": "turbo"}, ("members", "addons", None)),
        ({}, {"addons": "sms-200;sms-500"}, ("members", "addons", "A4")),
        (COMFORT_GROUP, {"addons": "surf-6", "shared_pool": "x"}, ("members", "addons", "A6")),
        ({}, {"naj": "061555001|061555002|061555003"}, ("members", "naj", "V3")),
        ({}, {"carried_money": "117.01"}, ("members", "carried_money", "K3")),
        (COMFORT_GROUP, {"carried_money": "1"}, ("members", "carried_money", "K3")),
        ({}, {"carried_money": "1.0000001"}, ("members", "carried_money", None)),
        ({}, {**HANDSET, "handset_months": 18}, ("members", "handset_months", "E1")),
        ({}, {**HANDSET, "handset_instalment": ""}, ("members", "handset_instalment", None)),
    ],
)
def test_a_contract_that_breaks_a_rule_is_named_and_the_others_come_in(
    of_contract, of_member, found
):
    result = take_over(
        [contract("B-2", 2), contract(**of_contract)],
        [*members("B-2", block=21), *members(**of_member)],
    )

    [problem] = result.problems
    assert (problem.table, problem.column, getattr(problem.problem, "rule", None)) == found
    assert (problem.contract, problem.row) == ("A-1", 3 if problem.table == "contracts" else 7)
    assert [g.earlier_number for g in Group.objects.all()] == ["B-2"]
    assert (Subscriber.objects.count(), Member.objects.count(), result.totals.refused) == (1, 5, 1)


def test_rows_that_are_doubled_or_belong_nowhere_are_named():
    result = take_over(
        [contract(), contract(), contract("B-2", 2), contract("C-3", 3)],
        [*members(), *members("C-3", block=22), *members("Z-9", 1, block=29)],
        [open_invoice(contract="C-3"), open_invoice(contract="C-3")],
    )

    assert sorted(map(str, result.problems)) == [
        "contracts, row 3, column contract, contract A-1: It is already listed in row 2.",
        "contracts, row 4, column contract, contract B-2: The table of members has no row for "
        "this contract.",
        "members, row 12, column contract: The table of contracts has no contract “Z-9”.",
        "open_invoices, row 3, column number, contract C-3: It is already listed in row 2.",
    ]
    assert not Group.objects.exists()


def test_a_line_of_a_group_that_is_here_is_refused():
    factories.group(factories.mobiles(5), name="Stara firma")

    assert "061 200 001 is a member of Stara firma" in str(take_over().problems[0])


def test_contracts_with_one_jib_share_a_subscriber_and_a_difference_is_told():
    result = take_over(*two(second={"jib": jib(1), "name": "Drugi naziv", "email": ""}))

    assert group("B-2").subscriber == group().subscriber
    assert result.warnings == [
        "contracts, row 3, column name, contract B-2: The subscriber with this JIB has “Firma 1 "
        "d.o.o.”, and keeps it."
    ]


def test_the_needed_columns_are_enough_and_a_contract_may_be_very_old():
    needed = {"contract": "A-1", "name": "Ana", "street": "Probna 1", "city": "Tuzla"}
    alfa = taken([{**needed, "model": "Tim", "since": "3.5.1998."}])

    assert (alfa.subscriber.kind, factories.charges(alfa)) == ("natural", {"member-fee": "105.30"})


def test_a_misspelt_column_is_not_passed_over_silently():
    result = take_over([contract(discounts_recieved="5")])

    assert result.warnings == ["contracts: The column “discounts_recieved” is not read."]


@pytest.mark.rule("T1", "T2")
@pytest.mark.parametrize(("tier", "size", "billed"), [(5, 12, 5), ("", 12, 10), (30, 12, 10)])
def test_a_tier_stays_unless_the_group_is_below_it(tier, size, billed):
    result = take_over([contract(package=tier)], members(count=size))

    assert factories.bill(group()).terms.package_code == f"tim-{billed}"
    assert len(result.warnings) == (tier == 30)


def test_partners_come_in_together_or_not_at_all():
    refused = take_over(*two({"partners": "B-2"}, {"partners": "A-1", "term": 18}))
    assert "Its Partner group B-2 is refused. (V2)" in str(refused.problems[1])
    assert not Group.objects.exists()

    alfa = taken(*two({"partners": "B-2"}, {"partners": "A-1"}))
    factories.usage("061200001,2026-03-03T10:00:00,call,061210001,600")
    assert factories.bill(alfa).accounts[0].priced["domestic"] == 60_000


def everything():
    with connection.cursor() as cursor:
        rows = {}
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT t::text FROM {table} t ORDER BY 1")
            rows[table] = cursor.fetchall()
        return rows


def test_the_same_tables_again_change_nothing_however_they_are_written():
    tables = (
        [contract(discounts_received="5.50")],
        members(addons="sms-200|surf-6"),
        [open_invoice()],
    )
    factories.invoice(taken(*tables, last_invoice="2026-004711"))
    before = everything()

    again = take_over(
        [contract(discounts_received="5,5", since="15.4.2019.", model="TIM")],
        members(addons="Surf 6; sms-200")[::-1],
        [open_invoice(amount="120")],
        last_invoice="2026-004711",
    )

    assert (again.problems, again.totals.unchanged, again.totals.open_sum) == ([], 1, 120)
    assert everything() == before


def test_changed_tables_replace_a_rehearsal_whole():
    alfa = taken([contract(ends_on="2026-03-31")], members(pack=15), [open_invoice()])
    factories.usage("061200001,2026-03-03T10:00:00,sms,062555010,1")
    factories.run(dry_run=True, today="2026-04-02")
    assert group().until

    result = take_over(
        [contract(name="Novi naziv")],
        [*members()[1:], *members(count=1, block=29)],
        [open_invoice(amount="80.00")],
        today="2026-04-02",
    )

    assert (result.problems, result.totals.replaced) == ([], 1)
    assert (group().pk, group().code, group().subscriber.name) == (alfa.pk, alfa.code, "Novi naziv")
    assert [entry.amount for entry in ledger.statement(alfa.subscriber)] == [80]
    assert str(factories.invoice(group()).total) == "89.50"
    assert list(HeldRecord.objects.values_list("cause", "state")) == [("no-member", "open")]


@pytest.mark.parametrize("month", ["2026-02", "2026-04"])
def test_the_cut_over_can_be_moved(month):
    taken()
    alfa = taken([contract(model="comfort-single")], month=month)

    assert queries.plan_on(alfa, factories.day("2026-05-01")).model == "comfort-single"
    assert str(factories.invoice(alfa, month).total) == "175.50"


def test_two_replaced_contracts_may_swap_numbers(monkeypatch):
    monkeypatch.setattr(review, "LINES_AT_ONCE", 1)
    taken(*two())
    taken(*two(lines=[*members(block=21), *members("B-2", block=20)]))

    assert (numbers_of()[0], numbers_of("B-2")[0]) == ("061210001", "061200001")


def test_a_bad_replacement_leaves_the_contract_and_its_numbers_where_they_are():
    taken(*two())
    moved = [*members(), *members(count=1, block=21), *members("B-2", block=21)[1:]]

    assert {problem.contract for problem in take_over(*two(lines=moved)).problems} == {"A-1", "B-2"}
    assert (len(numbers_of()), len(numbers_of("B-2"))) == (5, 5)


@pytest.mark.parametrize(
    ("happens", "why"),
    [
        (factories.invoice, "It has had an invoice here."),
        (
            lambda alfa: operations.set_ddi(group=alfa, extensions=5, **factories.on("2026-03-05")),
            "It has been changed here.",
        ),
        (
            lambda alfa: pay(alfa.earlier_invoices.get(), "20", "2026-03-05"),
            "One of its open invoices has had a payment here.",
        ),
    ],
)
def test_once_something_rests_on_a_contract_it_is_neither_replaced_nor_withdrawn(happens, why):
    alfa = taken(invoices=[open_invoice()])
    happens(alfa)

    [problem] = take_over(lines=members(count=6), invoices=[open_invoice()]).problems
    assert str(problem).endswith(why)
    with pytest.raises(Problem, match=why):
        clearing.withdraw(groups=[alfa], **factories.on("2026-04-02"))
    assert len(numbers_of()) == 5


def test_a_withdrawn_takeover_is_in_no_run_and_can_come_back():
    alfa = taken(invoices=[open_invoice()])
    factories.usage("061200001,2026-03-03T10:00:00,call,062555010,60")
    clearing.withdraw(groups=[alfa], **factories.on("2026-03-05"))

    assert (ledger.balance(alfa.subscriber), numbers_of(), queries.first_month()) == (0, [], None)
    assert HeldRecord.objects.get().state == "open"
    assert not factories.run(dry_run=True).items.exists()

    assert take_over().totals.new == 1
    assert (HeldRecord.objects.get().state, str(factories.invoice(group()).total)) == (
        "released",
        "89.50",
    )


def test_a_rehearsals_leftovers_are_pointed_out():
    taken(*two())

    assert "stay, and will be billed: 1, such as B-2" in take_over().warnings[0]


def test_every_table_that_names_a_member_or_group_is_thought_of_when_one_is_replaced():
    """A new one must be cleared, keep the contract from being replaced, or be listed here."""
    from groups.operations.contract import closing

    cleared = {*clearing.WORKED_OUT, *closing.OF_A_MEMBER, *closing.OF_A_GROUP}
    relations = [
        *Group._meta.get_fields(include_hidden=True),
        *Member._meta.get_fields(include_hidden=True),
    ]
    models = {r.related_model for r in relations if r.auto_created and not r.concrete}

    assert {model.__name__ for model in models - cleared} == {
        *("Member", "OpeningBalance", "Notice", "OneOff", "Ending", "PlanChange", "Takeover"),
        *("EarlierInvoice", "HeldRecord", "MemberBalance"),  # all these are cleared by name
        *("Invoice", "InvoiceMember", "InvoiceCharge", "Rerating", "Request", "CountedChange"),
        *("CostAssignment", "SpendingAlert", "FairUseCase"),  # these keep it from being replaced
        *("AuditEntry", "FeedEntry", "RunItem", "CostCentre", "HybridLine", "HybridPlan"),
    }


def test_notices_of_the_days_before_the_import_are_not_mailed():
    taken([contract(commitment_since="2025-03-10")], today="2026-03-20")
    daily.run(factories.day("2026-03-20"))
    operations.cancel(group=group(), **factories.on("2026-03-20"))
    notices.queue_mails()

    assert [notice.kind for notice in Notice.objects.all()] == ["commitment-ended", "cancelled"]
    assert "Posljednji dan korištenja usluge" in Mail.objects.get().body


def test_the_series_goes_on_from_the_earlier_systems_last_number():
    take_over(last_invoice="2026-004800")
    alfa = taken(last_invoice="2026-004711")

    assert factories.invoice(alfa).number == "2026-004712"
    with pytest.raises(Problem, match="began here with 2026-004712"):
        take_over(*two(), last_invoice="2026-005000")
    assert (Group.objects.count(), CustomerImport.objects.count()) == (1, 1)


def test_a_series_that_would_repeat_an_open_invoices_number_is_pointed_out():
    invoices = [open_invoice("2026-000040")]

    for _again in range(2):
        assert "2026-000040" in take_over(invoices=invoices).warnings[0]
    assert take_over(invoices=invoices, last_invoice="2026-000040").warnings == []
    assert ledger.balance(group().subscriber) == Decimal("120.00")
