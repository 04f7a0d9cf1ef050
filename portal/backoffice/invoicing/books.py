"""The accountant's files: e-KIF, the journal and open items, and the settings behind them."""

import io
import zipfile
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.accounting import books, ekif, journal
from billing.invoices.parties import configured_seller
from billing.models import Bookkeeping
from groups import operations
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.common.problems import Problem, fill
from groups.models import Subscriber
from portal.backoffice.base import ReadOnlyAdmin, require, who_and_when
from portal.web import downloads, open_items
from portal.web.forms import MonthField, attempt, posted, refusal_shown

BUYERS_AT_ONCE = 100
_ENTITIES = [("", "–"), *Subscriber.Entity.choices]


class MonthForm(forms.Form):
    month = MonthField(label=_("Month"))


class EkifForm(MonthForm):
    first_serial = forms.IntegerField(label=_("First serial number"), initial=1, required=False)
    first_file = forms.IntegerField(label=_("File's number (NN)"), initial=1, required=False)

    def make(self) -> list[ekif.File]:
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        return ekif.files(**given, vat_number=configured_seller().vat_number, now=timezone.now())


class EntitiesForm(forms.Form):
    rest = forms.ChoiceField(
        label=_("All those above for which none is chosen"), choices=_ENTITIES, required=False
    )

    def __init__(self, buyers: list[Subscriber], **arguments: Any) -> None:
        super().__init__(**arguments)
        self.buyers = {f"entity_{buyer.pk}": buyer for buyer in buyers}
        for name in self.buyers:
            self.fields[name] = forms.ChoiceField(choices=_ENTITIES, required=False)

    def rows(self) -> list[tuple[Subscriber, forms.BoundField]]:
        return [(buyer, self[name]) for name, buyer in self.buyers.items()]

    def chosen(self) -> dict[Subscriber, str]:
        """`rest` is only for the buyers that the person saw, whose fields were therefore sent."""
        sent = (name for name in self.buyers if name in self.data)
        entities = {name: self.cleaned_data[name] or self.cleaned_data["rest"] for name in sent}
        return {self.buyers[name]: entity for name, entity in entities.items() if entity}


class SettingsForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Bookkeeping
        fields = books.SETTINGS
        help_texts: ClassVar = {
            "tax_period": _(
                "A change moves invoices to another month, in the books of past months too. See "
                "that none is then filed twice, or never."
            ),
            "whose_entity": _("For the VAT of buyers that are not registered for it."),
            "seller_entity": _("Needed only if it is the one that counts."),
            "bank": _("Payments and refunds."),
            "prepayments": _("It becomes a prepayment when a line moves to postpaid or is closed."),
            "unbilled": _("Needed only if the tax period is the month of the service."),
        }

    def _post_clean(self) -> None:
        """The operation makes the checks, and the change."""


def _page_of(month: Month) -> str:
    return f"{reverse('admin:billing_bookkeeping_changelist')}?month={month}"


def _may_set_entities(request: HttpRequest) -> bool:
    return any(
        map(request.user.has_perm, ("billing.change_bookkeeping", "groups.change_subscriber"))
    )


