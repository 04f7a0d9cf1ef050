"""Form, then a check page with the cost and the date, then the request."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import uuid4

from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from billing.requests import describing, workflow
from billing.requests.models import Request
from billing.requests.quotes import Quote
from groups import kinds
from groups.holdings import Holdings
from groups.kinds import Kind
from groups.operations import Actor, Channel
from groups.problems import Problem, Refusal
from portal.changes import of_a_group, of_a_member
from portal.changes.base import ChangeForm
from portal.forms import attempt, posted

FROM_FILE = "add-members"
CHECK_PAGE_SECONDS = 3600


def _kind_of(code: str) -> Kind:
    return kinds.named("add-member" if code == FROM_FILE else code)


def title_of(code: str) -> str:
    return _("Add members from a spreadsheet") if code == FROM_FILE else str(_kind_of(code).title)


def _forms(held: Holdings, *, staff: bool) -> dict[str, type[ChangeForm]]:
    forms = of_a_member.FORMS if held.line else of_a_group.FORMS
    return {code: form for code, form in forms.items() if staff or not _kind_of(code).staff_only}


def offered(held: Holdings, *, staff: bool) -> list[tuple[str, str]]:
    """Each change's code and title."""
    if held.group.until or (held.line and held.line.until):
        return []
    return [
        (code, title_of(code))
        for code, form in _forms(held, staff=staff).items()
        if form.is_offered(held)
    ]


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

    def respond(self) -> HttpResponse:
        request, staff = self.request, self.actor.channel == Channel.ADMIN
        form_class = _forms(self.held, staff=staff).get(self.code)
        if form_class is None:
            raise Http404
        kind = _kind_of(self.code)
        form = form_class(
            **posted(request), held=self.held, staff=staff, may_schedule=not kind.undo
        )
        context = {"form": form, "title": title_of(self.code), "held": self.held, "code": self.code}
        if "checked" in request.POST and "back" not in request.POST:
            form.is_valid()
            made = attempt(
                form,
                lambda: Checked.opened(request).submit(self.held.group, self.actor, self.held.day),
            )
            if made:
                return self.done(made.value)
        elif "back" in request.POST and self.code == FROM_FILE:
            context["form"] = form_class(held=self.held, staff=staff, may_schedule=True)
        elif (
            form.is_valid()
            and "back" not in request.POST
            and (check := attempt(form, lambda: self._check(kind, form)))
        ):
            return self.show("check", {**context, **check.value})
        return self.show("form", context)

    def _check(self, kind: Kind, form: ChangeForm) -> dict[str, Any]:
        values, wanted_on = form.values(), form.cleaned_data.get("wanted_on")

        def quote() -> Quote:
            given: dict[str, Any] = {
                "wanted_on": wanted_on,
                "actor": self.actor,
                "on": self.held.day,
            }
            return workflow.quote_for(self.held.group, kind.code, values, **given)

        penalty_because = ""
        try:
            quoted = quote()
        except Refusal as refusal:
            if refusal.rule != "D2":
                raise
            penalty_because, values["accept_penalty"] = refusal.with_rule(), True
            quoted = quote()
        checked = Checked.of(kind.code, values, wanted_on, quoted)
        return {
            "quote": quoted,
            "facts": describing.facts_of(kind.code, checked.values, self.held.catalog),
            "members": describing.members_of(checked.values, self.held.catalog),
            "checked": checked.sealed(self.request),
            "typed": [
                (name, value) for name, value in self.request.POST.items() if name in form.fields
            ],
            "penalty_because": penalty_because,
            "needs_approval": kind.needs_approval,
        }
