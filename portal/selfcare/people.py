from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem
from portal.accounts import people as roles
from portal.accounts import tokens
from portal.accounts.forms import InvitationForm
from portal.accounts.models import Access, ApiToken
from portal.accounts.views import send_invitation
from portal.selfcare.tenancy import CompanyRequest
from portal.web.forms import chosen_row, posted


def people(visit: CompanyRequest) -> HttpResponse:
    request, subscriber = visit.request, visit.group.subscriber
    if "cancel" in request.POST:
        chosen_row(request, "cancel", subscriber.invitations).delete()
        return visit.go("people")
    if "person" in request.POST:
        return _set_role(visit, chosen_row(request, "person", subscriber.accesses))
    form = InvitationForm(**posted(request))
    if send_invitation(request, form, subscriber, visit.actor):
        return visit.go("people")
    return visit.page(
        "people",
        "people",
        form=form,
        roles=Access.Role.choices,
        people=subscriber.accesses.select_related("user").order_by("pk"),
        invitations=subscriber.invitations.filter(expires_at__gt=timezone.now()).order_by("pk"),
    )


def _set_role(visit: CompanyRequest, access: Access) -> HttpResponse:
    role = None if "remove" in visit.request.POST else visit.request.POST.get("role", "")
    if role is None or role in Access.Role.values:
        is_own = access == visit.access
        try:
            roles.set_role(access=access, role=role, actor=visit.actor, now=timezone.now())
        except Problem as problem:
            messages.error(visit.request, str(problem))
        else:
            messages.success(visit.request, _("Saved."))
            if is_own:
                return redirect("home")
    return visit.go("people")


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("Which system will use it.")
    )
    may_write = forms.BooleanField(label=_("It may also make changes"), required=False)


def own_tokens(visit: CompanyRequest) -> HttpResponse:
    """A token can do no more than its person may, and ends with that person's access."""
    request, now, secret = visit.request, timezone.now(), ""
    if "revoke" in request.POST:
        tokens.revoke(
            token=chosen_row(request, "revoke", visit.access.tokens), actor=visit.actor, now=now
        )
        return visit.go("tokens")
    form = TokenForm(**posted(request))
    if form.is_valid():
        writes = form.cleaned_data["may_write"] and visit.access.may_change
        scopes = [ApiToken.Scope.READ, *[ApiToken.Scope.WRITE] * writes]
        secret = tokens.create(
            name=form.cleaned_data["name"],
            scopes=scopes,
            access=visit.access,
            actor=visit.actor,
            now=now,
        )
        form = TokenForm()
    if not visit.access.may_change:
        del form.fields["may_write"]
    listed = visit.access.tokens.filter(revoked_at=None).order_by("pk")
    return visit.page("people", "tokens", form=form, secret=secret, tokens=listed)
