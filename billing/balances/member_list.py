"""A group's members with this month's figures: searched, filtered and sorted."""

from collections.abc import Iterator
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Lower
from django.utils.translation import gettext as _

from billing.balances.month_so_far import MonthSoFar
from billing.costs.centres import centre_in
from billing.models import MemberBalance
from groups import history, queries
from groups.common import numbers
from groups.common.search import part_of_a_number
from groups.common.tables.writing import Cell, Heading
from groups.models import HeldAddon

NONE = "none"
"""As a pack or a cost centre to filter by."""
SORTS: dict[str, Any] = {
    "number": F("number"),
    "name": Lower("member__name"),
    "usage": F("usage"),
    "total": F("total"),
}


def members(
    so_far: MonthSoFar,
    *,
    q: str = "",
    kind: str = "",
    pack: str = "",
    centre: str = "",
    sort: str = "",
) -> Any:
    """`queries.lines_on`, each also with `addons`, `centre`, `centre_name`, `usage` and `total`."""
    day = queries.shown_day(so_far.group, so_far.today)
    balance = MemberBalance.objects.filter(running_total=so_far.running, member=OuterRef("member"))
    addons = HeldAddon.objects.filter(member=OuterRef("member")).on(day).order_by("pk")
    lines: Any = queries.lines_on(so_far.group, day)
    lines = lines.annotate(
        addons=ArraySubquery(addons.values("code")),
        centre=centre_in(so_far.month),
        centre_name=centre_in(so_far.month, "centre__name"),
        usage=Subquery(balance.values("usage")),
        total=Subquery(balance.values("total")),
    )
    if q := q.strip():
        lines = lines.filter(_matching(q))
    if kind:
        lines = lines.filter(kind=kind)
    for field, wanted in (("pack", pack), ("centre", centre)):
        if wanted:
            lines = lines.filter(
                **{f"{field}__isnull": True} if wanted == NONE else {field: wanted}
            )
    key = SORTS.get(sort.removeprefix("-"), F("member"))
    return lines.order_by(key.desc(nulls_last=True) if sort.startswith("-") else key.asc(), "pk")


def _matching(text: str) -> Q:
    """A part of the name, with or without its diacritics, or of a number in any usual form."""
    found = Q(member__name__plain__icontains=text)
    if digits := part_of_a_number(text):
        found |= Q(number__contains=digits) | Q(short_number=digits)
    return found


def table_of(lines: Any, so_far: MonthSoFar) -> tuple[list[Heading], Iterator[list[Cell]]]:
    titles = (
        _("Number"),
        _("Name"),
        _("Line type"),
        _("Short number"),
        _("Profile"),
        _("Tariff pack"),
    )
    headings = [
        Heading(title, 18) for title in (*titles, _("Add-ons"), _("Cost centre"), _("Member since"))
    ]
    headings += [
        Heading(_("Usage this month, KM"), decimals=2),
        Heading(_("Total this month, KM"), decimals=2),
    ]
    rows: Iterator[list[Cell]] = (
        [
            numbers.as_cell(line.number),
            line.member.name,
            line.get_kind_display(),
            line.short_number,
            line.profile,
            line.pack,
            ", ".join(history.written("addon", code, so_far.catalog) for code in line.addons),
            line.centre_name,
            line.member.since,
            line.usage,
            line.total,
        ]
        for line in lines
    )
    return headings, rows
