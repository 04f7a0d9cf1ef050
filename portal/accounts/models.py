from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.contrib.postgres.fields import ArrayField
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


class ApiToken(models.Model):
    """Only its digest is kept, so the token itself is shown once."""

    class Scope(models.TextChoices):
        NETWORK = "network", _("Network: the provisioning feed, call checks and balances")

    name = models.CharField(_("name"), max_length=100)
    scopes = ArrayField(models.CharField(max_length=20, choices=Scope), verbose_name=_("scopes"))
    digest = models.CharField(max_length=64, unique=True)
    hint = models.CharField(_("begins with"), max_length=16)
    created_at = models.DateTimeField(_("made"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name
