"""A request's way: submitted, signed, approved or rejected, scheduled, applied; or withdrawn."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from typing import IO, Any
from uuid import uuid4

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Request
from billing.models.requests import in_stored_form, numbers_in
from billing.requests import cautions, past_start, quotes
from billing.requests.quotes import Quote
from billing.usage import revisions
from billing.usage.importing import records_stored
from groups import kinds
from groups.catalog.documents import StrictModel
from groups.common import numbers
from groups.common.periods import Month
from groups.common.problems import Message, Problem, Refusal, Texts, in_all_languages, read_number
from groups.kinds import Kind
from groups.models import Group, Handset, Line, Member, Subscriber
from groups.operations import Actor, Channel
from groups.operations.change import Change, audit_entry
from groups.operations.checks import clean_text
from groups.operations.locking import settle

FURTHEST_AHEAD = timedelta(days=92)
LARGEST_SCAN_MB = 10
_SCAN_TYPES = {b"%PDF-": "pdf", b"\xff\xd8\xff": "jpg", b"\x89PNG\r\n": "png"}

DECISION = "request-decided"
State = Request.State
Target = Group | Subscriber


def quote_for(
    target: Target,
    kind: str,
    values: Mapping[str, Any],
    *,
    wanted_on: date | None = None,
    actor: Actor,
    on: date,
) -> Quote:
    """What `submit` would check and quote. Nothing is stored."""
    asked = kinds.named(kind)
    if actor.channel in (Channel.PORTAL, Channel.API):
        _check_is_the_subscribers_to_ask(asked, asked.read(values).model_dump())
    check_date(asked, wanted_on, on)
    entry = asked.read(values)
    quote = quotes.quote(asked, target, entry, actor=actor, on=wanted_on or on, today=on)
    quote.notes += cautions.about(target, asked, entry.model_dump())
    return quote


def quote_for_those_who_can(
    group: Group,
    kind: str,
    values: dict[str, Any],
    many: list[str],
    *,
    wanted_on: date | None = None,
    actor: Actor,
    on: date,
) -> tuple[quotes.Feasible, Quote]:
    """As `quote_for`, leaving out those of `many` who are refused. D2's penalty is accepted."""
    asked = kinds.named(kind)
    check_date(asked, wanted_on, on)
    given = asked.read({**values, "number": many[0]} if many else values).model_dump()
    if actor.channel in (Channel.PORTAL, Channel.API):
        _check_is_the_subscribers_to_ask(asked, given)
    day = wanted_on or on
    tried, quote = quotes.feasible_with_quote(asked, group, values, many, actor=actor, on=day)
    quote.notes += cautions.about(group, asked, given)
    return tried, quote


def check_date(kind: Kind, wanted_on: date | None, on: date) -> None:
    if wanted_on is None or wanted_on == on:
        return
    if kind.undo:
        raise Refusal("M3", _("The rules set this change's date; it cannot be chosen."))
    if kind is kinds.ACTIVATE and wanted_on < on:
        past_start.check(wanted_on)
    elif not on <= wanted_on <= on + FURTHEST_AHEAD:
        raise Refusal("M3", _("Choose a date from today to %(day)s."), day=on + FURTHEST_AHEAD)


@transaction.atomic
def submit(
    target: Target,
    kind: str,
    values: Mapping[str, Any],
    *,
    wanted_on: date | None = None,
    quoted: Decimal | None = None,
    key: str = "",
    then: Sequence[tuple[str, Mapping[str, Any]]] = (),
    actor: Actor,
    on: date,
) -> Request:
    """A routine change needs no approval. `quoted` is the one-off sum that the person was shown."""
    target = _lock(target, on)
    subscriber = target.subscriber if isinstance(target, Group) else target
    key = f"{subscriber.pk}:{key or uuid4()}"
    if earlier := Request.objects.filter(key=key).first():
        return earlier
    asked = kinds.named(kind)
    entry = asked.read(values)
    data = in_stored_form(entry.model_dump(mode="json"))
    group = target if isinstance(target, Group) else None
    check_has_no_twin(target, kind, data)
    quote = quote_for(target, kind, values, wanted_on=wanted_on, actor=actor, on=on)
    _check_as_quoted(quote, quoted)

    request = Request.objects.create(
        key=key,
        subscriber=subscriber,
        group=group,
        kind=kind,
        values=data,
        number=named[0] if len(named := numbers_in(data)) == 1 else "",
        then=list(then),
        state=State.UNSIGNED if third_parties(data) else State.SUBMITTED,
        submitted_on=on,
        submitted_by=actor.name,
        wanted_on=wanted_on if wanted_on != on else None,
        takes_effect=quote.takes_effect,
        quote=quote.model_dump(mode="json"),
    )
    _record(request, "request-submitted", actor, on)
    if not _needs_approval(request, asked, on):
        _go_ahead(request, actor, on)
    return request


