from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from groups.models import Subscriber


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)

    def get_by_natural_key(self, email: str | None) -> "User":
        return self.get(email__iexact=email)


class User(AbstractBaseUser, PermissionsMixin):
    email = models.EmailField(_("e-mail"), unique=True)
    name = models.CharField(_("name"), max_length=150, blank=True)
    is_staff = models.BooleanField(_("back-office staff"), default=False)
    is_active = models.BooleanField(_("active"), default=True)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        constraints = (models.UniqueConstraint(Lower("email"), name="one_user_an_address"),)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.email = self.email.strip().lower()
        super().save(*args, **kwargs)

    def get_full_name(self) -> str:
        return self.name or self.email


class Access(models.Model):
    """A person's part in one company. One person may serve several."""

    class Role(models.TextChoices):
        OWNER = "owner", _("Owner")
        ADMIN = "admin", _("Administrator")
        ACCOUNTANT = "accountant", _("Accountant")

    user = models.ForeignKey(User, models.CASCADE, related_name="accesses", verbose_name=_("user"))
    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, related_name="accesses", verbose_name=_("subscriber")
    )
    role = models.CharField(_("role"), max_length=12, choices=Role, default=Role.ADMIN)

    class Meta:
        verbose_name = _("access to a company")
        verbose_name_plural = _("access to companies")
        constraints = (models.UniqueConstraint(name="one_access", fields=["user", "subscriber"]),)

    def __str__(self) -> str:
        return f"{self.user}: {self.subscriber}"

    @property
    def may_change(self) -> bool:
        return self.role != self.Role.ACCOUNTANT

    @property
    def may_manage_people(self) -> bool:
        return self.role == self.Role.OWNER


class Invitation(models.Model):
    subscriber = models.ForeignKey(Subscriber, models.PROTECT, related_name="invitations")
    email = models.EmailField()
    role = models.CharField(max_length=12, choices=Access.Role)
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    class Meta:
        constraints = (
            models.UniqueConstraint(name="one_invitation", fields=["subscriber", "email"]),
        )


class ApiToken(models.Model):
    """Only its digest is kept, so the token itself is shown once."""

    class Scope(models.TextChoices):
        READ = "read", _("Read a company's data")
        WRITE = "write", _("Make a company's changes")
        INGEST = "ingest", _("Send usage records")
        NETWORK = "network", _("Network: the provisioning feed, call checks and balances")
        METRICS = "metrics", _("Read the metrics")

    name = models.CharField(_("name"), max_length=100)
    scopes = ArrayField(models.CharField(max_length=20, choices=Scope), verbose_name=_("scopes"))
    access = models.ForeignKey(
        Access,
        models.CASCADE,
        null=True,
        related_name="tokens",
        help_text="Whose it is; empty for the operator's systems.",
    )
    digest = models.CharField(max_length=64, unique=True)
    hint = models.CharField(_("begins with"), max_length=16)
    created_at = models.DateTimeField(_("made"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name


class ApiAnswer(models.Model):
    """What a write with an Idempotency-Key was answered, to answer the same again."""

    token = models.ForeignKey(ApiToken, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(null=True)
    body = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = (models.UniqueConstraint(name="one_answer", fields=["token", "key"]),)


class RequestCount(models.Model):
    """See `rates.py`."""

    who = models.CharField(max_length=40, primary_key=True)
    minute = models.BigIntegerField()
    count = models.IntegerField()
