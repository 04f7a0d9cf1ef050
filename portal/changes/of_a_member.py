"""Forms for the changes to one member, each named after its kind."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from groups import kinds
from groups.catalog import labels
from groups.catalog.vocabulary import LineKind
from groups.common.money import ZERO
from groups.queries.holdings import Holdings
from portal.changes import describing
from portal.changes.base import ChangeForm, OneOf, PhoneField, named_after, one_of, when
from portal.web.forms import MoneyField


class RenameMember(ChangeForm):
    name = forms.CharField(label=_("Name"), max_length=120, required=False)

    def prepare(self) -> None:
        self.initial["name"] = self.held.line.member.name if self.held.line else ""


class SetShortNumber(ChangeForm):
    intro = _("Colleagues dial it in place of the full number.")
    short_number = forms.CharField(label=_("Short number"), max_length=6)

    def prepare(self) -> None:
        self.initial["short_number"] = getattr(self.held.line, "short_number", "")


class SetProfile(ChangeForm):
    barred_by = ("P3",)
    intro = _("The profile says which numbers the member may call. It can be changed once a month.")
    profile = OneOf(
        _("Profile"),
        lambda held: describing.profiles(held.catalog),
        now=lambda held: getattr(held.line, "profile", None),
        coerce=int,
    )
    applies = when(lambda held: held.line and held.line.kind != LineKind.PREPAID)

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        return {"profile": held.catalog.default_profile}


class SetPack(ChangeForm):
    barred_by = ("K2",)
    intro = _("The change applies from next month, and can be made once a month.")
    pack = OneOf(
        _("Tariff pack"),
        lambda held: describing.packs(held.catalog, held.package),
        now=lambda held: held.next_pack or "",
        coerce=int,
        required=False,
    )
    applies = when(lambda held: held.is_mobile and held.package.pack_fees)

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        return {"pack": None}


class AddAddon(ChangeForm):
    addon = one_of(_("Add-on"))
    applies = when(describing.addons_on_offer)

    def prepare(self) -> None:
        self.offer("addon", describing.addons_on_offer(self.held, self.many))


class RemoveAddon(ChangeForm):
    addon = one_of(_("Add-on"))
    applies = when(lambda held: held.addons)

    def prepare(self) -> None:
        self.offer(
            "addon",
            describing.addons_held(self.held, self.many) if self.many else self.held.addons.items(),
        )


class BuyData(ChangeForm):
    intro = _("The data lasts until the end of this month.")
    top_up = OneOf(_("Data top-up"), lambda held: describing.top_ups(held.catalog))
    applies = when(lambda held: held.is_mobile and not held.pool_seat)


class SetSharedPool(ChangeForm):
    in_pool = forms.BooleanField(label=_("Uses the Shared pool"), required=False)
    may_top_up = forms.BooleanField(label=_("May order top-ups"), required=False)
    applies = when(lambda held: held.is_mobile and held.package.pool)

    def prepare(self) -> None:
        seat = self.held.pool_seat
        self.initial.update(in_pool=seat is not None, may_top_up=bool(seat and seat.may_top_up))

    def clean(self) -> dict[str, Any]:
        if not self.many and not {"in_pool", "may_top_up"} & {*self.changed_data}:
            raise forms.ValidationError(_("That is how it already is."))
        return self.cleaned_data


class AddNaj(ChangeForm):
    intro = _("Calls to a Naj number cost about half. It must be in the BH Mobile network.")
    naj = PhoneField(label=_("Naj number"))
    applies = when(lambda held: held.is_mobile and len(held.naj_numbers) < held.catalog.naj.most)


class RemoveNaj(ChangeForm):
    naj = OneOf(_("Naj number"), lambda held: describing.phones(held.naj_numbers))


class ChangeNaj(RemoveNaj):
    new_naj = PhoneField(label=_("New Naj number"))


class ReplaceNumber(ChangeForm):
    barred_by = ("G8",)
    intro = _("The membership goes on with the new number or line type. It is free once a month.")
    new_number = PhoneField(label=_("New number"))
    kind = OneOf(
        _("Line type"),
        lambda _held: labels.LINE_KINDS.items(),
        now=lambda held: held.member_line.kind,
    )

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        other_kind = LineKind.PREPAID if held.is_mobile else LineKind.MOBILE
        return {"new_number": held.member_line.number, "kind": other_kind}


class SuspendMember(ChangeForm):
    intro = _("The line is barred until you resume it. Its monthly fee goes on.")
    applies = when(lambda held: not held.is_suspended)


class ResumeMember(ChangeForm):
    applies = when(lambda held: held.is_suspended)


class BuyEquipment(ChangeForm):
    intro = _("Buying a handset ends the trial at once.")
    instalment = MoneyField(label=_("Monthly instalment"))
    months = OneOf(
        _("Duration"),
        lambda held: describing.in_months(held.catalog.contract.handset_terms),
        coerce=int,
    )
    discount = MoneyField(
        label=_("Handset discount"),
        initial=ZERO,
        help_text=_("It is paid back if the line is closed early."),
    )
    applies = when(lambda held: held.is_mobile)


class RemoveMember(ChangeForm):
    intro = _("The next page shows what it costs. Nothing is changed before you confirm it there.")
    for_staff = kinds.named("remove-member").staff_values
    close_line = forms.BooleanField(
        label=_("The line is closed"),
        required=False,
        help_text=_("It then returns to no earlier package."),
    )
    line_penalty = MoneyField(label=_("Penalty of the line's own contract"), required=False)

    def prepare(self) -> None:
        if self.held.line and not self.held.line.member.earlier_commitment_until:
            del self.fields["line_penalty"]

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in super().values().items() if value is not None}


FORMS: dict[str, type[ChangeForm]] = named_after(kinds.KINDS, globals())
