"""A new customer in three steps: who and which lines; which model; check and submit."""

from dataclasses import asdict
from typing import Any
from uuid import UUID, uuid4

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from billing.models import Request
from billing.requests import offers, workflow
from billing.requests.quotes import Quote
from billing.rollback import giving_way
from groups import kinds, operations
from groups.catalog.vocabulary import LineKind
from groups.models import Subscriber
from groups.operations import NewMember, SubscriberDetails
from portal.backoffice.base import Admin, actor_of, url_of
from portal.backoffice.customers.subscribers import SubscriberForm, warn_of_odd_jib
from portal.changes.flow import Checked
from portal.changes.joining import MembersFileField
from portal.web.forms import DayField, attempt, posted

_MEMBERS = TypeAdapter(list[NewMember])
_KEPT = "new-customer"


class LinesForm(forms.Form):
    special = forms.BooleanField(
        label=_("Special package"),
        required=False,
        help_text=_("For religious communities, traditional crafts and charities."),
    )
    members = MembersFileField()


class NewSubscriberForm(SubscriberForm):
    special = LinesForm.base_fields["special"]
    members = MembersFileField()


class OfferForm(forms.Form):
    offer = forms.ChoiceField(error_messages={"required": _("Choose a model and a commitment.")})
    name = forms.CharField(
        label=_("Name of the group"),
        max_length=200,
        required=False,
        help_text=_("Leave it empty for the subscriber's name."),
    )
    trial = forms.BooleanField(label=_("With a trial"), required=False)
    shared_pool = forms.BooleanField(
        label=_("In Comfort Group, all mobiles use the Shared pool"), required=False, initial=True
    )
    wanted_on = DayField(
        label=_("From the date"),
        required=False,
        help_text=_(
            "Leave it empty for as soon as possible. It may lie in the past, in a month that is "
            "not billed yet."
        ),
    )


class Wizard:
    """What the first step gathered is kept in the session, under the key in the address."""

    def __init__(self, admin: Admin, request: HttpRequest) -> None:
        self.admin, self.request = admin, request
        self.actor, self.today = actor_of(request), timezone.localdate()

    def start(self) -> HttpResponse:
        request, known = self.request, self.request.GET.get("subscriber", "")
        subscriber = get_object_or_404(Subscriber, pk=known) if known.isdecimal() else None
        form = LinesForm(**posted(request)) if subscriber else NewSubscriberForm(**posted(request))
        if not form.is_valid():
            title = _("New contract") if subscriber else _("New customer")
            return self.admin.page(request, "wizard_start", title, form=form, subscriber=subscriber)
        details = asdict(form.details) if isinstance(form, NewSubscriberForm) else None
        if details:
            warn_of_odd_jib(request, details["jib"])
        key = uuid4()
        request.session[f"{_KEPT}:{key}"] = {
            "subscriber": subscriber.pk if subscriber else None,
            "details": details,
            "special": form.cleaned_data["special"],
            "members": _MEMBERS.dump_python(form.cleaned_data["members"], mode="json"),
        }
        return redirect("admin:groups_group_offers", key)

    def choose(self, key: UUID) -> HttpResponse:
        request, kept = self.request, self.request.session.get(f"{_KEPT}:{key}")
        if kept is None:
            return redirect("admin:groups_group_add")
        members = _MEMBERS.validate_python(kept["members"])
        who = kept["details"] or Subscriber.objects.values("name", "kind").get(
            pk=kept["subscriber"]
        )
        is_legal = who["kind"] == Subscriber.Kind.LEGAL
        found = offers.offers(
            members, special=kept["special"], legal_person=is_legal, on=self.today
        )
        options = {
            f"{offer.model}:{term}": (offer, term) for offer in found for term, _fees in offer.fees
        }
        form = OfferForm(request.POST if request.method == "POST" else None)
        form.fields["offer"].choices = [(code, code) for code in options]  # type: ignore[attr-defined]
        context: dict[str, Any] = {"form": form, "whose": who["name"]}

        if form.is_valid():
            offer, term = options[form.cleaned_data["offer"]]
            context |= {"chosen_model": offer.model, "chosen_term": term}
            if "back" in request.POST:
                pass
            elif "checked" in request.POST:
                if made := attempt(form, lambda: self._submit(kept)):
                    request.session[f"{_KEPT}:{key}"] = {
                        **kept,
                        "subscriber": made.value.subscriber_id,
                    }
                    return redirect(url_of(made.value))
            elif check := attempt(form, lambda: self._check(kept, offer, term, form)):
                return self.admin.page(
                    request, "change_check", kinds.ACTIVATE.title, **context, **check.value
                )
        return self.admin.page(
            request, "wizard_offers", _("New customer"), **context, offers=found, count=len(members)
        )

    def _subscriber(self, kept: dict[str, Any]) -> Subscriber:
        if kept["subscriber"]:
            return Subscriber.objects.get(pk=kept["subscriber"])
        details = SubscriberDetails(**kept["details"])
        return operations.create_subscriber(details=details, actor=self.actor, on=self.today)

    @transaction.atomic
    def _submit(self, kept: dict[str, Any]) -> Request:
        return Checked.opened(self.request).submit(self._subscriber(kept), self.actor, self.today)

    def _check(
        self, kept: dict[str, Any], offer: offers.Offer, term: int, form: OfferForm
    ) -> dict[str, Any]:
        chosen = form.cleaned_data
        all_pooled = chosen["shared_pool"] and offer.package is not None
        members = [
            {
                **asdict(m),
                "shared_pool": m.shared_pool or (all_pooled and m.kind == LineKind.MOBILE),
            }
            for m in offer.members
        ]
        values = {"model": offer.model, "package": offer.package, "term": term, "members": members}
        values |= {"name": chosen["name"], "trial": chosen["trial"], "special": kept["special"]}
        kind, wanted_on = kinds.ACTIVATE.code, chosen["wanted_on"]

        def trial() -> Quote:
            with transaction.atomic():  # the subscriber is made only on confirming
                quote = workflow.quote_for(
                    self._subscriber(kept),
                    kind,
                    values,
                    wanted_on=wanted_on,
                    actor=self.actor,
                    on=self.today,
                )
                transaction.set_rollback(True)
            return quote

        quote = giving_way(trial)
        return Checked.of(kind, values, wanted_on, quote).as_shown(self.request, quote, form)
