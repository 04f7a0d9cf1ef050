"""A request as its page and its printed form show it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from billing import pdf
from billing.invoices.parties import configured_seller
from billing.models import Request
from billing.models.requests import numbers_in
from billing.requests.quotes import Quote
from billing.requests.workflow import third_parties
from groups import history, kinds
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.common import formatting
from groups.common.problems import read_number
from groups.models import Group, Line

MEMBERS_ON_A_PAGE = 38
_COUNTS_AND_FLAGS = (int, int | None, bool)


def facts_of(
    kind: str, values: dict[str, Any], catalog: Catalog, group: Group | None = None
) -> list[tuple[str, str]]:
    """The operation's arguments, each with its label; `values` as a request stores them."""
    asked, values, facts = kinds.named(kind), dict(values), []
    if group and "number" in values and (named := _members_named(group, numbers_in(values))):
        facts.append((_("Members") if len(named) > 1 else _("Member"), "; ".join(named)))
        del values["number"]
    values.pop("more_numbers", None)
    if "partner" in values and (partner := Group.objects.filter(code=values["partner"]).first()):
        values["partner"] = f"{partner.name} ({partner.code})"
    values |= {name: formatting.figure(n, 0, 2) for name, n in asked.implied(catalog).items()}
    for name, value in values.items():
        # Where an answer must be given, 0, none or no is one too.
        p = asked.arguments.get(name)
        is_answer = p and p.default is p.empty and p.annotation in _COUNTS_AND_FLAGS
        if name != "members" and (is_answer or value not in (None, "", False, "0.00", "0")):
            shown = read_number(value) if name in kinds.PHONE_ARGUMENTS else value
            facts.append((history.label(name), history.written(name, shown, catalog)))
    return facts


def _members_named(group: Group, wanted: list[str]) -> list[str]:
    """Empty for a number that is no member's, such as a Virtual On-Net one."""
    lines = Line.objects.filter(group=group, number__in=wanted).order_by("pk")
    names = dict(lines.values_list("number", "member__name"))
    return [
        f"{formatting.phone(n)} {names[n]}".strip().replace(" ", formatting.NO_BREAK_SPACE, 1)
        for n in wanted
        if n in names
    ]


def members_of(values: dict[str, Any], catalog: Catalog) -> list[dict[str, Any]]:
    return [
        {
            **member,
            "number": read_number(member["number"]),
            "kind": history.written("kind", member["kind"], catalog),
            "details": ", ".join(_details(member, catalog)),
        }
        for member in values.get("members", ())
    ]


def _details(member: dict[str, Any], catalog: Catalog) -> Iterator[str]:
    if member["pack"]:
        yield history.written("pack", member["pack"], catalog)
    for name in ("profile", "short_number"):
        if member[name]:
            yield f"{history.label(name).lower()} {member[name]}"
    marks = {
        "shared_pool": "Shared pool",
        "new": _("new number"),
        "third_party": _("third party's line"),
        "handset": _("with a handset"),
    }
    yield from (mark for name, mark in marks.items() if member[name])


@dataclass(frozen=True)
class ShownRequest:
    request: Request

    @cached_property
    def _catalog(self) -> Catalog:
        return catalog_on(self.request.takes_effect)

    @property
    def facts(self) -> list[tuple[str, str]]:
        return facts_of(self.request.kind, self.request.values, self._catalog, self.request.group)

    @cached_property
    def members(self) -> list[dict[str, Any]]:
        return members_of(self.request.values, self._catalog)

    @cached_property
    def quote(self) -> Quote:
        return Quote.model_validate(self.request.quote)


def render_form(request: Request) -> bytes:
    """The form to sign, in the subscriber's language."""
    with translation.override(request.subscriber.language):
        shown = ShownRequest(request)
        context = {
            "application": request,
            "shown": shown,
            "seller": configured_seller().as_data(),
            "signers": third_parties({"members": shown.members}),
        }
        pages = pdf.paginate(shown.members, MEMBERS_ON_A_PAGE)
        return pdf.render_long("billing/request.html", context, pages)
