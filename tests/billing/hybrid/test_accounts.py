from datetime import date
from decimal import Decimal as D

import pytest
from django.db import IntegrityError, transaction
from django.db.models import Sum

from billing.balances import refreshing
from billing.fair_use import operations as fair_use
from billing.hybrid import charging, commands, extras, moves
from billing.hybrid.line_summary import LineSummary
from billing.hybrid.pricing import UsageEvent
from billing.models import FairUseCase, HeldRecord, HybridLine, LedgerEntry
from billing.rating.tariffs import MB
from groups.common import numbers
from groups.common.problems import Problem
from groups.models import Notice
from tests.support import factories
from tests.support.asking import run_daily
from tests.support.concurrency import at_once
from tests.support.hybrid_lines import NAJ, NUMBER, OTHER, left, on_day, record, sell, top_up, use

TODAY = factories.on("2026-03-10")


def allowed(line, service, other="", country="BA"):
    return charging.allowance(
        line, UsageEvent(service, other and numbers.normalise(other), country), **TODAY
    )[0]


@pytest.mark.rule("H1", "H2")
def test_the_bonus_is_whole_on_the_last_day_lapses_the_next_and_credit_stays():
    line = sell(day="2026-03-31")
    whole = {"money": 5, "naj": 60_000, "data": 300 * MB, "zone1-data": 500 * MB, "zone1-sms": 100}
    assert left(line, "2026-03-31") == whole

    use(line, "call", OTHER, 60, "2026-03-31")
    top_up(line, "3.00", "2026-03-31")

    assert left(line, "2026-03-31")["money"] == D("4.76")
    assert left(line, "2026-04-01") == left(line, "2027-04-01") == {**whole, "onpeak": 3}


@pytest.mark.rule("H1")
def test_the_database_refuses_to_change_an_entry():
    entries = sell().entries.all()
    with pytest.raises(IntegrityError), transaction.atomic():
        entries.update(amount=1)
    with pytest.raises(IntegrityError), transaction.atomic():
        entries.delete()


@pytest.mark.rule("H3")
def test_free_traffic_pays_first_then_bonus_money_then_credit_and_never_more():
    line = sell()
    extras.add_naj(line=line, number=NAJ, **TODAY)
    top_up(line, "1.00")
    assert allowed(line, "call", NAJ) == 60_000 + 2000  # 6.00 at 0.18 a minute

    with factories.refused("H3"):
        use(line, "call", NAJ, 62_001)
    assert use(line, "call", NAJ, 62_000) == {"naj": 60_000, "money": 5, "onpeak": 1}

    assert [allowed(line, "call", to) for to in (OTHER, "1444", "112", "1204")] == [
        0,
        *[86_400] * 3,
    ]
    assert use(line, "call-in", OTHER, 600) == {}


@pytest.mark.rule("H3")
def test_what_the_package_does_not_include_is_paid_from_credit_alone():
    line = sell()
    with factories.refused("H3"):
        use(line, "service", "1182", 1, amount="1.50")
    top_up(line, "1.50")

    assert use(line, "service", "1182", 1, amount="1.50") == {"onpeak": D("1.50")}
    with factories.refused("R8"):
        use(line, "call", "+81312345678", 60)


@pytest.mark.rule("H4")
def test_the_option_that_lapses_first_is_used_first_and_again_cancels_its_rest():
    line = sell()
    with factories.refused("H4"):
        extras.activate_option(line=line, option="dan", **TODAY)
    top_up(line, "4.00")
    extras.activate_option(line=line, option="dan", **TODAY)
    with factories.refused("H4", possible_from="2026-03-11"):
        extras.activate_option(line=line, option="dan", **TODAY)

    assert use(line, "data", "", 1000 * MB) == {"option:dan": 1000 * MB}
    extras.activate_option(line=line, option="dan", **factories.on("2026-03-11"))
    assert left(line, "2026-03-13")["option:dan"] == 1024 * MB
    assert left(line, "2026-03-14").keys().isdisjoint({"option:dan", "onpeak"})


