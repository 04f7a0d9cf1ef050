"""What the back office's lists and pages share."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, TypedDict

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from groups.common import formatting, numbers
from groups.common.periods import Month
from groups.common.search import Plain
from groups.operations import Actor, Channel
from portal.web.forms import attempt, posted


def actor_of(request: HttpRequest) -> Actor:
    return Actor(request.user.get_username(), Channel.ADMIN)


class WhoAndWhen(TypedDict):
    actor: Actor
    on: date


def who_and_when(request: HttpRequest) -> WhoAndWhen:
    return {"actor": actor_of(request), "on": timezone.localdate()}


def require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


def url_of(row: Model) -> str:
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_change", args=[row.pk])


def tag(text: object, tone: str = "") -> str:
    return format_html('<span class="tag {}">{}</span>', tone, text)


def column(field: str, title: Any, write: Callable[[Any], str], *, sort: bool = True) -> Any:
    """A list's column that writes one field in our way."""

    @admin.display(description=title, ordering=field if sort else None)
    def show(row: Model) -> str:
        value = getattr(row, field)
        return "–" if value in (None, "") else write(value)

    show.__name__ = field
    return show


def amount_column(
    field: str, title: Any, write: Callable[[Decimal], str] = formatting.amount
) -> Any:
    shown = column(field, title, write)
    shown.__name__ = f"sum_{field}"  # the stylesheet aligns such columns
    return shown


def month_column(field: str, title: Any) -> Any:
    return column(field, title, lambda day: formatting.month(Month.of(day)))


def phone_column(field: str, title: Any) -> Any:
    return column(field, title, formatting.phone)


def number_in(search: str) -> str | None:
    """The stored form of what was typed, if it is a telephone number."""
    try:
        return numbers.normalise(search)
    except numbers.NumberError:
        return None


class Admin(admin.ModelAdmin):  # type: ignore[type-arg]
    """Rows are never deleted here, and lists never count a whole table twice."""

    actions: Any = None
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    empty_value_display = "–"
    add_title: Any = gettext_lazy("Add a new one")
    pages: ClassVar[dict[str, str]] = {}
    """Further routes, each with the name of the method that serves it."""

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def get_search_fields(self, request: HttpRequest) -> Any:
        """Names are found with or without their diacritics."""
        fields = super().get_search_fields(request)
        return [f"{f}__{Plain.lookup_name}" if f.endswith("name") else f for f in fields]

    def having_number(self, number: str) -> Q | None:
        """The rows that a telephone number finds, besides those that the search fields do."""
        return None

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> Any:
        found, may_repeat = super().get_search_results(request, queryset, search_term)
        if (number := number_in(search_term)) and (having := self.having_number(number)):
            found |= queryset.filter(having)
        return found, may_repeat

    # Django's own titles need a declined noun in Bosnian.
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        title = capfirst(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"title": title, **(extra_context or {})})

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kw: Any) -> Any:
        titled = {**context, "title": context["original"] or capfirst(self.opts.verbose_name)}
        return super().render_change_form(request, titled, *args, **kw)

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        own = [
            path(route, self.admin_site.admin_view(self._viewable(name)), name=f"{prefix}_{name}")
            for route, name in self.pages.items()
        ]
        return [*own, *super().get_urls()]

    def _viewable(self, name: str) -> Callable[..., HttpResponse]:
        def view(request: HttpRequest, **arguments: Any) -> HttpResponse:
            if not self.has_view_permission(request):
                raise PermissionDenied
            response: HttpResponse = getattr(self, name)(request, **arguments)
            return response

        return view

    def found(self, request: HttpRequest, pk: object) -> Any:
        row = self.get_object(request, str(pk))
        if row is None:
            raise Http404
        return row

    def page(
        self, request: HttpRequest, template: str, title: object, **context: Any
    ) -> HttpResponse:
        shared = {**self.admin_site.each_context(request), "opts": self.opts, "title": title}
        shared |= {"original": title} if isinstance(title, Model) else {}
        return TemplateResponse(request, f"backoffice/{template}.html", {**shared, **context})


class ReadOnlyAdmin(Admin):
    """Only operations change these rows, whoever asks."""

    may_add: ClassVar[str | bool] = False
    """The permission that its `add_page` needs. True stands for the model's own."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        if isinstance(self.may_add, str):
            return request.user.has_perm(self.may_add)
        return self.may_add and super().has_add_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def add_view(self, request: HttpRequest, *_args: Any, **_kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        return self.add_page(request)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        raise NotImplementedError


class PageAdmin(ReadOnlyAdmin):
    """A row opens as a page of its own, not as a form."""

    def change_view(self, request: HttpRequest, object_id: str, *_args: Any, **_kw: Any) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return self.show(request, self.found(request, object_id))

    def show(self, request: HttpRequest, row: Any) -> HttpResponse:
        raise NotImplementedError


class AddedByOperation(ReadOnlyAdmin):
    """A list whose new rows come from a form and an operation."""

    list_display_links = None
    may_add = True
    entry_form: type[forms.Form]

    def add_page(self, request: HttpRequest) -> HttpResponse:
        form = self.entry_form(**posted(request), initial=request.GET.dict())
        if form.is_valid() and (
            done := attempt(form, lambda: self.enter(request, dict(form.cleaned_data)))
        ):
            messages.success(request, done.value or _("Saved."))
            came_from = request.GET.get("next", "")
            if url_has_allowed_host_and_scheme(came_from, allowed_hosts=None):
                return redirect(came_from)
            return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")
        title = capfirst(self.opts.verbose_name_plural)
        return self.page(request, "form", title, form=form, submit=_("Save"))

    def enter(self, request: HttpRequest, values: dict[str, Any]) -> str | None:
        """Returns what to tell the person, if there is more to say than that it is saved."""
        raise NotImplementedError
