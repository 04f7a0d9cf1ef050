from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.outbox import outbox
from portal.accounts.views import absolute

_NEEDLESS_MESSAGES = ("account/messages/logged_in.txt", "account/messages/logged_out.txt")


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.error_messages = {
            **DefaultAccountAdapter.error_messages,
            "email_password_mismatch": _("The e-mail address or the password is not right."),
            "too_many_login_attempts": _("Too many attempts. Wait a few minutes, then try again."),
        }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def add_message(
        self,
        request: HttpRequest,
        level: int,
        message_template: str = "",
        *args: Any,
        **kwargs: Any,
    ) -> None:
        if message_template not in _NEEDLESS_MESSAGES:
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_password_reset_mail(self, user: Any, email: str, context: dict[str, Any]) -> None:
        outbox.queue(
            email,
            str(_("a new password")),
            str(_("Somebody, probably you, has asked for a new password. Choose one here:")),
            absolute(context["request"])(urlsplit(context["password_reset_url"]).path),
            str(_("If it was not you, do nothing: your password stays as it is.")),
        )
