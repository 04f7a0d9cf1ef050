"""Form, then a check page with the cost and the date, then the request."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import uuid4

from django import forms
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from billing.models import Request
from billing.requests import describing, quotes, workflow
from billing.requests.quotes import Quote
from groups import kinds
from groups.catalog.versions import catalog_on
from groups.common.problems import Problem, Refusal
from groups.kinds import Kind
from groups.models import Group, Line
from groups.operations import Actor, Channel
from groups.queries.holdings import Holdings
from portal.changes import of_a_group, of_a_member
from portal.changes.base import ChangeForm, form_from_signature
from portal.web.forms import attempt, posted

FROM_FILE = "add-members"
CHECK_PAGE_SECONDS = 3600
_WITH_A_FORM = {
    kinds.ACTIVATE.code,  # the wizard
    *(of_a_member.FORMS | of_a_group.FORMS | of_a_group.AFTER_A_TAKEOVER),
}


def _kind_of(code: str) -> Kind:
    return kinds.named("add-member" if code == FROM_FILE else code)


def title_of(code: str) -> str:
    return _("Add members from a spreadsheet") if code == FROM_FILE else str(_kind_of(code).title)


def _forms(held: Holdings, *, staff: bool) -> dict[str, type[ChangeForm]]:
    known = of_a_member.FORMS if held.line else of_a_group.FORMS
    if held.group.cutover and not held.line:
        known = known | of_a_group.AFTER_A_TAKEOVER
    known = known | {
        code: form_from_signature(kind, held.catalog)
        for code, kind in kinds.KINDS.items()
        if code not in _WITH_A_FORM and ("number" in kind.arguments) == bool(held.line)
    }
    codes = sorted(known, key=lambda code: list(kinds.KINDS).index(_kind_of(code).code))
    return {code: known[code] for code in codes if staff or not _kind_of(code).staff_only}


class Offer(NamedTuple):
    code: str
    title: str
    barred: Refusal | None


def offered(held: Holdings, actor: Actor) -> list[Offer]:
    if held.group.until or (held.line and held.line.until):
        return []
    return [
        Offer(code, title_of(code), _barred(held, code, form, actor))
        for code, form in _forms(held, staff=actor.channel == Channel.ADMIN).items()
        if form.is_offered(held)
    ]


def for_many(held: Holdings) -> list[tuple[str, str]]:
    """The changes that can be asked for many members at once."""
    possible = (kind for kind in kinds.KINDS.values() if kind.for_many and kind.is_in(held.package))
    return [(kind.code, str(kind.title)) for kind in possible]


def _barred(held: Holdings, code: str, form: type[ChangeForm], actor: Actor) -> Refusal | None:
    """Why the change is not possible today, if that is known before any form is filled in."""
    values = form.probe(held)
    if values is None:
        return None
    if held.line:
        values["number"] = held.line.number
    refusal = quotes.refusal_at_the_outset(
        _kind_of(code), held.group, values, actor=actor, on=held.day
    )
    return refusal if refusal and refusal.rule in form.barred_by else None


@dataclass(frozen=True)
class Checked:
    """What a check page showed. It travels in that page, signed; confirming uses only this."""

    kind: str
    values: dict[str, Any]
    wanted_on: date | None
    quoted: Decimal
    key: str

    @classmethod
    def of(
        cls, kind: str, values: dict[str, Any], wanted_on: date | None, quote: Quote
    ) -> "Checked":
        data = kinds.named(kind).read(values).model_dump(mode="json")
        return cls(kind, data, wanted_on, quote.once, str(uuid4()))

    def as_shown(
        self, request: HttpRequest, quote: Quote, form: forms.BaseForm, group: Group | None = None
    ) -> dict[str, Any]:
        """What a check page needs, with what was typed, so that going back keeps it."""
        catalog = catalog_on(quote.takes_effect)
        return {
            "quote": quote,
            "facts": describing.facts_of(
                self.kind, {**self.values, "accept_penalty": False}, catalog, group
            ),
            "members": describing.members_of(self.values, catalog),
            "checked": self.sealed(request),
            "typed": [(name, value) for name, value in request.POST.items() if name in form.fields],
            "needs_approval": kinds.named(self.kind).needs_approval,
        }

    def sealed(self, request: HttpRequest) -> str:
        wanted_on = self.wanted_on and self.wanted_on.isoformat()
        data = [self.kind, self.values, wanted_on, str(self.quoted), self.key]
        return signing.dumps(data, salt=_salt(request), compress=True)

    @classmethod
    def opened(cls, request: HttpRequest) -> "Checked":
        try:
            sealed = request.POST["checked"]
            kind, values, day, quoted, key = signing.loads(
                sealed, salt=_salt(request), max_age=CHECK_PAGE_SECONDS
            )
        except signing.BadSignature:
            raise Problem(_("The check page is too old. Please check the request again.")) from None
        return cls(kind, values, day and date.fromisoformat(day), Decimal(quoted), key)

    def submit(self, target: workflow.Target, actor: Actor, on: date) -> Request:
        given: dict[str, Any] = {
            "wanted_on": self.wanted_on,
            "quoted": self.quoted,
            "key": self.key,
        }
        return workflow.submit(target, self.kind, self.values, **given, actor=actor, on=on)


def _salt(request: HttpRequest) -> str:
    return f"checked:{request.user.pk}:{request.path}"


@dataclass
class Flow:
    request: HttpRequest
    held: Holdings
    code: str
    actor: Actor
    show: Callable[[str, dict[str, Any]], HttpResponse]
    """Renders the part `form` or `check` in the caller's own frame."""
    done: Callable[[Request], HttpResponse]

    many: Sequence[Line] = ()
    """The members that it is for, if there are several; `held.line` is then one of them."""

    def respond(self) -> HttpResponse:
        request, staff = self.request, self.actor.channel == Channel.ADMIN
        form_class = _forms(self.held, staff=staff).get(self.code)
        if form_class is None or (self.many and not _kind_of(self.code).for_many):
            raise Http404
        kind, going_back = _kind_of(self.code), "back" in request.POST
        # A browser cannot be made to choose the same file again.
        data = {} if going_back and self.code == FROM_FILE else posted(request)
        form = form_class(
            **data, held=self.held, staff=staff, may_schedule=not kind.undo, many=self.many
        )
        context = {
            "form": form,
            "title": title_of(self.code),
            "held": self.held,
            "code": self.code,
            "many": self.many,
        }
        if request.method != "POST" and not self.many:
            context["barred"] = _barred(self.held, self.code, form_class, self.actor)
        elif "checked" in request.POST and not going_back:
            form.is_valid()
            if made := attempt(form, self._confirm):
                return self.done(made.value)
        elif (
            not going_back
            and form.is_valid()
            and (check := attempt(form, lambda: self._check(kind, form)))
        ):
            return self.show("check", {**context, **check.value})
        return self.show("form", context)

    def _confirm(self) -> Request:
        return Checked.opened(self.request).submit(self.held.group, self.actor, self.held.day)

    def _check(self, kind: Kind, form: ChangeForm) -> dict[str, Any]:
        group, today, actor = self.held.group, self.held.day, self.actor
        values, wanted_on = form.values(), form.cleaned_data.get("wanted_on")
        many = [line.number for line in self.many]
        tried, quote = workflow.quote_for_those_who_can(
            group, kind.code, values, many, wanted_on=wanted_on, actor=actor, on=today
        )
        checked = Checked.of(kind.code, tried.values, wanted_on, quote)
        workflow.check_has_no_twin(group, kind.code, checked.values)
        met = zip(self.many, tried.refusals, strict=False)
        return {
            "similar": workflow.similar(group, kind.code, checked.values, today),
            **checked.as_shown(self.request, quote, form, group),
            "left_out": [(line, refusal) for line, refusal in met if refusal],
            "without_penalty": tried.without_penalty,
            "penalty_because": tried.penalty_because,
        }
