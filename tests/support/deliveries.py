"""Files as a source delivers them, and what is found amiss with them."""

from itertools import count, islice

from django.utils import timezone

from billing.completeness import findings, operations
from billing.usage import importing
from tests.support import factories

_ids = count(1)


def expect(source="default", **values):
    return operations.expect(importing.source_named(source), values, **factories.on("2026-03-01"))


def rows(how_many=1, day="2026-03-05", seconds=60):
    return [
        f"d{n},061200001,{day}T10:{n // 60 % 60:02}:{n % 60:02},call,065555030,{seconds},,,"
        for n in islice(_ids, how_many)
    ]


def deliver(name, *lines):
    return factories.import_text("\n".join([factories.HEADER, *(lines or rows())]), name)


def amiss(month=None):
    found = findings.still_open(timezone.now(), month)
    return [str(finding.text).replace("\xa0", " ") for finding in found]


def accept_all():
    for finding in findings.still_open(timezone.now()):
        operations.accept(finding, reason="The vendor confirms it.", **factories.on("2026-04-10"))
