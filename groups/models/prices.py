from django.db import models
from django.db.models import Q
from django.db.models.functions import Collate
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.catalog.general import HOME, REST_OF_WORLD, ZONE_1, GeneralFee, PriceRow
from groups.common import formatting, numbers
from groups.common.periods import Month
from groups.models.dated import Dated, dated_constraints

_LINE_TYPES = {kind: labels.LINE_KINDS[kind] for kind in ("mobile", "fixed")}


def zone_name(zone: str) -> str:
    names = {HOME: _("At home"), REST_OF_WORLD: _("Rest of the world")}
    return str(names.get(zone) or _("Zone %(zone)s") % {"zone": zone})


class CatalogVersion(models.Model):
    """M6: the TopTim price list from one first of the month on, as the file that was loaded."""

    starts = models.DateField(_("applies from"), unique=True)
    document = models.TextField(_("price list"))
    loaded_at = models.DateTimeField(_("loaded"), auto_now_add=True)

    class Meta:
        verbose_name = _("price list version")
        verbose_name_plural = _("TopTim price list")
        constraints = (
            models.CheckConstraint(name="catalog_starts_on_a_first", condition=Q(starts__day=1)),
        )

    def __str__(self) -> str:
        return f"TopTim, {formatting.month(Month.of(self.starts))}"


class GeneralPrice(Dated):
    """R8: a price that the TopTim price list leaves to the operator's general one."""

    class Basis(models.TextChoices):
        CONFIRMED = "confirmed", _("Confirmed")
        SAMPLE = "sample", _("Sample from an old notice")
        INVENTED = "invented", _("Invented for the demo")

    service = models.CharField(
        _("service"),
        max_length=20,
        choices={
            **labels.SERVICES,
            GeneralFee.NAJ_CHANGE.value: _("Change of a Naj number"),
            GeneralFee.RECONNECTION.value: _("Reconnection"),
        },
    )
    zone = models.CharField(_("where the line is"), max_length=10, default=HOME)
    country = models.CharField(_("country called"), max_length=2, blank=True)
    prefix = models.CharField(_("prefix called"), max_length=16, blank=True)
    line_type = models.CharField(_("line called"), max_length=10, blank=True, choices=_LINE_TYPES)
    caller = models.CharField(_("calling line"), max_length=10, blank=True, choices=_LINE_TYPES)
    price = models.DecimalField(_("price with VAT, KM"), max_digits=14, decimal_places=6)
    basis = models.CharField(_("basis"), max_length=10, choices=Basis, default=Basis.CONFIRMED)

    class Meta:
        verbose_name = _("general price")
        verbose_name_plural = _("general price list")
        constraints = (
            *dated_constraints(
                "general_price", "service", "zone", "country", "prefix", "line_type", "caller"
            ),
            models.CheckConstraint(name="general_price_not_negative", condition=Q(price__gte=0)),
            models.CheckConstraint(name="general_price_by_month", condition=Q(since__day=1)),
        )

    def __str__(self) -> str:
        return f"{self.get_service_display()} {self.country or self.prefix}".strip()

    @property
    def row(self) -> PriceRow:
        return PriceRow._make(getattr(self, name) for name in PriceRow._fields)

    @property
    def is_confirmed(self) -> bool:
        return self.basis == self.Basis.CONFIRMED

    @property
    def destination(self) -> str:
        where = formatting.country(self.country) or numbers.dialled_at_home(self.prefix)
        caller = self.caller and f"{_('Calling line')}: {self.get_caller_display()}".lower()
        return ", ".join(filter(None, (where, self.get_line_type_display().lower(), caller)))


class DataPack(models.Model):
    """N3: a data pack or one-off top-up of the general price list. Its figures never change."""

    code = models.SlugField(_("code"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=60)
    one_off = models.BooleanField(_("one-off top-up"), default=False)
    fee = models.DecimalField(_("price with VAT, KM"), max_digits=10, decimal_places=2)
    data_gb = models.DecimalField("GB", max_digits=8, decimal_places=2)
    zone1_gb = models.DecimalField(_("of which in Zone 1, GB"), max_digits=8, decimal_places=2)
    on_sale = models.BooleanField(_("on sale"), default=True)

    class Meta:
        verbose_name = _("data pack")
        verbose_name_plural = _("general data packs")
        constraints = (
            models.CheckConstraint(
                name="data_pack_figures",
                condition=Q(fee__gte=0, zone1_gb__gte=0, data_gb__gte=models.F("zone1_gb")),
            ),
        )

    def __str__(self) -> str:
        return self.name


class RoamingCountry(Dated):
    """R8: a country's roaming zone. Zone 1 is part of the TopTim price list."""

    country = models.CharField(_("country"), max_length=2)
    zone = models.CharField(_("zone"), max_length=10)

    class Meta:
        verbose_name = _("country in a roaming zone")
        verbose_name_plural = _("roaming zones")
        constraints = dated_constraints("roaming_country", "country")

    def __str__(self) -> str:
        return formatting.country(self.country)

    @classmethod
    def zones(cls) -> list[str]:
        """Every zone that a general price can be for."""
        listed = sorted(set(cls.objects.values_list("zone", flat=True)))
        return [HOME, ZONE_1, *listed, REST_OF_WORLD]


class PortedNumber(Dated):
    """R5: a number that is not in the network of its prefix."""

    number = models.CharField(_("number"), max_length=16, db_index=True)
    network = models.CharField(_("network"), max_length=15, choices=labels.NETWORKS)

    class Meta:
        verbose_name = _("ported number")
        verbose_name_plural = _("ported numbers")
        constraints = dated_constraints("ported_number", "number")
        # For rating. In any other collation the planner takes the constraint's far slower index.
        indexes = (models.Index(Collate("number", "C"), name="ported_number_for_rating"),)

    def __str__(self) -> str:
        return numbers.display(self.number)