@admin.register(Bookkeeping)
class BooksAdmin(ReadOnlyAdmin):
    list_display_links = None
    pages: ClassVar = {
        "e-kif/": "ekif",
        "journal.<slug:extension>": "journal",
        "entities/": "entities",
        "settings/": "settings",
        "open-items/<int:pk>.<slug:extension>": "open_items",
    }

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, "billing.view_bookkeeping")
        return self._overview(request, EkifForm())

    def _month(self, request: HttpRequest) -> Month:
        """By default the last whole one, which is the one to file."""
        form = MonthForm(request.GET)
        month: Month = (
            form.cleaned_data["month"] if form.is_valid() else Month.of(timezone.localdate()) - 1
        )
        return month

    def _overview(self, request: HttpRequest, form: EkifForm) -> HttpResponse:
        month = self._month(request)
        book = ekif.book_of(month)
        buyers = book.buyers_without_entity()
        return self.page(
            request,
            "books",
            _("e-KIF and journal"),
            month=month,
            month_form=MonthForm(initial={"month": month}),
            cautions=list(ekif.cautions(month, timezone.localdate())),
            book=book,
            form=form,
            lacking=buyers.count(),
            entities=EntitiesForm(list(buyers[:BUYERS_AT_ONCE])),
            may_set_entities=_may_set_entities(request),
            **_journal_shown(month),
        )

    def ekif(self, request: HttpRequest) -> HttpResponseBase:
        form = EkifForm(request.GET)
        if form.is_valid() and (made := attempt(form, form.make)):
            return _ekif_response(made.value)
        return self._overview(request, form)

    def journal(self, request: HttpRequest, extension: str) -> HttpResponseBase:
        with refusal_shown(request):
            month = _month_named(request)
            table = journal.table_of(journal.lines(month))
            return downloads.table(f"{_('Journal')} {month}", extension, *table)
        return redirect(_page_of(self._month(request)))

    def entities(self, request: HttpRequest) -> HttpResponse:
        if not _may_set_entities(request):
            raise PermissionDenied
        month = self._month(request)
        buyers = ekif.book_of(month).buyers_without_entity()
        form = EntitiesForm(list(buyers), **posted(request))
        if form.is_valid() and (chosen := form.chosen()):
            with transaction.atomic():
                for buyer, entity in chosen.items():
                    operations.set_entity(subscriber=buyer, entity=entity, **who_and_when(request))
            messages.success(request, fill(_("Entities saved: %(count)s."), count=len(chosen)))
        elif form.is_bound:
            messages.error(request, _("Choose an entity for at least one buyer."))
        return redirect(_page_of(month))

    def settings(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.change_bookkeeping")
        form = SettingsForm(**posted(request), instance=books.current())
        if form.is_valid() and attempt(
            form, lambda: books.set_up(values=form.cleaned_data, **who_and_when(request))
        ):
            messages.success(request, _("Saved."))
            return redirect(_page_of(self._month(request)))
        intro = _(
            "Settle the first three with your tax adviser. The others are accounts of your general "
            "ledger; an empty one is asked for when a month needs it."
        )
        title = _("Settings of the books")
        return self.page(request, "form", title, form=form, intro=intro, submit=_("Save"))

    def open_items(self, request: HttpRequest, pk: int, extension: str) -> HttpResponseBase:
        require(request, "billing.view_ledgerentry")
        subscriber = get_object_or_404(Subscriber, pk=pk)
        way_back = reverse("admin:billing_ledgerentry_statement", args=[pk])
        return open_items.download(request, subscriber, extension, way_back=way_back)


def _month_named(request: HttpRequest) -> Month:
    """A file is never made for another month than the one asked for."""
    form = MonthForm(request.GET)
    if not form.is_valid():
        raise Problem(_("Choose a month from the list."))
    month: Month = form.cleaned_data["month"]
    return month


def _journal_shown(month: Month) -> dict[str, Any]:
    settings = books.current()
    try:
        accounts = journal.turnover(journal.lines(month, settings), settings)
    except journal.AccountsMissing as problem:
        return {"settings": settings, "no_journal": problem}
    customers = (a.debit - a.credit for a in accounts if a.account == settings.customers)
    return {
        "settings": settings,
        "accounts": accounts,
        "debit": sum((account.debit for account in accounts), ZERO),
        "credit": sum((account.credit for account in accounts), ZERO),
        "moved": sum(customers, ZERO),
        "in_ledger": journal.in_ledger(month),
    }


def _ekif_response(files: list[ekif.File]) -> FileResponse:
    """Several files come as one ZIP."""
    stem = files[0].name.removesuffix(".csv")
    if len(files) == 1:
        content = io.BytesIO(files[0].content)
        return downloads.attachment(content, stem, "csv", "text/csv; charset=utf-8")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.writestr(file.name, file.content)
    content.seek(0)
    return downloads.attachment(content, stem, "zip", "application/zip")
