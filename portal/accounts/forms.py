from typing import Any

from allauth.account.forms import LoginForm
from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portal.accounts.models import Access


class SignInForm(LoginForm):  # type: ignore[misc]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, label in (("login", _("E-mail address")), ("password", _("Password"))):
            self.fields[name].label, self.fields[name].help_text = label, ""
            self.fields[name].widget.attrs.pop("placeholder", None)


class InvitationForm(forms.Form):
    email = forms.EmailField(label=gettext_lazy("E-mail address"))
    role = forms.ChoiceField(
        label=gettext_lazy("Role"),
        initial=Access.Role.ADMIN.value,
        widget=forms.RadioSelect,
        choices=[
            (
                Access.Role.ADMIN.value,
                gettext_lazy("Administrator: sees everything and makes changes"),
            ),
            (
                Access.Role.ACCOUNTANT.value,
                gettext_lazy("Accountant: sees everything, changes nothing"),
            ),
            (Access.Role.OWNER.value, gettext_lazy("Owner: also invites and removes people")),
        ],
    )


class FirstPasswordForm(forms.Form):
    password = forms.CharField(
        label=gettext_lazy("Choose a password"),
        help_text=gettext_lazy("At least 8 characters, and not a common one."),
        strip=False,
        validators=[validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