def check_has_no_twin(target: Target, kind: str, data: Mapping[str, Any]) -> None:
    whose = (
        {"group": target} if isinstance(target, Group) else {"subscriber": target, "group": None}
    )
    twins = Request.objects.filter(**whose, kind=kind, values=in_stored_form(data), performed=False)
    if twin := twins.filter(state__in=Request.OPEN).first():
        raise Problem(_("The same request, number %(number)s, is still open."), number=twin.pk)
    if why := kinds.named(kind).already_asked:
        for other in Request.objects.filter(**whose, kind=kind, state__in=Request.OPEN):
            if both := sorted({*other.numbers} & {*numbers_in(data)}):
                raise Problem(why, request=other.pk, number=numbers.display(both[0]))


def similar(group: Group, kind: str, data: Mapping[str, Any], on: date) -> list[Request]:
    """Worth a warning: the same purchase made today, or a line that is already asked to join."""
    earlier = group.requests.filter(kind=kind).defer("quote").order_by("pk")
    if kinds.named(kind).is_purchase:
        return list(
            earlier.filter(values=in_stored_form(data), submitted_on=on, state=State.APPLIED)
        )

    def joining(values: Mapping[str, Any]) -> set[str]:
        return {read_number(member["number"]) for member in values.get("members", ())}

    return [r for r in earlier.filter(state__in=Request.OPEN) if joining(r.values) & joining(data)]


def _check_is_the_subscribers_to_ask(kind: Kind, values: dict[str, Any]) -> None:
    parts = (values, *values.get("members", ()))
    if kind.staff_only or any(part.get(name) for part in parts for name in kind.staff_values):
        raise Problem(_("Only the operator's staff can enter this."))


