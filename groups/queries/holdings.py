"""What a group or a member holds on a day, for the pages that show it and offer changes."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from groups import queries
from groups.catalog.schema import Catalog, Package
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.common import formatting
from groups.common.periods import Month
from groups.models import (
    Ddi,
    Group,
    GroupSuspension,
    Handset,
    HeldAddon,
    Line,
    Partnership,
    PoolSeat,
    Suspension,
    VirtualNumber,
)
from groups.queries.next_home import NextHome, next_home


@dataclass(frozen=True)
class Holdings:
    """The group's own, or with a `line` that member's."""

    group: Group
    day: date
    line: Line | None = None

    @cached_property
    def catalog(self) -> Catalog:
        return catalog_on(self.day)

    @cached_property
    def standing(self) -> queries.Standing:
        return queries.standing_on(self.group, self.day)

    @property
    def package(self) -> Package:
        return self.catalog.package(self.standing.plan.package)

    @property
    def member_line(self) -> Line:
        if self.line is None:
            raise ValueError("These are the group's own holdings")
        return self.line

    @property
    def is_mobile(self) -> bool:
        return self.line is not None and self.line.kind == LineKind.MOBILE

    @property
    def _whose(self) -> dict[str, object]:
        return {"group": self.group, "member": self.line.member_id if self.line else None}

    @cached_property
    def addons(self) -> dict[str, str]:
        """Names, by code."""
        held = HeldAddon.objects.filter(**self._whose).on(self.day).order_by("pk")
        return {
            code: self.catalog.addons[code].name.in_language(formatting.language())
            for code in held.values_list("code", flat=True)
        }

    @cached_property
    def virtual_numbers(self) -> list[VirtualNumber]:
        return list(VirtualNumber.objects.filter(group=self.group).on(self.day).order_by("number"))

    @cached_property
    def partners(self) -> list[Group]:
        held = Partnership.objects.filter(group=self.group).on(self.day).select_related("partner")
        return [partnership.partner for partnership in held.order_by("pk")]

    @cached_property
    def extensions(self) -> int:
        ddi = Ddi.objects.filter(group=self.group).on(self.day).first()
        return ddi.extensions if ddi else 0

    @cached_property
    def is_suspended(self) -> bool:
        if self.line:
            return Suspension.objects.filter(**self._whose).on(self.day).exists()
        return GroupSuspension.objects.filter(group=self.group).on(self.day).exists()

    @cached_property
    def naj_numbers(self) -> list[str]:
        return queries.naj_numbers(self.line.member_id, self.day) if self.line else []

    @cached_property
    def pool_seat(self) -> PoolSeat | None:
        return PoolSeat.objects.filter(**self._whose).on(self.day).first()

    @cached_property
    def handset(self) -> Handset | None:
        return Handset.objects.filter(**self._whose).on(self.day).first()

    @cached_property
    def next_pack(self) -> int | None:
        return queries.pack_on(self.line.member, Month.of(self.day).until) if self.line else None

    @cached_property
    def next_home(self) -> NextHome | None:
        """G7: where the line would go if it left now, or where it went."""
        if self.line is None:
            return None
        return next_home(self.line, self.line.member.until or self.day)
