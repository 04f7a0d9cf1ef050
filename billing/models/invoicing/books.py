from django.db import models
from django.utils.translation import gettext_lazy as _

from groups.common.problems import Message
from groups.models import Subscriber

LONGEST_ACCOUNT = 20


def _account(name: Message, default: str = "") -> "models.CharField[str, str]":
    return models.CharField(name, max_length=LONGEST_ACCOUNT, default=default, blank=not default)


class Bookkeeping(models.Model):
    """How the operator keeps its books. There is one row, or none while the defaults hold."""

    class Period(models.TextChoices):
        INVOICE_DATE = "invoice-date", _("The month of the invoice's date")
        SERVICE_MONTH = "service-month", _("The month of the service")

    class Whose(models.TextChoices):
        BUYER = "buyer", _("The buyer's")
        SELLER = "seller", _("The seller's")

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    tax_period = models.CharField(
        _("tax period"), max_length=15, choices=Period, default=Period.INVOICE_DATE
    )
    whose_entity = models.CharField(
        _("whose entity counts"), max_length=10, choices=Whose, default=Whose.BUYER
    )
    seller_entity = models.CharField(
        _("seller's entity"), max_length=4, choices=Subscriber.Entity, blank=True
    )
    # The defaults are those of the Federation's chart of accounts.
    customers = _account(_("customers"), "211")
    revenue = _account(_("revenue"), "611")
    vat_registered = _account(_("VAT of registered buyers"), "470")
    vat_unregistered = _account(_("VAT of unregistered buyers"), "473")
    bank = _account(_("bank"))
    write_offs = _account(_("written-off debts"))
    prepayments = _account(_("credit of combined-payment lines"))
    unbilled = _account(_("services not yet invoiced"))

    class Meta:
        verbose_name = _("settings of the books")
        verbose_name_plural = _("settings of the books")
        constraints = (models.CheckConstraint(name="one_bookkeeping", condition=models.Q(id=1)),)

    def __str__(self) -> str:
        return str(self._meta.verbose_name)
