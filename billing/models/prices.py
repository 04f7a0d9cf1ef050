from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.invoicing.invoices import money_field
from groups.models import CatalogVersion, Group


class CatalogDraft(models.Model):
    """A price list that is being prepared. It is deleted when it is published."""

    name = models.CharField(_("name"), max_length=100)
    document = models.TextField(_("price list"))
    changed_at = models.DateTimeField(_("changed"), auto_now=True)
    asked_at = models.DateTimeField(null=True, help_text="When its effects were asked for.")
    is_tried = models.BooleanField(default=False, help_text="Its effects are complete.")

    class Meta:
        verbose_name = _("draft price list")
        verbose_name_plural = _("draft price lists")

    def __str__(self) -> str:
        return self.name


class Effect(models.Model):
    """A group's last bill under the price list before, and under the new one."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    month = models.DateField()
    before = money_field()
    after = money_field()

    class Meta:
        abstract = True


class DraftEffect(Effect):
    draft = models.ForeignKey(CatalogDraft, models.CASCADE, related_name="effects")

    class Meta:
        constraints = (models.UniqueConstraint(name="one_effect", fields=["draft", "group"]),)


class PriceNotice(Effect):
    """M6: the group has been told of the version."""

    version = models.ForeignKey(CatalogVersion, models.PROTECT, related_name="notices")

    class Meta:
        constraints = (models.UniqueConstraint(name="told_once", fields=["version", "group"]),)
