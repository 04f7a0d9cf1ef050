from datetime import date, timedelta

import pytest
import time_machine

from billing import tasks
from billing.completeness import volume
from billing.models import BillingRun, DailyCount
from billing.usage import importing
from groups.common.periods import Month, each_day
from tests.support import factories
from tests.support.callers import Api, token_of
from tests.support.commands import command
from tests.support.deliveries import accept_all, amiss, deliver, expect, rows

pytestmark = pytest.mark.usefixtures("db", "april")


def test_each_record_is_counted_once_on_its_day_in_sarajevo(monkeypatch):
    monkeypatch.setattr(importing, "BATCH_ROWS", 2)
    old, new = rows(2), rows(1, "2026-03-06")
    night = "n,061200001,2026-03-05T23:30:00Z,call,065555030,1,,,"
    deliver("a.csv", *old)
    deliver("b.csv", old[0], *new, *new, night, night.replace(",1,", ",2,"))

    counts = DailyCount.objects.order_by("day").values_list("day__day", "records")
    assert list(counts) == [(5, 2), (6, 2)]


def low(changed, weekday=100, weekend=10, since=date(2026, 2, 2)):
    until = date(2026, 4, 1)
    counts = {day: weekday if day.weekday() < 5 else weekend for day in each_day(since, until)}
    counts |= {date(2026, 3, day): count for day, count in changed.items()}
    return [found.day.day for found in volume.low_days(counts, 40, date.min, until)]


def test_a_day_is_low_beside_its_own_weekday():
    assert low({}, weekend=25) == []
    assert low({10: 39, 11: 40, 17: 0, 19: 5000}) == [10, 17]


def test_a_small_or_new_source_raises_no_alarm():
    assert low({10: 0}, weekday=19) == []
    assert low({27: 0}, since=date(2026, 3, 23)) == []


def month_of_files(last):
    for day in each_day(date(2026, 3, 9), last + timedelta(days=1)):
        deliver(f"{day}.csv", *rows(2 if day.day in (24, 25) else 20, day))


def test_days_that_may_still_come_are_not_low_until_they_are_overdue():
    with time_machine.travel("2026-03-29T01:00:00Z"):
        month_of_files(date(2026, 3, 28))
        deliver("today.csv", *rows(1, "2026-03-29"))
        assert amiss() == ["Records of 24 Mar 2026 to 25 Mar 2026: 4, where about 40 are usual."]
        accept_all()
        expect(runs_wait=True)
    with time_machine.travel("2026-03-30T08:00:00Z"):
        assert amiss() == []
    with time_machine.travel("2026-04-01T04:10:00Z"):
        assert amiss() == ["Records of 29 Mar 2026 to 31 Mar 2026: 1, where about 60 are usual."]


def test_a_silence_lasts_until_something_new_comes_and_is_accepted_month_by_month():
    with time_machine.travel("2026-03-30T08:00:00Z") as clock:
        expect(silent_hours=24)
        deliver("a.csv", *(sent := rows(day="2026-03-29")))
        clock.shift(timedelta(hours=23))
        deliver("a.csv", *sent)
        assert amiss() == []
        clock.shift(timedelta(hours=2))
        assert amiss() == [
            "Nothing new has come since 30 Mar 2026 10:00. The source may be silent for 24 h."
        ]
        accept_all()
        assert amiss() == []
        clock.shift(timedelta(days=1))
        assert (len(amiss(Month(2026, 3))), len(amiss(Month(2026, 4)))) == (0, 1)
        deliver("b.csv")
        assert amiss() == []


@pytest.fixture
def gap(db, april):
    factories.group()
    expect(name_pattern="u{n}.csv", runs_wait=True)
    deliver("u1.csv")
    deliver("u3.csv")


@pytest.mark.usefixtures("gap")
@pytest.mark.parametrize(
    "remedy", [accept_all, lambda: deliver("u2.csv"), lambda: expect(runs_wait=False)]
)
def test_a_scheduled_run_waits_and_then_goes_on_by_itself(remedy, monkeypatch):
    monkeypatch.setattr(tasks.prepare_run, "delay", lambda _run: None)
    tasks.monthly_run()
    assert not BillingRun.objects.exists()

    remedy()
    tasks.monthly_run()
    assert BillingRun.objects.get().period == factories.MARCH


@pytest.mark.usefixtures("gap")
def test_the_metrics_and_the_bill_command_name_what_is_open():
    metrics = Api(token_of(None, ["metrics"])).get("/metrics").text
    assert 'toptim_usage_findings{kind="gap",source="default"} 1.0' in metrics
    assert "toptim_run_waits 1.0" in metrics

    status, _out, errors = command("bill", "2026-03", "--dry-run")
    assert status == 0
    assert "default: File number 2 is missing" in errors
