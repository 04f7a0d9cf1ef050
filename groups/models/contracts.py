from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.common.periods import Days, Month, add_months
from groups.models.dated import Dated, dated_constraints, runs_forward


class Subscriber(models.Model):
    """G1: the legal or natural person who signs and pays."""

    class Kind(models.TextChoices):
        LEGAL = "legal", _("Legal person")
        NATURAL = "natural", _("Natural person")

    class Entity(models.TextChoices):
        FEDERATION = "fbih", _("Federation of BiH")
        REPUBLIKA_SRPSKA = "rs", _("Republika Srpska")
        BRCKO = "bd", _("Brčko District")

    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.LEGAL)
    jib = models.CharField(_("JIB"), max_length=13, blank=True)
    vat_number = models.CharField(_("VAT number"), max_length=12, blank=True)
    street = models.CharField(_("street and number"), max_length=120)
    postcode = models.CharField(_("postcode"), max_length=10)
    city = models.CharField(_("city"), max_length=80)
    entity = models.CharField(
        _("entity"), max_length=4, choices=Entity, blank=True, default="", db_default=""
    )
    email = models.EmailField(_("e-mail for invoices"), blank=True)
    phone = models.CharField(_("telephone"), max_length=16, blank=True)
    language = models.CharField(
        _("language of documents"),
        max_length=5,
        choices={"bs": "Bosanski", "en": "English"},
        default="bs",
    )

    class Meta:
        verbose_name = _("subscriber")
        verbose_name_plural = _("subscribers")
        constraints = (
            models.UniqueConstraint(name="subscriber_jib", fields=["jib"], condition=~Q(jib="")),
            models.CheckConstraint(
                name="subscriber_jib_form",
                condition=Q(jib__regex=r"^[0-9]{13}$") | Q(jib="", kind="natural"),
            ),
            models.CheckConstraint(
                name="subscriber_vat_number_form", condition=Q(vat_number__regex=r"^([0-9]{12})?$")
            ),
        )

    def __str__(self) -> str:
        return self.name


class Group(Dated):
    """A TopTim group and its contract, which begin and end together (C1, C5).

    A combined-payment line (H) is a contract too, with one member, so that it is invoiced,
    reminded and audited in the same way.
    """

    class Service(models.TextChoices):
        TOPTIM = "toptim"
        HYBRID = "hybrid"

    service = models.CharField(max_length=10, choices=Service, default=Service.TOPTIM)
    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, related_name="groups", verbose_name=_("subscriber")
    )
    name = models.CharField(_("group"), max_length=200)
    code = models.CharField(_("contract number"), max_length=12, unique=True)
    trial_until = models.DateField(null=True, blank=True)
    upgrade_accepted = models.BooleanField(default=False)
    free_exit_until = models.DateField(
        null=True, blank=True, help_text="M6: before this day it may cancel without a penalty."
    )
    settled_on = models.DateField(help_text="The last day whose due changes have been applied.")
    quiet_until = models.DateField(
        null=True, editable=False, help_text="Nothing falls due before it. Empty: not known."
    )
    earlier_number = models.CharField(
        _("earlier contract number"),
        max_length=60,
        blank=True,
        help_text="In the system that the contract was taken over from.",
    )
    cutover = models.DateField(
        null=True,
        blank=True,
        help_text="Of a taken-over contract: its first day here. Its dated rows begin on it.",
    )

    class Meta:
        verbose_name = _("group and contract")
        verbose_name_plural = _("groups and contracts")
        constraints = (
            runs_forward("group"),
            models.UniqueConstraint(
                name="taken_over_once", fields=["earlier_number"], condition=~Q(earlier_number="")
            ),
            models.CheckConstraint(
                name="cutover_on_a_first",
                condition=Q(cutover=None) | Q(cutover__day=1, cutover__gte=models.F("since")),
            ),
        )

    def __str__(self) -> str:
        return self.name

    @property
    def is_hybrid(self) -> bool:
        return self.service == self.Service.HYBRID

    @property
    def billed_since(self) -> date:
        return self.cutover or self.since

    @property
    def known_as(self) -> str:
        """The contract's number in the earlier system, if it came from one."""
        return self.earlier_number or self.code

    @property
    def is_withdrawn(self) -> bool:
        """Its takeover was taken back, so it has no day here."""
        return self.cutover is not None and self.until == self.cutover

    def billed_days(self, month: Month) -> Days:
        return month.days(self.billed_since, self.until)

    def in_trial(self, day: date) -> bool:
        """C2: whether the trial still runs on that day."""
        return self.trial_until is not None and day < self.trial_until


class GroupFact(Dated):
    group = models.ForeignKey(Group, models.PROTECT, related_name="+", verbose_name=_("group"))

    class Meta:
        abstract = True


class Plan(GroupFact):
    """The group's model and package. It changes only on a first of the month (T)."""

    model = models.CharField(_("model"), max_length=20, choices=labels.MODELS)
    package = models.CharField(_("package"), max_length=40)

    class Meta:
        constraints = (
            *dated_constraints("plan", "group"),
            models.CheckConstraint(
                name="plan_has_a_model", condition=Q(model__in=[*labels.MODELS])
            ),
        )


class Commitment(GroupFact):
    """C1. `until` comes before `runs_out` if a longer one or the contract's end cut it short."""

    months = models.PositiveSmallIntegerField(_("months"))
    earlier_disconnections = models.PositiveSmallIntegerField(
        default=0, help_text="D2: the free ones that were used before the cut-over."
    )

    class Meta:
        constraints = dated_constraints("commitment", "group")

    @property
    def runs_out(self) -> date:
        return add_months(self.since, self.months)


class SpecialPackage(GroupFact):
    """F3: the days on which the subscriber holds the Special package."""

    class Meta:
        constraints = dated_constraints("special_package", "group")


class GroupSuspension(GroupFact):
    """S2: suspended for non-payment."""

    class Meta:
        constraints = dated_constraints("group_suspension", "group")


class Scheduled(models.Model):
    """Something agreed that the daily job carries out on its day."""

    class State(models.TextChoices):
        PENDING = "pending"
        APPLIED = "applied"
        DROPPED = "dropped"

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    asked_on = models.DateField()
    takes_effect = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)

    class Meta:
        abstract = True


class PlanChange(Scheduled):
    """T4, T5: a change of model or package, agreed for the next first of a month."""

    model = models.CharField(max_length=20, choices=labels.MODELS)
    package = models.CharField(max_length=40, blank=True, help_text="Empty: the tier of its size.")
    changes_model = models.BooleanField()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                name="one_plan_change_pending", fields=["group"], condition=Q(state="pending")
            ),
        )


class Ending(Scheduled):
    """C4, T3: why and when a contract ends."""

    class Cause(models.TextChoices):
        CANCELLATION = "cancellation", _("Cancellation")
        BELOW_MINIMUM = "below-minimum", _("Too few members")
        NON_PAYMENT = "non-payment", _("Non-payment")

    cause = models.CharField(max_length=20, choices=Cause)
    without_penalty = models.BooleanField(default=False)
    broken_commitment = models.ForeignKey(
        Commitment,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Set when the contract has ended and C6 is owed.",
    )

    class Meta:
        constraints = (
            models.UniqueConstraint(
                name="one_ending_pending", fields=["group", "cause"], condition=Q(state="pending")
            ),
            models.UniqueConstraint(
                name="a_contract_ends_once", fields=["group"], condition=Q(state="applied")
            ),
        )
