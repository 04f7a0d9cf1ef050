"""What can be asked for a combined-payment line. Each form says what it costs before it is sent."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.hybrid import selling
from billing.hybrid.eligibility import Documents
from billing.hybrid.line_summary import LineSummary
from billing.models import HybridLine, SeenDocument
from billing.requests import line_changes
from billing.rollback import if_in_nobodys_way
from groups.catalog.general import GeneralFee
from groups.catalog.hybrid import Audience, HybridTerms
from groups.catalog.versions import general_prices_on
from groups.common import formatting
from groups.common.money import ZERO
from groups.common.problems import fill
from portal.changes import describing
from portal.changes.base import PhoneField, form_from_signature, named_after, one_of
from portal.web.forms import DayField, MoneyField

Kind = SeenDocument.Kind


def packages_on_sale(terms: HybridTerms) -> list[tuple[str, str]]:
    return _with_fees({code: p for code, p in terms.packages.items() if not p.lacks})


def _with_fees(packages: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(code, f"{p.name}, {formatting.money(p.fee or ZERO)}") for code, p in packages.items()]


class DocumentsForm(forms.Form):
    certificate = DayField(label=_("Student's certificate, dated"), required=False)
    residence = DayField(label=_("Proof of residence, dated"), required=False)
    birth = forms.BooleanField(label=Kind.BIRTH.label, required=False)
    condition = forms.BooleanField(label=Kind.CONDITION.label, required=False)
    representation = forms.BooleanField(label=Kind.REPRESENTATION.label, required=False)

    def documents(self) -> Documents:
        return Documents(**{k: self.cleaned_data[k] for k in Kind.values if k in self.cleaned_data})


def when(condition: Callable[[LineSummary], object]) -> Callable[[LineSummary], object]:
    return staticmethod(condition)


class LineForm(forms.Form):
    """It is named after its kind, and its fields are the arguments of that kind's operation."""

    code: ClassVar[str]
    title: ClassVar[Any]
    staff_only: ClassVar[bool] = False
    intro: Any = ""
    applies = when(lambda _shown: True)

    def __init_subclass__(cls) -> None:
        for code in named_after(line_changes.KINDS, {cls.__name__: cls}):
            kind = line_changes.KINDS[code]
            cls.code, cls.title, cls.staff_only = code, kind.title, kind.staff_only

    def __init__(self, shown: LineSummary, *, staff: bool, **data: Any) -> None:
        super().__init__(**data)
        self.shown, self.staff, self.terms = shown, staff, shown.catalog.hybrid
        self.prepare()

    @classmethod
    def is_offered(cls, shown: LineSummary) -> bool:
        return bool(cls.applies(shown))

    @classmethod
    def is_for_the_holder(cls, shown: LineSummary) -> bool:
        return not cls.staff_only

    def prepare(self) -> None:
        """Fill in the choices."""

    def offer(self, field: str, choices: list[tuple[str, Any]]) -> None:
        self.fields[field].choices = choices  # type: ignore[attr-defined]

    def values(self) -> dict[str, Any]:
        return self.cleaned_data

    def carry_out(self, **given: Any) -> object:
        return line_changes.KINDS[self.code].operation(**self.values(), **given)


class Option(LineForm):
    intro = _("Activating the same option again cancels what is left of it.")
    option = one_of(_("Data option"))
    applies = when(lambda shown: shown.catalog.hybrid.options)

    def prepare(self) -> None:
        own = _("%(name)s: %(fee)s from your credit, valid for %(days)s")
        postpaid = _("%(name)s: %(fee)s on the invoice, valid to the month's end")
        choices = []
        for code, option in self.terms.options.items():
            text, days = own if option.valid_days else postpaid, option.valid_days or 0
            said = fill(text, name=option.name, fee=option.fee, days=formatting.days(days))
            choices.append((code, said))
        self.offer("option", choices)


class AddNaj(LineForm):
    number = PhoneField(label=_("Naj number"))

    def prepare(self) -> None:
        text = _("Free changes left: %(count)s. A further one costs %(fee)s from your credit.")
        if (fee := general_prices_on(self.shown.today).price(GeneralFee.NAJ_CHANGE)) is not None:
            self.intro = fill(text, count=self.shown.free_naj_changes, fee=fee)


