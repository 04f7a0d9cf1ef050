"""What staff can do with a case of held or flagged records."""

from datetime import date
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.rating.records import Cause
from billing.suspense import remedies
from billing.suspense.cases import SuspenseCase
from groups import queries
from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.common.periods import local_day
from groups.common.problems import Problem, fill
from groups.models import Group, Line
from groups.operations import NewMember
from groups.spreadsheets import member_sheets
from portal.web.forms import DayField, MoneyField


class Action(forms.Form):
    code: ClassVar[str]
    title: ClassVar[Any]
    intro: ClassVar[Any] = ""
    button: Any
    warning = quote = ""
    outcome: ClassVar[Any] = _(
        "Records released: %(count)s. A month that is already invoiced gets a correction on the "
        "next invoice."
    )

    def __init__(self, data: Any, heap: SuspenseCase) -> None:
        super().__init__(data, prefix=self.code)
        self.heap = heap

    def carry_out(self, **given: Any) -> int | None:
        """The number of records; None if `quote` must be confirmed first."""
        raise NotImplementedError


class Release(Action):
    code, title, button = "release", _("Add the missing price"), _("Rate again and release")
    intro = _("Once the general price list has it, rate these records again.")

    def carry_out(self, **given: Any) -> int:
        if released := remedies.release(self.heap.records):
            return released
        raise Problem(_("There is still no price for these records in their month."))


class SetPrice(Action):
    code, title, button = "price", _("Or price just these records"), _("Price and release")
    amount = MoneyField(label=_("Price of each record, KM with VAT"), places=6)

    def carry_out(self, **given: Any) -> int:
        if released := remedies.set_price(self.heap.records, **self.cleaned_data, **given):
            return released
        raise Problem(_("These records need a price in the general price list."))


class AddMember(Action):
    code, title, button = "member", _("Add the missing member"), _("Show the cost")
    intro = _(
        "Its fees and usage are billed from that date, and calls to it become free. Invoiced "
        "months get a correction."
    )
    group = forms.CharField(
        label=_("The group's contract number, or one of its telephone numbers"), max_length=30
    )
    since = DayField(label=_("Member since"))
    kind = forms.ChoiceField(label=_("Line type"), choices=labels.LINE_KINDS.items)
    quoted = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, data: Any, heap: SuspenseCase) -> None:
        super().__init__(data and data.dict(), heap)
        if (
            former := Line.objects.filter(number=heap.reach)
            .exclude(until=None)
            .order_by("until")
            .last()
        ):
            self.warning = fill(
                _(
                    "This number was disconnected from %(group)s after %(day)s. Add it again only "
                    "if that was a mistake."
                ),
                group=former.group.name,
                day=former.last_day,
            )
        self.initial = {
            "since": local_day(heap.first),
            "kind": member_sheets.kind_of_number(catalog_on(date.max), heap.reach).value,
        }

    def carry_out(self, **given: Any) -> int | None:
        values = self.cleaned_data
        group = Group.objects.filter(
            code=queries.contract_number_for(values["group"], given["on"])
        ).first()
        if group is None:
            raise Problem(_("No group in service has this number."))
        member = NewMember(number=self.heap.reach, kind=LineKind(values["kind"]))
        given |= {"group": group, "member": member, "since": values["since"]}
        cost = remedies.cost_of_missing_member(**given)
        if values["quoted"] != (quoted := f"{group.code} {values['since']} {cost}"):
            self.data[self.add_prefix("quoted")] = quoted  # type: ignore[index]
            self.button = _("Add and release")
            text = _("For the months up to this one, it changes the bills of %(group)s by %(sum)s.")
            self.quote = fill(text, group=group.name, sum=cost)
            return None
        remedies.add_missing_member(**given)
        return self.heap.count - self.heap.records.count()


class WriteOff(Action):
    code, title, button = "write-off", _("Write off"), _("Write the records off")
    intro = _("They are then never billed.")
    outcome = _("Records written off: %(count)s.")
    reason = forms.CharField(label=_("Reason"), max_length=300)

    def carry_out(self, **given: Any) -> int:
        return remedies.write_off(self.heap.records, **self.cleaned_data, **given)


class Review(Action):
    code, title, button = "review", _("Review"), _("Mark as reviewed")
    intro = _("These records are rated as usual. The network should not have let them through.")
    outcome = _("Records reviewed: %(count)s.")

    def carry_out(self, **given: Any) -> int:
        return remedies.mark_reviewed(self.heap.records, **given)


class PriceInAddition(SetPrice):
    title = _("Set a price")
    intro = _("It is charged in addition to what was charged online.")


class WriteOffLookalikes(WriteOff):
    intro = _(
        "If they are the same use twice. They come off the bill, by a correction if their month is "
        "invoiced, and the records that they are like stay on it."
    )

    def carry_out(self, **given: Any) -> int:
        if count := super().carry_out(**given):
            return count
        raise Problem(_("Nothing like these records is billed any more. Mark them as reviewed."))


class ReviewLookalikes(Review):
    intro = _("If each was a use of its own. They stay on the bill.")


def actions_for(cause: str) -> tuple[type[Action], ...]:
    by_cause: dict[str, tuple[type[Action], ...]] = {
        Cause.NO_PRICE: (Release, SetPrice, WriteOff),
        Cause.NO_CREDIT: (WriteOff,),
        Cause.OTHER_CONTENT: (PriceInAddition, WriteOff),
        Cause.LOOKALIKE: (WriteOffLookalikes, ReviewLookalikes),
        Cause.BEFORE_CUTOVER: (WriteOff,),
        Cause.NO_MEMBER: (AddMember, WriteOff),
    }
    return by_cause.get(cause, (Review,))
