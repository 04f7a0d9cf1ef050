"""Forms for the changes to one member."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.money import ZERO
from groups.queries.holdings import Holdings
from portal.changes import describing
from portal.changes.base import ChangeForm, PhoneField, one_of
from portal.web.forms import MoneyField


def _is_mobile(held: Holdings) -> bool:
    return held.line is not None and held.line.kind == LineKind.MOBILE


class Rename(ChangeForm):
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
    profile = one_of(_("Profile"), coerce=int)

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return held.line is not None and held.line.kind != LineKind.PREPAID

    def prepare(self) -> None:
        self.offer(
            "profile",
            describing.profiles(self.held.catalog),
            getattr(self.held.line, "profile", None),
        )

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        return {"profile": held.catalog.default_profile}


class SetPack(ChangeForm):
    barred_by = ("K2",)
    intro = _("The change applies from next month, and can be made once a month.")
    pack = one_of(_("Tariff pack"), coerce=int, required=False)

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return _is_mobile(held) and bool(held.package.pack_fees)

    def prepare(self) -> None:
        self.offer(
            "pack",
            describing.packs(self.held.catalog, self.held.package),
            self.held.next_pack or "",
        )

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        return {"pack": None}


class AddAddon(ChangeForm):
    addon = one_of(_("Add-on"))

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return bool(describing.addons_on_offer(held))

    def prepare(self) -> None:
        self.offer("addon", describing.addons_on_offer(self.held, self.many))


class RemoveAddon(ChangeForm):
    addon = one_of(_("Add-on"))

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return bool(held.addons)

    def prepare(self) -> None:
        self.offer(
            "addon",
            describing.addons_held(self.held, self.many) if self.many else self.held.addons.items(),
        )


class BuyData(ChangeForm):
    intro = _("The data lasts until the end of this month.")
    top_up = one_of(_("Data top-up"))

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return _is_mobile(held) and bool(describing.top_ups(held.catalog)) and not held.pool_seat

    def prepare(self) -> None:
        self.offer("top_up", describing.top_ups(self.held.catalog))


class SetSharedPool(ChangeForm):
    in_pool = forms.BooleanField(label=_("Uses the Shared pool"), required=False)
    may_top_up = forms.BooleanField(label=_("May order top-ups"), required=False)

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return _is_mobile(held) and held.package.pool is not None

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

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return _is_mobile(held) and len(held.naj_numbers) < held.catalog.naj.most


class RemoveNaj(ChangeForm):
    naj = one_of(_("Naj number"))

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return bool(held.naj_numbers)

    def prepare(self) -> None:
        self.offer("naj", ((number, numbers.display(number)) for number in self.held.naj_numbers))


class ChangeNaj(RemoveNaj):
    new_naj = PhoneField(label=_("New Naj number"))


class ReplaceNumber(ChangeForm):
    barred_by = ("G8",)
    intro = _("The membership goes on with the new number or line type. It is free once a month.")
    new_number = PhoneField(label=_("New number"))
    kind = one_of(_("Line type"))

    def prepare(self) -> None:
        self.offer(
            "kind", labels.LINE_KINDS.items(), self.held.line.kind if self.held.line else None
        )

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any]:
        return {
            "new_number": held.line.number if held.line else "",
            "kind": LineKind.PREPAID if _is_mobile(held) else LineKind.MOBILE,
        }


class Suspend(ChangeForm):
    intro = _("The line is barred until you resume it. Its monthly fee goes on.")

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return not held.is_suspended


class Resume(ChangeForm):
    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return held.is_suspended


class BuyEquipment(ChangeForm):
    intro = _("Buying a handset ends the trial at once.")
    instalment = MoneyField(label=_("Monthly instalment"))
    months = one_of(_("Duration"), coerce=int)
    discount = MoneyField(
        label=_("Handset discount"),
        initial=ZERO,
        help_text=_("It is paid back if the line is closed early."),
    )

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        return _is_mobile(held)

    def prepare(self) -> None:
        self.offer("months", describing.in_months(self.held.catalog.contract.handset_terms))


class Remove(ChangeForm):
    intro = _("The next page shows what it costs. Nothing is changed before you confirm it there.")
    for_staff = ("close_line", "line_penalty")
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


FORMS: dict[str, type[ChangeForm]] = {
    "set-profile": SetProfile,
    "set-pack": SetPack,
    "add-addon": AddAddon,
    "remove-addon": RemoveAddon,
    "buy-data": BuyData,
    "set-shared-pool": SetSharedPool,
    "add-naj": AddNaj,
    "change-naj": ChangeNaj,
    "remove-naj": RemoveNaj,
    "rename-member": Rename,
    "set-short-number": SetShortNumber,
    "replace-number": ReplaceNumber,
    "buy-equipment": BuyEquipment,
    "suspend-member": Suspend,
    "resume-member": Resume,
    "remove-member": Remove,
}