class RemoveNaj(LineForm):
    number = one_of(_("Naj number"))
    applies = when(lambda shown: shown.naj_numbers)

    def prepare(self) -> None:
        self.offer("number", describing.phones(self.shown.naj_numbers))


class ChangePackage(LineForm, DocumentsForm):
    intro = _("It applies from next month, and clears the Naj numbers.")
    package = one_of(_("Package"))
    field_order = ("package",)
    applies = when(lambda shown: shown.next_package is None)

    @classmethod
    def is_for_the_holder(cls, shown: LineSummary) -> bool:
        return bool(shown.other_packages(staff=False))

    def prepare(self) -> None:
        others = self.shown.other_packages(staff=self.staff)
        self.offer("package", _with_fees({code: self.terms.packages[code] for code in others}))
        for name in () if self.staff else Kind.values:
            del self.fields[name]

    def values(self) -> dict[str, Any]:
        return {"package": self.cleaned_data["package"], "documents": self.documents()}


class TopUp(LineForm):
    amount = MoneyField(label=_("Amount, KM"))
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)


class Certificate(LineForm):
    dated = DayField(label=_("Student's certificate, dated"))
    applies = when(lambda shown: shown.package.audience == Audience.STUDENT)


class Suspend(LineForm):
    reason = one_of(_("Reason"))
    applies = when(lambda shown: not shown.line.suspended_for)

    def prepare(self) -> None:
        barred = () if self.staff else selling.STAFF_REASONS
        self.offer("reason", [(r.value, r.label) for r in HybridLine.Suspension if r not in barred])


class Resume(LineForm):
    applies = when(lambda shown: shown.line.suspended_for)


class Leaving(LineForm):
    staff_only = True
    to: ClassVar[str]
    outcome: ClassVar[Any]

    def prepare(self) -> None:
        line, today = self.shown.line, self.shown.today
        quote = if_in_nobodys_way(lambda: line_changes.quote_leaving(line, self.to, today))
        if quote is None:
            self.intro = _(
                "The line is being charged or changed. Open this page again to see the cost "
                "before you confirm."
            )
            return
        text = _(
            "It takes effect at once. The last invoice is %(total)s, of which %(penalty)s is a "
            "penalty."
        )
        said = [fill(text, total=quote.last_invoice, penalty=quote.penalty)]
        if quote.held:
            text = _("Held records are charged now, from the credit first: %(count)s.")
            said.append(fill(text, count=quote.held))
        if quote.unpaid_usage:
            text = _("The last invoice includes %(sum)s for usage that the credit does not cover.")
            said.append(fill(text, sum=quote.unpaid_usage))
        self.intro = " ".join([*said, fill(self.outcome, sum=quote.credit)])


class ToPostpaid(Leaving):
    to = HybridLine.Destination.POSTPAID
    outcome = _(
        "Bonus money and credit become a prepayment of %(sum)s. The line may then join a TopTim "
        "group."
    )
    package = one_of(_("Package"))

    def prepare(self) -> None:
        super().prepare()
        self.offer("package", _with_fees(self.terms.postpaid))


class ToUltra(Leaving):
    to = HybridLine.Destination.ULTRA
    outcome = _("Bonus money is added to the credit, and %(sum)s goes with the line.")


class Close(Leaving):
    to = HybridLine.Destination.CLOSED
    outcome = _("The credit becomes a prepayment of %(sum)s, and Bonus money lapses.")


FORMS: dict[str, type[LineForm]] = named_after(line_changes.KINDS, globals())


def offered(shown: LineSummary, *, staff: bool) -> dict[str, type[LineForm]]:
    kinds = () if shown.line.left_on else line_changes.KINDS.values()
    every = (FORMS.get(k.code) or form_from_signature(k, shown.catalog, LineForm) for k in kinds)
    return {
        f.code: f for f in every if (staff or f.is_for_the_holder(shown)) and f.is_offered(shown)
    }


def titles(shown: LineSummary, *, staff: bool) -> list[tuple[str, str]]:
    return [(code, str(form.title)) for code, form in offered(shown, staff=staff).items()]
