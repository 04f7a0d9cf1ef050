"""Forms for lines that are to join: one typed in, or many from a spreadsheet."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, cast

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.common import formatting, numbers
from groups.common.problems import Problem
from groups.common.tables.cells import shown
from groups.common.tables.columns import BadRow
from groups.models import Group
from groups.operations import NewMember
from groups.spreadsheets import member_sheets
from portal.changes import describing
from portal.changes.base import ChangeForm, PhoneField, one_of
from portal.web.forms import DayField, MoneyField

_HANDSET = ("bought_on", "months", "instalment", "discount")


class MembersFileField(forms.FileField):
    """All rows are good, or `preview` shows each with its problems, the bad ones first."""

    group: Group | None = None
    preview: Sequence[dict[str, Any]] = ()

    def __init__(self) -> None:
        super().__init__(
            label=_("Spreadsheet of members"),
            help_text=_("XLSX or CSV. Only the number is needed in each row."),
        )

    def clean(self, data: Any, initial: Any = None) -> list[NewMember]:
        file = super().clean(data, initial)
        try:
            today = timezone.localdate()
            sheet = member_sheets.read_members(file.file, catalog_on(today), today, self.group)
        except Problem as problem:
            raise forms.ValidationError(str(problem)) from None
        if bad := sum(bool(row.problems) for row in sheet.rows):
            self.preview = [*map(_previewed, sorted(sheet.rows, key=lambda row: not row.problems))]
            why = _("Rows with a problem: %(bad)s of %(all)s. Mend them and choose the file again.")
            raise forms.ValidationError(why % {"bad": bad, "all": len(sheet.rows)})
        return sheet.members


def _previewed(row: member_sheets.SheetRow) -> dict[str, Any]:
    def in_words(bad: BadRow) -> str:
        heading = bad.column and member_sheets.heading_of(bad.column, formatting.language())
        return ": ".join(filter(None, (heading, bad.problem.with_rule())))

    number, name = row.texts[:2]
    return {
        "row": row.row,
        "number": numbers.display(row.number) or shown(number),
        "name": shown(name),
        "problems": [*map(in_words, row.problems)],
    }


class AddFromFile(ChangeForm):
    intro = _("All the rows are added, or none. The next page shows them and what they cost.")
    members = MembersFileField()

    def prepare(self) -> None:
        cast("MembersFileField", self.fields["members"]).group = self.held.group

    def values(self) -> dict[str, Any]:
        return {"members": [asdict(member) for member in self.cleaned_data["members"]]}


class AddMember(ChangeForm):
    for_staff = ("earlier_package", "earlier_commitment_until", *_HANDSET)

    number = PhoneField(label=_("Number"))
    name = forms.CharField(
        label=_("Name"),
        max_length=120,
        required=False,
        help_text=_("A person or a job, as you want to see it on invoices."),
    )
    kind = one_of(_("Line type"))
    profile = forms.TypedChoiceField(
        label=_("Profile"), coerce=int, help_text=_("A prepaid member has no profile.")
    )
    pack = forms.TypedChoiceField(
        label=_("Tariff pack"), coerce=int, empty_value=None, required=False
    )
    short_number = forms.CharField(
        label=_("Short number"),
        max_length=6,
        required=False,
        help_text=_("Leave it empty for the next free one."),
    )
    shared_pool = forms.BooleanField(label=_("Uses the Shared pool"), required=False, initial=True)
    new = forms.BooleanField(label=_("It is a brand-new number"), required=False)
    third_party = forms.BooleanField(
        label=_("It is a third party's line"),
        required=False,
        help_text=_(
            "Its holder is a natural person with an open-ended BH Mobile contract, and signs too."
        ),
    )
    earlier_package = forms.CharField(
        label=_("Package before joining"), max_length=60, required=False
    )
    earlier_commitment_until = DayField(
        label=_("The line's own commitment ends on"), required=False
    )
    bought_on = DayField(
        label=_("Handset bought on"),
        required=False,
        help_text=_("Only if the line brings a handset contract."),
    )
    months = forms.TypedChoiceField(
        label=_("Duration"), coerce=int, empty_value=None, required=False
    )
    instalment = MoneyField(label=_("Monthly instalment"), required=False)
    discount = MoneyField(label=_("Handset discount"), required=False)

    def prepare(self) -> None:
        catalog, package = self.held.catalog, self.held.package
        self.offer("kind", labels.LINE_KINDS.items(), LineKind.MOBILE.value)
        self.offer("profile", describing.profiles(catalog), catalog.default_profile)
        self.offer("pack", describing.packs(catalog, package))
        self.offer("months", [("", "–"), *describing.in_months(catalog.contract.handset_terms)])
        if not package.pack_fees:
            del self.fields["pack"]
        if package.pool is None:
            del self.fields["shared_pool"]

    def clean(self) -> dict[str, Any]:
        if any(self.cleaned_data.get(name) for name in _HANDSET):
            for name in _HANDSET[:3]:
                if self.cleaned_data.get(name) is None and name not in self.errors:
                    self.add_error(name, _("A handset contract needs this."))
        return self.cleaned_data

    def values(self) -> dict[str, Any]:
        member = super().values()
        handset = {
            name: value for name in _HANDSET if (value := member.pop(name, None)) is not None
        }
        if member["kind"] == LineKind.MOBILE:  # the form's default, so a fixed number overrules it
            member["kind"] = member_sheets.kind_of_number(self.held.catalog, member["number"])
        if member["kind"] == LineKind.PREPAID:
            member["profile"] = None
        if member["kind"] != LineKind.MOBILE:
            member["shared_pool"] = False
        return {"members": [{**member, "handset": handset or None}]}
