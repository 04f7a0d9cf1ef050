from collections.abc import Callable

from allauth.account.utils import perform_login
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from groups.models import Subscriber
from groups.operations import Actor
from portal.accounts import people
from portal.accounts.forms import FirstPasswordForm, InvitationForm
from portal.accounts.models import Invitation, User
from portal.web.forms import attempt, posted


@never_cache
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    """The link proves the address. It never signs in an account that already exists."""
    now = timezone.now()
    invited = people.find_invitation(secret, now)
    if invited is None:
        return render(request, "account/invitation.html", status=404)
    user = User.objects.filter(email=invited.email).first()
    if user and not request.user.is_authenticated:
        return redirect_to_login(request.get_full_path())
    form = None if user else FirstPasswordForm(**posted(request))
    if user and user == request.user and request.method == "POST":
        people.accept(invited, user, now)
        return redirect("home")
    if form and form.is_valid():
        with transaction.atomic():
            user = User.objects.create_user(invited.email, form.cleaned_data["password"])
            people.accept(invited, user, now)
        response: HttpResponse = perform_login(request, user)
        return response
    context = {"invited": invited, "form": form, "is_for_another": user and user != request.user}
    return render(request, "account/invitation.html", context)


def send_invitation(
    request: HttpRequest, form: InvitationForm, subscriber: Subscriber, actor: Actor
) -> bool:
    def invite() -> Invitation:
        return people.invite(
            subscriber=subscriber,
            **form.cleaned_data,
            absolute=absolute(request),
            actor=actor,
            now=timezone.now(),
        )

    if form.is_valid() and (sent := attempt(form, invite)):
        messages.success(
            request, _("The invitation is on its way to %(email)s.") % {"email": sent.value.email}
        )
        return True
    return False


def absolute(request: HttpRequest) -> Callable[[str], str]:
    return lambda path: (
        settings.TOPTIM_URL + path if settings.TOPTIM_URL else request.build_absolute_uri(path)
    )
