from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.common import numbers
from groups.models.contracts import Commitment, Group, GroupFact
from groups.models.dated import Dated, dated_constraints, one_at_a_time, runs_forward


class Member(Dated):
    """One membership. It outlives a change of number (G8); joining again makes a new one."""

    class Departure(models.TextChoices):
        FREE = "free", _("Free disconnection")
        PENALTY = "penalty", _("With a penalty")
        UNLIMITED = "unlimited", _("No limit applied")
        CONTRACT_ENDED = "contract-ended", _("The contract ended")

    group = models.ForeignKey(
        Group, models.PROTECT, related_name="members", verbose_name=_("group")
    )
    name = models.CharField(_("name"), max_length=120, blank=True)
    third_party = models.BooleanField(_("third party's line"), default=False)
    earlier_package = models.CharField(_("package before joining"), max_length=60, blank=True)
    earlier_commitment_until = models.DateField(null=True, blank=True)
    departure = models.CharField(_("how it left"), max_length=20, choices=Departure, blank=True)
    line_closed = models.BooleanField(default=False)
    left_commitment = models.ForeignKey(
        Commitment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The commitment that a free or penalised departure counts against (D2, D3).",
    )

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")
        constraints = (
            runs_forward("member"),
            models.CheckConstraint(
                name="member_departure_names_commitment",
                condition=~Q(departure__in=["free", "penalty"]) | Q(left_commitment__isnull=False),
            ),
        )

    def __str__(self) -> str:
        return self.name or f"#{self.pk}"

    @property
    def billed_since(self) -> date:
        return max(self.since, self.group.billed_since)


class MemberFact(GroupFact):
    """It names the group too, so that a month's terms load without joins."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+", verbose_name=_("member"))

    class Meta:
        abstract = True


class Line(MemberFact):
    """A member's number and line type."""

    number = models.CharField(_("number"), max_length=16, db_index=True)
    kind = models.CharField(_("line type"), max_length=10, choices=labels.ALL_LINE_KINDS)

    class Meta:
        verbose_name = _("line")
        verbose_name_plural = _("lines")
        constraints = (
            *dated_constraints("line", "member"),
            one_at_a_time("line_in_one_group", "number"),  # G3
            models.CheckConstraint(
                name="line_kind", condition=Q(kind__in=[*labels.ALL_LINE_KINDS])
            ),
            models.CheckConstraint(
                name="line_number_form", condition=Q(number__regex=r"^\+387[0-9]{8,9}$")
            ),
        )

    def __str__(self) -> str:
        return numbers.display(self.number)


class ShortNumber(MemberFact):
    number = models.CharField(max_length=6)

    class Meta:
        constraints = (
            *dated_constraints("short_number", "member"),
            one_at_a_time("short_number_unique_in_group", "group", "number"),  # G3
        )


class Profile(MemberFact):
    """P1: whom a member may call."""

    level = models.PositiveSmallIntegerField()

    class Meta:
        constraints = dated_constraints("profile", "member")


class TariffPack(MemberFact):
    """K1: a Tim mobile's pack of money and data."""

    size = models.PositiveSmallIntegerField()

    class Meta:
        constraints = dated_constraints("tariff_pack", "member")


class NajNumber(MemberFact):
    """V3: a favourite number, which a mobile calls at a lower price."""

    number = models.CharField(max_length=16)

    class Meta:
        constraints = dated_constraints("naj_number", "member", "number")


class PoolSeat(MemberFact):
    """N1, A7: the member draws on the Shared pool."""

    may_top_up = models.BooleanField(default=False)

    class Meta:
        constraints = dated_constraints("pool_seat", "member")


class Suspension(MemberFact):
    """S3: suspended at the subscriber's request."""

    class Meta:
        constraints = dated_constraints("suspension", "member")


class Handset(MemberFact):
    """E1. It holds from the purchase to the end of its contract, or of the membership."""

    months = models.PositiveSmallIntegerField()
    instalment = models.DecimalField(max_digits=10, decimal_places=2)
    discount = models.DecimalField(max_digits=10, decimal_places=2)
    bought_with_pack = models.PositiveSmallIntegerField(null=True)
    billed_until = models.DateField(
        null=True, help_text="H13: combined payment billed the instalments before this day."
    )

    class Meta:
        constraints = dated_constraints("handset", "member")


class OpeningBalance(models.Model):
    """What the earlier system passes on to a taken-over contract's first month here."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    member = models.ForeignKey(
        Member, models.PROTECT, null=True, related_name="+", help_text="Empty: the group's own."
    )
    commitment = models.ForeignKey(Commitment, models.PROTECT, null=True, related_name="+")
    discounts = models.DecimalField(
        max_digits=14, decimal_places=2, help_text="D3, C6: received in the commitment."
    )
    pack_money = models.DecimalField(max_digits=14, decimal_places=6, help_text="K3.")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                name="one_opening_balance", fields=["group", "member"], nulls_distinct=False
            ),
            models.CheckConstraint(
                name="opening_balance_not_negative",
                condition=Q(discounts__gte=0, pack_money__gte=0),
            ),
        )
