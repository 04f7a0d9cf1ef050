"""What can be asked for a combined-payment line. Each form says what it costs before it is sent."""

from typing import Any, ClassVar
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.hybrid import charging, extras, invoicing, moves, selling
from billing.hybrid.eligibility import Documents
from billing.hybrid.line_summary import LineSummary
from billing.models import HybridLine, SeenDocument
from billing.rollback import Stage, rolled_back
from groups.catalog.general import GeneralFee
from groups.catalog.hybrid import HybridTerms
from groups.catalog.versions import general_prices_on
from groups.catalog.vocabulary import ChargeKind
from groups.common import formatting, numbers
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.common.problems import fill
from portal.changes.base import PhoneField, one_of
from portal.web.forms import DayField, MoneyField

Kind = SeenDocument.Kind


def packages_on_sale(terms: HybridTerms) -> list[tuple[str, str]]:
    return [
        (code, f"{p.name}, {formatting.money(p.fee or ZERO)}")
        for code, p in terms.packages.items()
        if not p.lacks
    ]


class DocumentsForm(forms.Form):
    certificate = DayField(label=_("Student's certificate, dated"), required=False)
    residence = DayField(label=_("Proof of residence, dated"), required=False)
    birth = forms.BooleanField(label=Kind.BIRTH.label, required=False)
    condition = forms.BooleanField(label=Kind.CONDITION.label, required=False)
    representation = forms.BooleanField(label=Kind.REPRESENTATION.label, required=False)

    def documents(self) -> Documents:
        return Documents(**{k: self.cleaned_data[k] for k in Kind.values if k in self.cleaned_data})


class LineForm(forms.Form):
    title: ClassVar[Any]
    staff_only: ClassVar[bool] = False
    intro: Any = ""

    def __init__(self, shown: LineSummary, *, staff: bool, **data: Any) -> None:
        super().__init__(**data)
        self.shown, self.staff, self.terms = shown, staff, shown.catalog.hybrid
        self.prepare()

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return True

    @classmethod
    def is_for_the_holder(cls, shown: LineSummary) -> bool:
        return not cls.staff_only

    def prepare(self) -> None:
        """Fill in the choices."""

    def offer(self, field: str, choices: list[tuple[str, Any]]) -> None:
        self.fields[field].choices = choices  # type: ignore[attr-defined]

    def carry_out(self, **given: Any) -> object:
        raise NotImplementedError


class Option(LineForm):
    title = _("Activate a data option")
    intro = _("Activating the same option again cancels what is left of it.")
    option = one_of(_("Data option"))

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return bool(shown.catalog.hybrid.options)

    def prepare(self) -> None:
        own = _("%(name)s: %(fee)s from your credit, valid for %(days)s")
        postpaid = _("%(name)s: %(fee)s on the invoice, valid to the month's end")
        self.offer(
            "option",
            [
                (
                    code,
                    fill(
                        own if o.valid_days else postpaid,
                        name=o.name,
                        fee=o.fee,
                        days=formatting.days(o.valid_days or 0),
                    ),
                )
                for code, o in self.terms.options.items()
            ],
        )

    def carry_out(self, **given: Any) -> object:
        return extras.activate_option(**self.cleaned_data, **given)


class AddNaj(LineForm):
    title = _("Add a Naj number")
    number = PhoneField(label=_("Naj number"))

    def prepare(self) -> None:
        text = _("Free changes left: %(count)s. A further one costs %(fee)s from your credit.")
        if (fee := general_prices_on(self.shown.today).price(GeneralFee.NAJ_CHANGE)) is not None:
            self.intro = fill(text, count=self.shown.free_naj_changes, fee=fee)

    def carry_out(self, **given: Any) -> None:
        extras.add_naj(**self.cleaned_data, **given)


class RemoveNaj(LineForm):
    title = _("Remove a Naj number")
    number = one_of(_("Naj number"))

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return bool(shown.naj_numbers)

    def prepare(self) -> None:
        self.offer("number", [(naj, numbers.display(naj)) for naj in self.shown.naj_numbers])

    def carry_out(self, **given: Any) -> None:
        extras.remove_naj(**self.cleaned_data, **given)


