"""The read side: who has what on a given day. Nothing here changes anything."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from django.db.models import F, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from groups.catalog.eligibility import Seat, counted
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import Party
from groups.common import numbers
from groups.common.periods import Month
from groups.models import (
    Commitment,
    Ending,
    Group,
    Line,
    Member,
    NajNumber,
    Plan,
    PlanChange,
    PortedNumber,
    Profile,
    ShortNumber,
    TariffPack,
)

NOT_WITHDRAWN = Q(cutover=None) | Q(until=None) | Q(until__gt=F("cutover"))


def groups_in(month: Month) -> QuerySet[Group]:
    """The groups that have at least one day of service in the month, and are billed here for it."""
    groups: QuerySet[Group] = (
        Group.objects.during(month).filter(NOT_WITHDRAWN).exclude(cutover__gt=month.first)
    )
    return groups


def first_month() -> Month | None:
    """The first for which any contract is billed here."""
    groups = Group.objects.filter(NOT_WITHDRAWN)
    first = groups.aggregate(first=Min(Coalesce("cutover", "since")))["first"]
    return Month.of(first) if first else None


def shown_day(group: Group, today: date) -> date:
    """The day whose facts describe a group: today, or its last day once it has ended."""
    return max(group.billed_since, min(today, group.last_day or today))


def plan_on(group: Group, day: date) -> Plan:
    """Until a coming cut-over, it is the one that the contract was taken over with."""
    plans = Plan.objects.filter(group=group, since__lte=max(day, group.cutover or day))
    plan: Plan = plans.latest("since", "pk")
    return plan


def commitment_on(group: Group, day: date) -> Commitment | None:
    commitment: Commitment | None = Commitment.objects.filter(group=group).on(day).first()
    return commitment


def pending_plan_change(group: Group) -> PlanChange | None:
    return PlanChange.objects.filter(group=group, state=PlanChange.State.PENDING).first()


def pending_endings(group: Group) -> QuerySet[Ending]:
    pending = Ending.objects.filter(group=group, state=Ending.State.PENDING)
    return pending.order_by("takes_effect", "-without_penalty")


def lines_on(group: Group, day: date) -> QuerySet[Line]:
    """The group's lines, each with its member, `short_number`, `profile` and `pack`."""

    def of_member(model: type[ShortNumber | Profile | TariffPack], field: str) -> Subquery:
        return Subquery(model.objects.filter(member=OuterRef("member")).on(day).values(field))

    lines: QuerySet[Line] = (
        Line.objects.filter(group=group)
        .on(day)
        .select_related("member")
        .annotate(
            short_number=of_member(ShortNumber, "number"),
            profile=of_member(Profile, "level"),
            pack=of_member(TariffPack, "size"),
        )
    )
    return lines


def member_as_shown(member: Member, today: date) -> tuple[Line, date]:
    """Its line as `lines_on` gives it, and the day: today, or a former member's last."""
    day = max(member.billed_since, min(today, member.last_day or today))
    line = lines_on(member.group, day).filter(member=member).first()
    return line or Line.objects.filter(member=member).latest("pk"), day


def seats_on(group: Group, day: date) -> list[Seat]:
    rows = lines_on(group, day).values_list("kind", "member__third_party", "profile")  # type: ignore[misc]
    return [Seat(*row) for row in rows]


def pack_on(member: Member, day: date) -> int | None:
    size: int | None = (
        TariffPack.objects.filter(member=member).on(day).values_list("size", flat=True).first()
    )
    return size


def naj_numbers(member: int, day: date) -> list[str]:
    held = NajNumber.objects.filter(member=member).on(day).order_by("pk")
    return list(held.values_list("number", flat=True))


def contract_number_for(typed: str, day: date) -> str:
    """V2: a group is found by its exact contract number or a member's, never by browsing."""
    code = "".join(typed.split())
    if Group.objects.filter(code=code).exists():
        return code
    if typed.strip() and (taken_over := Group.objects.filter(earlier_number=typed.strip()).first()):
        return taken_over.code
    with suppress(numbers.NumberError):
        if line := Line.objects.filter(number=numbers.normalise(typed)).on(day).first():
            return line.group.code
    return code


def ported_to(number: str, day: date) -> str | None:
    ported = PortedNumber.objects.filter(number=number).on(day)
    return ported.values_list("network", flat=True).first()


def party_on(catalog: Catalog, number: str, day: date) -> Party:
    """R5: a number's class, with the table of ported numbers taken into account."""
    return catalog.numbers.party(number, ported_to(number, day))


@dataclass(frozen=True)
class Standing:
    """A group's size against its model and tier (G1, G2, T1-T3)."""

    catalog: Catalog
    plan: Plan
    counted: int

    @property
    def package_name(self) -> str:
        return self.catalog.package(self.plan.package).name

    @property
    def model_minimum(self) -> int:
        return self.catalog.model(self.plan.model).minimum

    @property
    def minimum(self) -> int:
        """D2: the tier's minimum in Tim, the model's in Comfort."""
        return max(self.model_minimum, self.catalog.package(self.plan.package).from_members)

    @property
    def tier_of_size(self) -> str:
        if not self.catalog.package(self.plan.package).from_members:
            return self.plan.package
        return self.catalog.model(self.plan.model).package_for_size(self.counted)

    @property
    def tier_of_size_name(self) -> str:
        return self.catalog.package(self.tier_of_size).name

    @property
    def better_tier_is_open(self) -> bool:
        return self.tier_of_size != self.plan.package and self.counted >= self.minimum

    @property
    def is_below_tier(self) -> bool:
        return self.tier_of_size != self.plan.package and self.counted < self.minimum


def standing_on(group: Group, day: date) -> Standing:
    catalog, plan = catalog_on(day), plan_on(group, day)
    kinds = Line.objects.filter(group=group).on(day).values_list("kind", flat=True)
    return Standing(catalog, plan, counted(catalog.model(plan.model), kinds))


@dataclass(frozen=True)
class Disconnections:
    """D2: the allowance of one commitment."""

    commitment: Commitment
    granted: int
    used: int
    most: int

    @property
    def left(self) -> int:
        return max(self.granted - self.used, 0)


def free_disconnections(group: Group, day: date) -> Disconnections | None:
    """None where there is no limit: in the trial, and outside a commitment."""
    commitment = commitment_on(group, day)
    if commitment is None or group.in_trial(day):
        return None
    terms = catalog_on(day).contract.free_disconnections
    most = terms.most_in(commitment.months)
    periods = Month.of(day).months_since(Month.of(commitment.since)) + 1
    granted = most if terms.all_from_first_day else min(terms.a_month * periods, most)
    used = Member.objects.filter(left_commitment=commitment, departure=Member.Departure.FREE)
    return Disconnections(
        commitment, granted, used.count() + commitment.earlier_disconnections, most
    )