@pytest.mark.rule("H4")
def test_a_postpaid_option_is_invoiced_and_lapses_with_the_month_and_another_outlives_it():
    line = sell(day="2026-03-31")
    top_up(line, "2.00", "2026-03-31")
    for option in ("dan", "mjesec"):
        extras.activate_option(line=line, option=option, **factories.on("2026-03-31"))

    assert [name for name in left(line, "2026-04-01") if "option" in name] == ["option:dan"]
    assert factories.invoice(line.group).total == D("15.00")


@pytest.mark.rule("H5")
def test_naj_numbers_by_ussd_with_one_free_change_a_month():
    line, keys = sell(holder=factories.subscriber(language="en")), iter(range(99))

    def dial(text, key=None):
        return commands.answer(line, text=text, key=key or str(next(keys)), **TODAY)

    first = dial("*111*1*0038761290091#", "a")
    assert (
        first
        == dial("*111*1*0038761290091#", "a")
        == "Naj numbers: 061 290 091. Free changes left: 1."
    )
    dial("*111*1*061290092#")
    assert "full" in dial("*111*1*061290093#")
    assert "another BH Mobile" in dial(f"*111*1*{OTHER}#")
    dial("*111*2*061290091#")
    assert (
        dial("*111*1*061290093#") == "Naj numbers: 061 290 092, 061 290 093. Free changes left: 0."
    )
    assert dial("*111*3#") == dial("*111#") == "Naj numbers: –. Free changes left: 0."
    assert "used up" in dial("*111*1*061290094#")
    assert "Bonus money: 5.00 KM" in dial("*110#")
    assert dial(" mjesec ").startswith("Demo 2 GB is active until 31")
    assert dial("*999#").startswith("Unknown command")
    with pytest.raises(Problem):
        dial("*111#", "a")


@pytest.mark.rule("H6")
def test_in_zone_1_a_naj_call_or_sms_is_paid():
    line = sell("teenz")
    extras.add_naj(line=line, number=NAJ, **TODAY)

    assert use(line, "call", NAJ, 60) == {"naj": 60, "money": D("0.10")}
    assert use(line, "call", NAJ, 60, country="RS") == {"money": D("0.24")}
    assert use(line, "sms", NAJ, 50, country="RS") == {"money": D("4.00")}
    assert allowed(line, "data", country="ME") == 3072 * MB  # its own data, under the 3,746


@pytest.mark.rule("H6", "Z4")
def test_a_surcharged_line_pays_the_surcharge():
    line = sell()
    FairUseCase.objects.create(
        group=line.group,
        member=line.member,
        since=TODAY["on"],
        surcharged_from=TODAY["on"],
        service="call",
        ground="presence",
    )

    assert use(line, "call", OTHER, 60, country="RS") == {
        "money": D("0.24") + D("0.063") * D("1.17")
    }


def surcharged_in_may():
    line = on_day(sell(day="2026-01-01"), "2026-05-03")
    factories.usage(f"{NUMBER},2026-04-20T10:00:00,call,{OTHER},60,RS")
    assert use(line, "call", OTHER, 600, "2026-05-20", country="RS") == {"money": D("3.1371")}
    return line


def disprove():
    factories.usage(f"{NUMBER},2026-04-21T10:00:00,call-in,{OTHER},60")
    run_daily("2026-05-22")
    run_daily("2026-05-23")


@pytest.mark.rule("H6", "Z3")
def test_a_surcharge_that_late_records_disprove_is_given_back_once():
    line = surcharged_in_may()

    disprove()

    assert left(line)["onpeak"] == D("0.7371")
    summary = LineSummary(line, date(2026, 5, 23))
    assert summary.history(summary.events())[0].title == "Fair-use surcharge given back"


