from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from groups import operations
from groups.common import identifiers
from groups.common.problems import Problem
from groups.models import Subscriber
from groups.operations.subscribers import SubscriberDetails, check_details
from portal.accounts.forms import InvitationForm
from portal.accounts.models import Access
from portal.accounts.views import send_invitation
from portal.backoffice.base import actor_of, require, url_of, who_and_when
from portal.backoffice.customers import changes
from portal.backoffice.customers.access import EditsAccess, PeopleInline
from portal.web.forms import posted

DETAILS = [field.name for field in fields(SubscriberDetails)]


def warn_of_odd_jib(request: HttpRequest, jib: str) -> None:
    if jib and not identifiers.jib_looks_right(jib):
        messages.warning(request, _("The JIB's check digit looks wrong. Please check it again."))


class SubscriberForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Subscriber
        fields = (
            "name",
            "kind",
            "jib",
            "vat_number",
            "street",
            "postcode",
            "city",
            "entity",
            "email",
            "phone",
            "language",
        )
        help_texts = {  # noqa: RUF012
            "vat_number": _("The JIB without its first digit. Empty if not registered for VAT."),
            "entity": _("For e-KIF, if the subscriber is not registered for VAT."),
        }

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            details = SubscriberDetails(**{name: self.cleaned_data[name] for name in DETAILS})
            if "entity" not in self.data:
                details = replace(details, entity=None)
            stored = Subscriber.objects.filter(pk=self.instance.pk).first()
            try:
                with transaction.atomic():
                    self.details = check_details(details, stored)
            except Problem as problem:
                raise forms.ValidationError(str(problem)) from None
        return self.cleaned_data

    def _post_clean(self) -> None:
        """The operation's own checks have run, and say more than the model's would."""


@admin.register(Subscriber)
class SubscriberAdmin(EditsAccess):
    form = SubscriberForm
    list_display = ("name", "jib", "city", "email")
    search_fields = ("name", "jib", "vat_number")
    ordering = ("name", "pk")
    inlines = (PeopleInline,)
    pages = {"<int:pk>/invite/": "invite"}  # noqa: RUF012

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kw: Any) -> Any:
        subscriber = context["original"]
        links = list(_links(request, subscriber)) if subscriber else []
        return super().render_change_form(request, {**context, "links": links}, *args, **kw)

    def invite(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "groups.change_subscriber")
        subscriber = self.found(request, pk)
        form = InvitationForm(**posted(request), initial={"role": Access.Role.OWNER.value})
        if send_invitation(request, form, subscriber, actor_of(request)):
            return redirect(url_of(subscriber))
        return self.page(
            request,
            "form",
            _("Invite to the portal"),
            form=form,
            intro=subscriber,
            submit=_("Send the invitation"),
        )

    def save_model(self, request: HttpRequest, obj: Subscriber, form: Any, change: bool) -> None:
        given = {"details": form.details, **who_and_when(request)}
        if change:
            operations.update_subscriber(subscriber=obj, **given)
        else:
            obj.pk = operations.create_subscriber(**given).pk
            obj._state.adding = False
        obj.refresh_from_db()
        warn_of_odd_jib(request, obj.jib)


def _links(request: HttpRequest, subscriber: Subscriber) -> Iterator[tuple[str, object]]:
    pk, may = subscriber.pk, request.user.has_perm
    for group in subscriber.groups.order_by("pk"):
        yield url_of(group), f"{group.name} ({group.code})"
    yield reverse("admin:billing_ledgerentry_statement", args=[pk]), _("Account statement")
    if may(changes.PERMISSION):
        yield f"{reverse('admin:groups_group_add')}?subscriber={pk}", _("New contract")
        yield (
            f"{reverse('admin:billing_hybridline_add')}?holder={pk}",
            _("New combined-payment line"),
        )
    if may("groups.change_subscriber"):
        yield reverse("admin:groups_subscriber_invite", args=[pk]), _("Invite to the portal")
