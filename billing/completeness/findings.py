"""What is amiss now. Findings are worked out when asked, so one that is mended is simply gone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db.models import Max, Q
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.completeness import files, volume
from billing.completeness.files import figure
from billing.completeness.finding import Finding, Kind
from billing.models import Acceptance, BillingRun, DeletedMonth, Expectation, Source, UsageImport
from groups.common import formatting
from groups.common.periods import ONE_DAY, Month, local_day
from groups.common.problems import Problem

_moment = lazy(formatting.moment, str)


def expectations() -> list[Expectation]:
    """One for every source."""
    sources = Source.objects.select_related("expectation").order_by("name")
    return [getattr(s, "expectation", None) or Expectation(source=s) for s in sources]


def of_all(now: datetime) -> list[Finding]:
    """The accepted ones too."""
    return of_sources(expectations(), now)


def still_open(now: datetime, month: Month | None = None) -> list[Finding]:
    return [f for f in of_all(now) if not f.acceptance and (month is None or f.is_of(month))]


def of_sources(expected: list[Expectation], now: datetime) -> list[Finding]:
    """Oldest first. An expectation need not be saved, so that it can be tried."""
    kept_from, counts = DeletedMonth.first_kept_day(), volume.of_each_source()
    # Years of holidays would bury the rest, so low days go back only to the last billed month.
    billed = BillingRun.objects.filter(dry_run=False).aggregate(last=Max("month"))["last"]
    accepted = list(Acceptance.objects.order_by("pk"))
    found = []
    for one in expected:
        last = _last_arrival(one)
        own = [acceptance for acceptance in accepted if acceptance.source_id == one.pk]
        amiss = (
            *files.findings(one),
            *_silence(one, last, counts[one.pk], now),
            *_low_days(one, last, counts[one.pk], billed or date.min, now),
        )
        found += [_as_accepted(f, own) for f in amiss if f.last_month.until > kept_from]
    return sorted(found, key=lambda finding: finding.first_month)


def _as_accepted(finding: Finding, accepted: list[Acceptance]) -> Finding:
    """What goes on into a new month is open again, for that month alone."""
    if covering := next(filter(finding.is_covered_by, accepted), None):
        return replace(finding, acceptance=covering)
    same = [a.last for a in accepted if (a.kind, a.subject) == (finding.kind, finding.subject)]
    if same and finding.kind in (Kind.SILENT, Kind.MISNAMED):
        first = min(Month.of(date.fromordinal(max(same))) + 1, finding.last_month)
        return replace(finding, first_month=first)
    return finding


def _last_arrival(expected: Expectation) -> UsageImport | None:
    """A file that is sent again, or is all bad, does not show that the source works."""
    arrivals = UsageImport.objects.filter(source=expected.pk, mends=None, withdrawn_at=None)
    return arrivals.filter(Q(stored__gt=0) | Q(duplicates=0, bad=0)).order_by("pk").last()


def _silence(
    expected: Expectation, last: UsageImport | None, counts: Mapping[date, int], now: datetime
) -> Iterator[Finding]:
    heard = last.imported_at if last else expected.since or now
    if not expected.silent_hours or now - heard <= timedelta(hours=expected.silent_hours):
        return
    came = local_day(heard)
    covered = max((day for day in counts if day <= came), default=came)
    first, this = Month.of(min(came, covered + ONE_DAY)), Month.of(local_day(now))
    why = _("Nothing new has come since %(moment)s. The source may be silent for %(hours)s h.")
    text = Problem(why, moment=_moment(heard), hours=expected.silent_hours)
    subject = str(last.pk if last else 0)
    yield Finding(expected, Kind.SILENT, subject, files.month_span(first, this), first, this, text)


def _delivered_until(
    expected: Expectation, last: UsageImport, counts: Mapping[date, int], now: datetime
) -> date:
    """The days before it should be here whole: later ones have come, or they are overdue."""
    today = local_day(now)
    latest = max((day for day in counts if day <= today), default=today)
    until = latest + ONE_DAY if local_day(last.imported_at) > latest else latest
    if expected.is_stated:
        first_day, last_day = files.days_of(last)
        usual_wait = last_day - first_day + 2 * ONE_DAY
        wait = timedelta(hours=expected.silent_hours) if expected.silent_hours else usual_wait
        until = max(until, local_day(now - wait))
    if expected.runs_wait:  # the run is about to bill them
        run_day = local_day(now - timedelta(hours=settings.TOPTIM_BILLING_DELAY_HOURS))
        until = max(until, Month.of(run_day).first)
    return min(until, today)


def _low_days(
    expected: Expectation,
    last: UsageImport | None,
    counts: Mapping[date, int],
    since: date,
    now: datetime,
) -> Iterator[Finding]:
    """Days in a row make one finding, within a month."""
    if not (expected.least_percent and last):
        return
    until = _delivered_until(expected, last, counts, now)
    stretches: list[list[volume.LowDay]] = []
    for low in volume.low_days(counts, expected.least_percent, since, until):
        if not stretches or low.day.day == 1 or stretches[-1][-1].day + ONE_DAY != low.day:
            stretches.append([])
        stretches[-1].append(low)
    for days in stretches:
        first, final = days[0].day, days[-1].day
        records, usual = figure(sum(d.records for d in days)), figure(sum(d.usual for d in days))
        if first == final:
            why = _("Records of %(first)s: %(records)s, where about %(usual)s are usual.")
        else:
            why = _(
                "Records of %(first)s to %(last)s: %(records)s, where about %(usual)s are usual."
            )
        text = Problem(why, first=first, last=final, records=records, usual=usual)
        span, month = (first.toordinal(), final.toordinal()), Month.of(first)
        yield Finding(expected, Kind.LOW_DAY, "", span, month, month, text)