@pytest.mark.rule("H6", "Z3")
def test_an_upheld_objection_gives_the_surcharge_back():
    line, case = surcharged_in_may(), FairUseCase.objects.get()

    fair_use.record_objection(case=case, text="Studiram", **factories.on("2026-05-20"))
    fair_use.answer_objection(case=case, upheld=True, answer="", **factories.on("2026-05-20"))

    assert left(line)["onpeak"] == D("0.7371")


@pytest.mark.rule("H6", "Z3")
def test_a_line_that_has_left_gets_its_surcharge_back_as_a_prepayment():
    moves.close_line(line=surcharged_in_may(), **factories.on("2026-05-21"))

    disprove()

    assert LedgerEntry.objects.get().amount == D("-0.74")


def test_imported_usage_is_charged_once_and_what_credit_cannot_cover_waits_for_a_top_up():
    line = sell()
    use(line, "call", OTHER, 60, id="a")
    factories.import_text(
        f"{factories.HEADER}\na,{NUMBER},2026-03-10T12:00:00,call,{OTHER},60\nb,{NUMBER},2026-03-10T13:00:00,call,{OTHER},1500"
    )
    refreshing.refresh_all(date(2026, 3, 11))
    assert list(HeldRecord.objects.values_list("record_id", "cause", "state")) == [
        ("b", "no-credit", "open")
    ]
    assert left(line)["money"] == D("4.76")

    top_up(line, "2.00", "2026-03-11")

    assert HeldRecord.objects.get().state == "released"
    assert ("money" in left(line), left(line)["onpeak"]) == (False, D("0.76"))


def test_a_late_record_draws_on_its_own_months_bonus():
    line = on_day(sell(), "2026-04-02")
    factories.usage(
        f"{NUMBER},2026-03-31T23:00:00,call,{OTHER},1250",
        f"{NUMBER},2026-03-31T23:30:00,call,{OTHER},1",
    )
    refreshing.refresh_all(date(2026, 4, 2))

    assert left(line, "2026-04-02")["money"] == 5
    assert HeldRecord.objects.get().quantity == 1


@pytest.mark.django_db(transaction=True)
def test_fifty_charges_at_once_never_overdraw_or_charge_twice():
    line = sell()
    records = [record(line, "call", OTHER, 60, id=f"r{n % 30}") for n in range(50)]

    results = at_once(
        *(lambda r=r: charging.charge(HybridLine.objects.get(), r, **TODAY) for r in records)
    )

    assert len({result.pk for result in results if not isinstance(result, Problem)}) == 20
    assert left(line)["money"] == D("0.20")
    assert line.entries.filter(account="money").aggregate(sum=Sum("amount"))["sum"] == 200_000


@pytest.mark.rule("H6", "Z2")
def test_zone_1_data_is_warned_of_and_stopped_and_a_new_option_unblocks_it():
    line = sell(holder=factories.subscriber(language="en"))

    def texts():
        return [notice.text["en"] for notice in Notice.objects.filter(rule="Z2").order_by("pk")]

    use(line, "data", "", 239 * MB, country="RS")
    assert texts() == []
    for size in (1, 1, 59):
        use(line, "data", "", size * MB, country="RS")
    assert ["80%" in texts()[0], "used up" in texts()[1], len(texts())] == [True, True, 2]
    assert allowed(line, "data", country="RS") == 0

    extras.activate_option(line=line, option="mjesec", **TODAY)
    assert allowed(line, "data", country="RS") == 2048 * MB


@pytest.mark.rule("H4")
@pytest.mark.parametrize("written", ["061 11 19", "+387611119", "611119"])
def test_a_keyword_sms_is_a_valid_record_and_free_from_home(written):
    line = sell()
    factories.usage(f"{NUMBER},2026-03-10T13:00:00,sms,{written},1")
    refreshing.refresh_all(date(2026, 3, 11))

    assert (left(line)["money"], HeldRecord.objects.count()) == (5, 0)
    assert line.events.filter(kind="usage").count() == 1
