"""Requests for tests, made through the workflow."""

import io

from billing import daily
from billing.models import Request
from billing.requests import workflow
from billing.requests.quotes import Quote
from groups.models import AuditEntry, Line
from tests.support.factories import day, mobile, on

PDF = b"%PDF-1.7 signed"


def ask(target, kind, when, *, wanted=None, key="", quoted=None, **values):
    wanted_on = wanted and day(wanted)
    return workflow.submit(
        target, kind, values, wanted_on=wanted_on, key=key, quoted=quoted, **on(when)
    )


def approve(request, when, **details):
    return workflow.approve(request, **details, **on(when))


def granted(target, kind, when, **values):
    return approve(ask(target, kind, when, **values), when)


def withdraw(request, when):
    return workflow.withdraw(request, **on(when))


def sign(request, when, content=PDF):
    return workflow.attach_scan(request, io.BytesIO(content), **on(when))


def lines(*nths, **details):
    return [{"number": mobile(nth), **details} for nth in nths]


def run_daily(when):
    assert daily.run(day(when)) == []


def stored(request):
    return Request.objects.get(pk=request.pk)


def quote_of(request):
    return Quote.model_validate(stored(request).quote)


def size(of, when):
    return Line.objects.filter(group=of).on(day(when)).count()


def steps(request):
    entries = AuditEntry.objects.filter(after__request=request.pk).order_by("pk")
    return [entry.action.removeprefix("request-") for entry in entries]