class ChangePackage(LineForm, DocumentsForm):
    title = _("Change the package")
    intro = _("It applies from next month, and clears the Naj numbers.")
    package = one_of(_("Package"))
    field_order = ("package",)

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return shown.next_package is None

    @classmethod
    def is_for_the_holder(cls, shown: LineSummary) -> bool:
        now, packages = shown.package, shown.catalog.hybrid.packages.values()
        return any(p != now and p.audience == now.audience and not p.lacks for p in packages)

    def prepare(self) -> None:
        """Only staff can see documents, so a holder stays among the packages of the same kind."""
        now = self.shown.package
        others = {
            code
            for code, p in self.terms.packages.items()
            if p != now and (self.staff or p.audience == now.audience)
        }
        self.offer(
            "package", [entry for entry in packages_on_sale(self.terms) if entry[0] in others]
        )
        for name in () if self.staff else Kind.values:
            del self.fields[name]

    def carry_out(self, **given: Any) -> object:
        return moves.change_package(
            package=self.cleaned_data["package"], documents=self.documents(), **given
        )


class Suspend(LineForm):
    title = _("Suspend the line")
    reason = one_of(_("Reason"))

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return not shown.line.suspended_for

    def prepare(self) -> None:
        reasons = HybridLine.Suspension
        self.offer(
            "reason", [(r.value, r.label) for r in reasons if self.staff or r != reasons.ABUSE]
        )

    def carry_out(self, **given: Any) -> None:
        selling.suspend_line(**self.cleaned_data, **given)


class Resume(LineForm):
    title = _("Resume the line")

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return bool(shown.line.suspended_for)

    def carry_out(self, **given: Any) -> None:
        selling.resume_line(**given)


class TopUp(LineForm):
    title, staff_only = _("Top up the credit"), True
    amount = MoneyField(label=_("Amount, KM"))
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)

    def carry_out(self, **given: Any) -> object:
        return charging.top_up(**self.cleaned_data, **given)


class Certificate(LineForm):
    title, staff_only = _("Record a new certificate"), True
    dated = DayField(label=_("Student's certificate, dated"))

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return shown.package.audience == "student"

    def carry_out(self, **given: Any) -> None:
        selling.renew_certificate(**self.cleaned_data, **given)


class Leaving(LineForm):
    staff_only = True
    to: ClassVar[str]
    outcome: ClassVar[Any]

    def prepare(self) -> None:
        line, today = self.shown.line, self.shown.today
        with rolled_back(Stage.AFTER_THE_CHANGE):
            HybridLine.objects.filter(pk=line.pk).update(left_on=today, left_to=self.to)
            charges = invoicing.charges_for(line.group, Month.of(today), self.shown.catalog)
        text = _(
            "It takes effect at once. The last invoice is %(total)s, of which %(penalty)s is a "
            "penalty."
        )
        penalty = sum((c.amount for c in charges if c.kind == ChargeKind.EARLY_TERMINATION), ZERO)
        cost = fill(text, total=sum(c.amount for c in charges), penalty=penalty)
        self.intro = f"{cost} {fill(self.outcome, sum=moves.credit_on_leaving(line, self.to))}"


class ToPostpaid(Leaving):
    title, to = _("Move to postpaid"), HybridLine.Destination.POSTPAID
    outcome = _(
        "Bonus money and credit become a prepayment of %(sum)s. The line may then join a TopTim "
        "group."
    )
    package = one_of(_("Package"))

    def prepare(self) -> None:
        super().prepare()
        self.offer(
            "package",
            [
                (code, f"{p.name}, {formatting.money(p.fee)}")
                for code, p in self.terms.postpaid.items()
            ],
        )

    def carry_out(self, **given: Any) -> None:
        moves.move_to_postpaid(**self.cleaned_data, **given)


class ToUltra(Leaving):
    title, to = _("Move to Ultra"), HybridLine.Destination.ULTRA
    outcome = _("Bonus money is added to the credit, and %(sum)s goes with the line.")

    def carry_out(self, **given: Any) -> None:
        moves.move_to_ultra(**given)


class Close(Leaving):
    title, to = _("Close the line"), HybridLine.Destination.CLOSED
    outcome = _("The credit becomes a prepayment of %(sum)s, and Bonus money lapses.")

    def carry_out(self, **given: Any) -> None:
        moves.close_line(**given)


FORMS: dict[str, type[LineForm]] = {
    "option": Option,
    "add-naj": AddNaj,
    "remove-naj": RemoveNaj,
    "change-package": ChangePackage,
    "top-up": TopUp,
    "certificate": Certificate,
    "suspend": Suspend,
    "resume": Resume,
    "to-postpaid": ToPostpaid,
    "to-ultra": ToUltra,
    "close": Close,
}


def offered(shown: LineSummary, *, staff: bool) -> dict[str, type[LineForm]]:
    return {
        code: form
        for code, form in FORMS.items()
        if not shown.line.left_on
        and (staff or form.is_for_the_holder(shown))
        and form.is_offered(shown)
    }


def titles(shown: LineSummary, *, staff: bool) -> list[tuple[str, str]]:
    return [(code, str(form.title)) for code, form in offered(shown, staff=staff).items()]
