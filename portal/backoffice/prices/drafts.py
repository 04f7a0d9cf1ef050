"""M6: a new price list, from its draft to its publication."""

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, F, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing import tasks
from billing.models import CatalogDraft
from billing.prices import drafts
from groups.catalog.versions import parse_catalog
from groups.common.money import ZERO
from groups.common.problems import Problem
from portal.backoffice.base import PageAdmin, require, url_of, who_and_when
from portal.web.forms import attempt, posted
from portal.web.paging import page_of

MAY_DRAFT = "billing.change_catalogdraft"


class DraftForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    document = forms.CharField(
        label=_("The whole price list"),
        max_length=500_000,
        widget=forms.Textarea({"rows": 30, "class": "source", "spellcheck": "false"}),
    )


@admin.register(CatalogDraft)
class DraftAdmin(PageAdmin):
    may_add = MAY_DRAFT
    list_display = ("name", "changed_at")
    ordering = ("-pk",)
    pages = {"<int:pk>/edit/": "edit"}  # noqa: RUF012

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return self._edit(request, CatalogDraft(document=drafts.first_text(timezone.localdate())))

    def edit(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._edit(request, self.found(request, pk))

    def _edit(self, request: HttpRequest, draft: CatalogDraft) -> HttpResponse:
        require(request, MAY_DRAFT)
        form = DraftForm(**posted(request), initial=vars(draft))
        if form.is_valid() and attempt(
            form, lambda: drafts.save(draft, **form.cleaned_data, on=timezone.localdate())
        ):
            drafts.ask_for_effects(draft, timezone.now())
            tasks.try_to_queue(tasks.try_draft, [draft.pk])
            return redirect(url_of(draft))
        return self.page(
            request, "form", _("Draft price list"), form=form, submit=_("Save"), wide=True
        )

    def show(self, request: HttpRequest, row: CatalogDraft) -> HttpResponse:
        if request.method == "POST":
            return self._decide(request, row)
        effects = row.effects.annotate(change=F("after") - F("before")).select_related("group")
        return self.page(
            request,
            "draft",
            row,
            draft=row,
            starts=parse_catalog(row.document).starts,
            differences=drafts.differences(row),
            sums=effects.aggregate(
                groups=Count("pk"),
                worse=Count("pk", filter=Q(change__gt=0)),
                better=Count("pk", filter=Q(change__lt=0)),
                total=Sum("change", default=ZERO),
            ),
            page=page_of(request, effects.order_by("-change", "pk")),
        )

    def _decide(self, request: HttpRequest, draft: CatalogDraft) -> HttpResponse:
        require(request, MAY_DRAFT)
        if "delete" in request.POST:
            draft.delete()
            return redirect("admin:billing_catalogdraft_changelist")
        try:
            if request.POST.get("seen") != draft.changed_at.isoformat():
                raise Problem(
                    _("The draft has changed since you opened it. Please check it again.")
                )
            version = drafts.publish(draft, **who_and_when(request))
        except Problem as problem:
            messages.error(request, problem.with_rule())
            return redirect(url_of(draft))
        tasks.soon(tasks.tell_of_prices)
        messages.success(
            request, _("The price list is published, and the customers are being told.")
        )
        return redirect(url_of(version))