def third_parties(values: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """G6: the lines whose holders must sign too."""
    return [member for member in values.get("members", ()) if member["third_party"]]


def _needs_approval(request: Request, kind: Kind, on: date) -> bool:
    if kind.needs_approval_with_handset:
        line = Line.objects.filter(number__in=request.numbers).on(on).values("member")
        return kind.needs_approval or Handset.objects.filter(member__in=line).on(on).exists()
    return kind.needs_approval


def attach_scan(request: Request, scan: IO[bytes], *, actor: Actor, on: date) -> Request:
    """The signed form. A request that waited for signatures then waits for approval."""
    content = scan.read(LARGEST_SCAN_MB * 1024**2 + 1)
    extension = next((e for mark, e in _SCAN_TYPES.items() if content.startswith(mark)), None)
    if extension is None or len(content) > LARGEST_SCAN_MB * 1024**2:
        raise Problem(
            _("A scan is a PDF, JPEG or PNG file of at most %(size)s MB."), size=LARGEST_SCAN_MB
        )
    with _handling(request, on, *Request.OPEN, State.APPLIED) as request:
        request.scan.save(
            f"requests/{request.pk}/{uuid4()}.{extension}", ContentFile(content), save=False
        )
        if request.state == State.UNSIGNED:
            request.state = State.SUBMITTED
        _record(request, "request-signed", actor, on)
        return request


def fresh_quote(request: Request, *, actor: Actor, on: date) -> Quote:
    """What it comes to if it is approved today."""
    kind = kinds.named(request.kind)
    if request.is_dated_back:
        past_start.check(request.day_if_performed(on))
    quote = quotes.quote(
        kind,
        request.target,
        kind.read(request.values),
        actor=actor,
        on=request.day_if_performed(on),
        today=on,
        asked_on=request.submitted_on,
    )
    quote.notes += cautions.of_other_holders(request.subscriber_id, request.values)
    return quote


def approve(
    request: Request, *, quoted: Decimal | None = None, agreed: bool = False, actor: Actor, on: date
) -> Request:
    """If it now costs more than the subscriber was quoted, the subscriber must have `agreed`."""
    with _handling(request, on, *Request.WAITING) as request:
        if request.state == State.UNSIGNED:
            raise Refusal("G6", _("The third party must sign first. Attach the signed form."))
        quote = fresh_quote(request, actor=actor, on=on)
        _check_as_quoted(quote, quoted)
        promised, facts = Quote.model_validate(request.quote).once, {}
        if quote.once > promised:
            if not agreed:
                why = _(
                    "It now costs %(now)s, not %(was)s as quoted. The subscriber must agree first."
                )
                raise Problem(why, now=quote.once, was=promised)
            facts = {"agreed_cost": str(quote.once)}
        request.quote, request.takes_effect = quote.model_dump(mode="json"), quote.takes_effect
        request.decided_by, request.reason = actor.name, {}
        _record(request, "request-approved", actor, on, **facts)
        _go_ahead(request, actor, on)
        text = _("Request %(number)s (%(title)s) is approved, and takes effect on %(day)s.")
        _tell(request, text, actor, on, day=request.takes_effect)
        return request


def _tell(request: Request, text: Message, actor: Actor, on: date, **values: Any) -> None:
    if request.group:
        about = {"number": request.pk, "title": kinds.named(request.kind).title, **values}
        Change(request.group, actor, on).tell(DECISION, "M3", text, **about)


def reject(request: Request, *, reason: str, actor: Actor, on: date) -> Request:
    reason = clean_text(reason, 500)
    if not reason:
        raise Problem(_("Give the subscriber a reason."))
    with _handling(request, on, *Request.WAITING) as request:
        close_rejected(request, in_all_languages(lambda: reason), actor, on)
        text = _("Request %(number)s (%(title)s) is rejected: %(reason)s")
        _tell(request, text, actor, on, reason=reason)
        return request


def withdraw(request: Request, *, actor: Actor, on: date) -> Request:
    with _handling(request, on, *Request.OPEN) as request:
        is_due = request.state == State.SCHEDULED and request.takes_effect <= on
        if is_due and request.group is None:
            raise Refusal("M3", _("The activation's day has come. Cancel the contract instead."))
        undo = kinds.named(request.kind).undo
        if request.performed and undo:
            for number in _numbers_today(request, on):
                undo(group=request.group, number=number, actor=actor, on=on)
            if not request.numbers:
                undo(group=request.group, actor=actor, on=on)
        request.state = State.WITHDRAWN
        _record(request, "request-withdrawn", actor, on)
        return request


def members_named(request: Request) -> QuerySet[Member]:
    lines = Line.objects.filter(group=request.group, number__in=request.numbers)
    return Member.objects.filter(pk__in=lines.lasting_past(request.submitted_on).values("member"))


def _numbers_today(request: Request, on: date) -> list[str]:
    """A member may have left, or have another number (G8), by now."""
    lines = Line.objects.filter(member__in=members_named(request)).on(on)
    return list(lines.values_list("number", flat=True))


def _go_ahead(request: Request, actor: Actor, on: date) -> None:
    if request.wanted_on and request.wanted_on > on:
        request.state = State.SCHEDULED
        request.save()
    else:
        perform(request, actor, on)


def perform(request: Request, actor: Actor, on: date) -> None:
    kind = kinds.named(request.kind)
    entry: StrictModel = kind.read(request.values)
    day = request.day_if_performed(on) if request.is_dated_back else on
    result = kind.perform(request.target, entry, actor, day, request.submitted_on)
    if isinstance(result, Group):
        request.group = result
        if day < on:
            past_start.catch_up(result, on)
    if kind.undo and not request.numbers:  # it replaces an earlier one that is still to come
        same = Request.objects.filter(group=request.group, kind=kind.code)
        for replaced in same.filter(state=State.SCHEDULED, performed=True):
            replaced.state = State.WITHDRAWN
            _record(replaced, "request-withdrawn", actor, on)
    request.performed, request.takes_effect = True, quotes.effect_date(kind, result, day)
    request.state = State.SCHEDULED if kind.undo else State.APPLIED
    request.save()
    if request.group:
        revisions.raise_for_group(request.group, [Month.of(on)], since=on)
        transaction.on_commit(lambda: records_stored.send(Request))  # its balances are stale


def close_rejected(request: Request, reason: Texts, actor: Actor, on: date) -> None:
    request.state, request.reason, request.decided_by = State.REJECTED, reason, actor.name
    _record(request, "request-rejected", actor, on, reason=reason["bs"])


def return_for_approval(request: Request, why: Problem, actor: Actor, on: date) -> None:
    request.state, request.reason = State.SUBMITTED, why.texts()
    text = _("Request %(number)s (%(title)s) waits for approval again. %(why)s")
    _tell(request, text, actor, on, why=why)
    _record(request, "request-returned", actor, on)


def cost_has_changed(was: Decimal, now: Decimal) -> Problem:
    why = _("The one-off cost is now %(now)s, not %(was)s as quoted. Please check it again.")
    return Problem(why, now=now, was=was)


def _check_as_quoted(quote: Quote, quoted: Decimal | None) -> None:
    if quoted is not None and quote.once != quoted:
        raise cost_has_changed(quoted, quote.once)


def _lock(target: Target, on: date) -> Target:
    """Always before the request's own row, as the daily job does."""
    if isinstance(target, Group):
        return settle(target, on)
    return Subscriber.objects.select_for_update(no_key=True).get(pk=target.pk)


@contextmanager
def _handling(request: Request, on: date, *states: str) -> Iterator[Request]:
    with transaction.atomic():
        _lock(request.target, on)
        request = Request.objects.select_for_update().get(pk=request.pk)
        if request.state not in states:
            raise Problem(
                _("That is not possible now. The request's state is: %(state)s."),
                state=State(request.state).label,
            )
        yield request


def _record(request: Request, action: str, actor: Actor, on: date, **facts: str) -> None:
    request.save()
    whose = {"subscriber": request.subscriber, "group": request.group, "number": request.number}
    audit_entry(action, actor, on, **whose, after={"request": request.pk, **facts}).save()
