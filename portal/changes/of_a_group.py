"""Forms for the changes to a group and its contract, each named after its kind."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.models import Request
from groups import kinds, queries
from groups.catalog import labels
from groups.catalog.vocabulary import Network, Party
from groups.models import Ending
from groups.queries.contract import Contract
from groups.queries.holdings import Holdings
from portal.changes import describing, joining, of_a_member
from portal.changes.base import ChangeForm, OneOf, PhoneField, named_after, when

_FIXED_NETWORKS = [
    (network.value, labels.NETWORKS[network]) for network in (Network.BH_FIXED, Network.OTHER_FIXED)
]


def _network_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("If it is a fixed number, its network"),
        choices=_FIXED_NETWORKS,
        initial=Network.BH_FIXED.value,
        widget=forms.RadioSelect,
    )


def _without_needless_network(
    values: dict[str, Any], number: str, held: Holdings
) -> dict[str, Any]:
    is_fixed = held.catalog.numbers.party(values[number]) == Party.FIXED
    return values if is_fixed else {**values, "network": None}


class AddVirtual(ChangeForm):
    intro = _("Members call a Virtual On-Net number as they call each other.")
    number = PhoneField(label=_("Number"))
    network = _network_field()

    def values(self) -> dict[str, Any]:
        return _without_needless_network(super().values(), "number", self.held)


class RemoveVirtual(ChangeForm):
    number = OneOf(
        _("Number"), lambda held: describing.phones(v.number for v in held.virtual_numbers)
    )


class ReplaceVirtual(RemoveVirtual):
    new_number = PhoneField(label=_("New number"))
    network = _network_field()

    def values(self) -> dict[str, Any]:
        return _without_needless_network(super().values(), "new_number", self.held)


class AddPartner(ChangeForm):
    intro = _("Calls to a Partner group's members cost only a set-up fee while free minutes last.")
    partner = forms.CharField(
        label=_("Its contract number, or one of its telephone numbers"), max_length=30
    )

    def clean_partner(self) -> str:
        typed: str = self.cleaned_data["partner"]
        return queries.contract_number_for(typed, self.held.day)


class RemovePartner(ChangeForm):
    partner = OneOf(_("Partner group"), lambda held: ((g.code, g.name) for g in held.partners))


class SetDdi(ChangeForm):
    extensions = forms.IntegerField(
        label=_("Extensions"), min_value=0, help_text=_("0 switches it off.")
    )

    def prepare(self) -> None:
        self.initial["extensions"] = self.held.extensions


class BuyPoolData(ChangeForm):
    intro = _("The data lasts until the end of this month.")
    applies = when(lambda held: held.package.pool)


class AcceptUpgrade(ChangeForm):
    applies = when(
        lambda held: held.standing.better_tier_is_open and not held.group.upgrade_accepted
    )


class AcceptDowngrade(ChangeForm):
    applies = when(lambda held: held.standing.is_below_tier)


class ChangePackage(ChangeForm):
    barred_by = ("C2",)
    intro = _("The change applies from next month. The commitment stays as it is.")
    plan = OneOf(_("Package"), lambda held: describing.plans(held.catalog, held.standing.plan))

    def values(self) -> dict[str, Any]:
        model, _colon, package = self.cleaned_data["plan"].partition(":")
        return {"model": model, "package": package or None}


class Renew(ChangeForm):
    barred_by = ("C3",)
    intro = _("It runs from the day on which it is approved, and brings its discounts.")
    term = OneOf(
        _("Commitment"), lambda held: describing.in_months(held.catalog.contract.terms), coerce=int
    )

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        return {"term": max(held.catalog.contract.terms)}


class Cancel(ChangeForm):
    barred_by = ("C4",)
    intro = _("The next page shows what it costs. Nothing is changed before you confirm it there.")


class WithdrawCancellation(ChangeForm):
    intro = _("The contract then goes on as before.")

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        """For one that came with a takeover. Any other is withdrawn on its request's page."""
        pending = queries.pending_endings(held.group).filter(cause=Ending.Cause.CANCELLATION)
        asked_here = held.group.requests.filter(kind="cancel", state__in=Request.OPEN)
        return pending.exists() and not asked_here.exists()


class SetSpecialPackage(ChangeForm):
    intro = _("For religious communities, traditional crafts and charities.")
    special = forms.BooleanField(label=_("Special package"), required=False)

    def prepare(self) -> None:
        self.initial["special"] = Contract(self.held.group, self.held.day).special


class SuspendGroup(of_a_member.SuspendMember):
    intro = _("Outgoing traffic and roaming are barred for all members until the debt is paid.")


class EndForNonPayment(of_a_member.ResumeMember):
    intro = _("The contract ends tomorrow, and the lines' own contracts with it.")


AddMember, AddMembers = joining.AddMember, joining.AddFromFile
AddAddon, RemoveAddon = of_a_member.AddAddon, of_a_member.RemoveAddon
ReconnectGroup = of_a_member.ResumeMember

FORMS: dict[str, type[ChangeForm]] = named_after([*kinds.KINDS, "add-members"], globals())
AFTER_A_TAKEOVER = {"withdraw-cancellation": FORMS.pop("withdraw-cancellation")}
