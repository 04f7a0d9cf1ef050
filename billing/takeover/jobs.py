"""An import from the back office: uploaded, checked, confirmed, and perhaps taken back."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from itertools import islice
from typing import IO
from uuid import uuid4

from django.core.files import File
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoices import numbering
from billing.models import CustomerImport, ImportFile, ImportFinding
from billing.takeover import clearing, importing, tables
from billing.takeover.review import Review, check_cutover
from billing.takeover.tables import Finding, Source, Sources
from groups.common.locks import working_on
from groups.common.periods import Month
from groups.common.problems import Problem, in_all_languages
from groups.models import Group
from groups.operations import Actor, Channel

logger = logging.getLogger(__name__)
State = CustomerImport.State

_FINDINGS_AT_ONCE = 500
_GROUPS_AT_ONCE = 50


@transaction.atomic
def upload(
    files: Sequence[tuple[str, str, IO[bytes]]], *, month: Month, last_invoice: str, actor: Actor
) -> CustomerImport:
    """Each file comes after its table (empty for a workbook of all) and its own name."""
    check_cutover(month)
    if last_invoice:
        numbering.check_last_invoice(last_invoice)
    record = CustomerImport.objects.create(
        name=", ".join(name for _table, name, _file in files)[:255],
        cutover=month.first,
        last_invoice=last_invoice,
        actor=actor.name,
        state=State.CHECKING,
    )
    for table, _name, file in files:
        ImportFile(customer_import=record, table=table).file.save(f"takeover/{uuid4()}", File(file))
    return record


def _move(record: CustomerImport, since: str, to: str, actor: Actor) -> None:
    found = CustomerImport.objects.filter(pk=record.pk, state=since)
    if not found.update(state=to, percent=0, actor=actor.name, changed_at=timezone.now()):
        raise Problem(_("Somebody has already dealt with this import."))


def confirm(record: CustomerImport, actor: Actor) -> None:
    _move(record, State.CHECKED, State.IMPORTING, actor)


def discard(record: CustomerImport, actor: Actor) -> None:
    _move(record, State.CHECKED, State.DISCARDED, actor)
    _delete_files(record)


def ask_to_withdraw(record: CustomerImport, actor: Actor) -> None:
    _move(record, State.IMPORTED, State.WITHDRAWING, actor)


def groups_of(record: CustomerImport) -> QuerySet[Group]:
    """Those that it brought in, and that no later import has replaced."""
    return Group.objects.filter(takeover__customer_import=record).order_by("pk")


def work(import_id: int, today: date) -> None:
    """Whatever the import waits for. It can be repeated, also after a kill."""
    with working_on(CustomerImport, import_id) as is_ours:
        record = CustomerImport.objects.get(pk=import_id)
        if not (is_ours and record.is_busy):
            return
        try:
            (_withdraw if record.state == State.WITHDRAWING else _check_and_import)(record, today)
        except (OperationalError, InterfaceError):
            raise  # the sweeper queues it again
        except Problem as problem:
            record.state, record.failure = State.FAILED, in_all_languages(problem.with_rule)
        except Exception:
            logger.exception("Import of customers %s failed", import_id)
            why = _(
                "A fault in TopTim stopped it. The log has the details; nothing is half stored."
            )
            record.state, record.failure = State.FAILED, Problem(why).texts()
        record.save()
        if record.state != State.CHECKED:
            _delete_files(record)


def _check_and_import(record: CustomerImport, today: date) -> None:
    imports = record.state == State.IMPORTING
    checking_takes = 25 if imports else 100  # percent
    record.findings.all().delete()
    with _saving_findings(record) as report:
        review = Review(
            _sources(record),
            Month.of(record.cutover),
            last_invoice=record.last_invoice,
            report=report,
            on_progress=partial(_advance, record, 0, checking_takes),
        )
        if imports:
            importing.import_contracts(
                review,
                record,
                actor=Actor(record.actor, Channel.ADMIN),
                on=today,
                on_progress=partial(_advance, record, checking_takes, 100),
            )
        else:
            record.state, record.totals = State.CHECKED, review.totals.as_data()


def _withdraw(record: CustomerImport, today: date) -> None:
    """A contract that something here rests on stays."""
    groups, done = list(groups_of(record)), 0
    remaining = iter(groups)
    while batch := list(islice(remaining, _GROUPS_AT_ONCE)):
        staying = clearing.reasons_to_stay(batch)
        leaving = [group for group in batch if group.pk not in staying]
        clearing.withdraw(groups=leaving, actor=Actor(record.actor, Channel.ADMIN), on=today)
        _advance(record, 0, 100, done := done + len(batch), len(groups))
    record.state = State.WITHDRAWN


def _advance(record: CustomerImport, since: int, until: int, done: int, of: int) -> None:
    record.percent = since + (until - since) * done // of
    record.save(update_fields=["percent", "changed_at"])


def _sources(record: CustomerImport) -> Sources:
    def opener(stored: ImportFile) -> tables.Opener:
        return partial(stored.file.storage.open, stored.file.name or "", "rb")

    openers = {stored.table: opener(stored) for stored in record.files.all()}
    if "" in openers:
        return tables.in_workbook(openers[""])
    return {table: Source(open_it) for table, open_it in openers.items()}


@contextmanager
def _saving_findings(record: CustomerImport) -> Iterator[tables.Report]:
    waiting: list[ImportFinding] = []

    def report(finding: Finding) -> None:
        place = finding._asdict()
        texts = in_all_languages(place.pop("problem").with_rule)
        texts = {language: text.replace("\0", " ") for language, text in texts.items()}
        waiting.append(ImportFinding(customer_import=record, text=texts, **place))
        if len(waiting) == _FINDINGS_AT_ONCE:
            ImportFinding.objects.bulk_create(waiting)
            waiting.clear()

    yield report
    ImportFinding.objects.bulk_create(waiting)


def _delete_files(record: CustomerImport) -> None:
    for stored in record.files.all():
        stored.file.delete(save=False)
        stored.delete()
