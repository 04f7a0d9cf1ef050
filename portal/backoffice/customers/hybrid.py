"""Combined-payment lines: selling one, its page, and its changes."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.hybrid import selling
from billing.hybrid.line_summary import LineSummary
from billing.models import HybridLine
from groups.catalog.versions import catalog_on
from groups.common import formatting
from groups.history import timeline
from groups.models import Subscriber
from groups.operations.locking import settle_if_free
from portal.backoffice.base import actor_of, column, phone_column, require, url_of
from portal.backoffice.customers import changes
from portal.backoffice.customers.lines import AnyLineAdmin
from portal.changes import describing, of_a_hybrid_line
from portal.changes.base import PhoneField, one_of
from portal.web.forms import DayField, MoneyField, attempt, posted
from portal.web.paging import page_of


class SaleForm(of_a_hybrid_line.DocumentsForm):
    number = PhoneField(label=_("Number"))
    package = one_of(_("Package"))
    user_name = forms.CharField(label=_("User's name"), max_length=120)
    user_born_on = DayField(label=_("User's date of birth"))
    term = forms.TypedChoiceField(
        label=_("Commitment"), coerce=int, empty_value=None, required=False
    )
    handset_instalment = MoneyField(label=_("Handset instalment"), required=False)
    ultra_credit = MoneyField(
        label=_("Credit on Ultra, KM"),
        required=False,
        signed=True,
        help_text=_("Only for a line that comes from Ultra. It may be negative."),
    )
    sim_is_active = forms.BooleanField(label=_("Its Ultra SIM is active"), required=False)
    field_order = ("number", "package", "user_name", "user_born_on", "term", "handset_instalment")

    def values(self) -> dict[str, Any]:
        given, credit = self.cleaned_data, self.cleaned_data["ultra_credit"]
        comes = (
            None
            if credit is None
            else selling.FromUltra(credit=credit, sim_is_active=given["sim_is_active"])
        )
        return {
            **{name: given[name] for name in self.field_order},
            "documents": self.documents(),
            "from_ultra": comes,
        }


@admin.register(HybridLine)
class HybridLineAdmin(AnyLineAdmin):
    may_add = changes.PERMISSION
    add_title = _("New combined-payment line")
    list_display = (
        phone_column("number", _("Number")),
        column("member", _("User"), str, sort=False),
        column("group", _("Holder"), lambda group: group.subscriber.name, sort=False),
        column("left_on", _("Left on"), formatting.day),
    )
    list_select_related = ("member", "group__subscriber")
    search_fields = ("member__name", "group__subscriber__name", "=group__code")

    def add_page(self, request: HttpRequest) -> HttpResponse:
        wanted, today = request.GET.get("holder", ""), timezone.localdate()
        holder = Subscriber.objects.filter(pk=wanted).first() if wanted.isdecimal() else None
        if holder is None:
            messages.info(request, _("Find or add the holder first. Its page sells the line."))
            return redirect("admin:groups_subscriber_changelist")
        terms, form = catalog_on(today).hybrid, SaleForm(**posted(request))
        fields: Any = form.fields
        fields["package"].choices = of_a_hybrid_line.packages_on_sale(terms)
        fields["term"].choices = [("", "–"), *describing.in_months(terms.terms)]
        if lacking := [package.name for package in terms.packages.values() if package.lacks]:
            fields["package"].help_text = _(
                "Not for sale until the price list has their figures: %(names)s."
            ) % {"names": ", ".join(lacking)}
        given: dict[str, Any] = {"holder": holder, "actor": actor_of(request), "on": today}
        if form.is_valid() and (
            sold := attempt(form, lambda: selling.activate_line(**form.values(), **given))
        ):
            return redirect(url_of(sold.value))
        return self.page(
            request,
            "form",
            _("New combined-payment line"),
            form=form,
            intro=holder,
            submit=_("Activate the line"),
        )

    def _shown(self, line: HybridLine) -> LineSummary:
        settle_if_free(line.group, timezone.localdate())
        return LineSummary(HybridLine.objects.get(pk=line.pk), timezone.localdate())

    def show(self, request: HttpRequest, row: HybridLine) -> HttpResponse:
        shown = self._shown(row)
        page = page_of(request, shown.events(), 20)
        may_change = request.user.has_perm(changes.PERMISSION)
        return self.page(
            request,
            "hybrid_line",
            row,
            shown=shown,
            page=page,
            history=shown.history(page),
            changes=of_a_hybrid_line.titles(shown, staff=True) if may_change else [],
            invoices=row.group.invoices.defer("carry").order_by("-month")[:6],
            timeline=timeline.of_group(row.group),
        )

    def ask(self, request: HttpRequest, pk: int, code: str) -> HttpResponse:
        require(request, changes.PERMISSION)
        shown = self._shown(self.found(request, pk))
        form_class = of_a_hybrid_line.offered(shown, staff=True).get(code)
        if form_class is None:
            return redirect(url_of(shown.line))
        form = form_class(shown, staff=True, **posted(request))
        if form.is_valid() and attempt(
            form, lambda: form.carry_out(line=shown.line, actor=actor_of(request), on=shown.today)
        ):
            messages.success(request, _("The change is made."))
            return redirect(url_of(shown.line))
        return self.page(
            request,
            "form",
            f"{form.title}: {shown.line}",
            form=form,
            intro=form.intro,
            submit=_("Confirm"),
        )
