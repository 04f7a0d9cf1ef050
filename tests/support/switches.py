"""Rows as Asterisk and FreeSWITCH write them. Times are seconds after 10:00 on 5 March 2026."""

import csv
import io
from datetime import datetime, timedelta

from billing.models import Source, UsageRecord
from billing.usage import importing
from groups.common.numbers import dialled_at_home
from tests.support import factories

MOBILE, OTHER_MOBILE, STRANGER = "062555010", "063555020", "032240010"


def _times(at, rings, talks):
    def stamp(seconds):
        return str(datetime.fromisoformat("2026-03-05 10:00:00") + timedelta(seconds=seconds))

    answer = "" if talks is None else stamp(at + rings)
    return stamp(at), answer, stamp(at + rings + (talks or 0)), rings + (talks or 0), talks or 0


def _row(*cells):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="").writerow(cells)
    return text.getvalue()


def _channel(name):
    """201-1 is PJSIP/201-00000001."""
    device, _dash, serial = name.rpartition("-")
    return name if not name or "/" in name else f"PJSIP/{device}-{int(serial):08x}"


def asterisk(src, dst, channel, peer, *, at=0, rings=5, talks=60, app="Dial", data="", **more):
    state = more.get("state", "NO ANSWER" if talks is None else "ANSWERED")
    parties = more.get("account", ""), src, dst, "office", f'"Ured, Lipa" <{src}>'
    channels = _channel(channel), _channel(peer), app, data
    unique = f"{more.get('epoch', 1772701200) + at}.1"
    return _row(*parties, *channels, *_times(at, rings, talks), state, "DOCUMENTATION", unique, "")


def freeswitch(caller, called, uuid, bleg="", *, at=0, rings=5, talks=60, **more):
    cause = more.get("cause", "NO_ANSWER" if talks is None else "NORMAL_CLEARING")
    ids = [name and f"{name:0>8}-0000-4000-8000-000000000000" for name in (uuid, bleg)]
    parties = "Lipa", caller, called, more.get("context", "default")
    codecs = [more.get("codec", "PCMA")] * 2
    return _row(*parties, *_times(at, rings, talks), cause, *ids, more.get("account", ""), *codecs)


def set_up(source, **settings):
    Source.objects.filter(pk=importing.source_named(source).pk).update(**settings)


def imported(source, *rows):
    return factories.import_text("\n".join(rows), source=source)


def counts(result):
    return result.stored, result.duplicates, result.bad, result.unanswered, result.passed_over


def calls():
    return [
        (dialled_at_home(record.line), dialled_at_home(record.other), record.quantity)
        for record in UsageRecord.objects.order_by("start", "other", "quantity")
    ]


def seconds_by_parties():
    totals = {}
    for line, other, seconds in calls():
        totals[line, other] = totals.get((line, other), 0) + seconds
    return totals
