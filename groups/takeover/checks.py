"""The rules that a taken-over contract must keep. All breaches are found, not just the first."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from groups.catalog import eligibility
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind, Network
from groups.common import identifiers, numbers
from groups.common.periods import ONE_DAY
from groups.common.problems import Problem, Refusal
from groups.models import Group, Line, PortedNumber
from groups.operations import checks
from groups.operations.contract import packages
from groups.operations.inputs import NewMember
from groups.operations.membership import joining
from groups.operations.services import addons, other_numbers
from groups.operations.subscribers import clean_details
from groups.takeover.contracts import EarlierContract, EarlierMember


class Remark(NamedTuple):
    member: int | None
    """Its place among the contract's members; None if it is about the contract."""
    field: str
    problem: Problem


class CheckedContract:
    """A contract with its defaults filled in. It may come in if it has no `breaches`."""

    def __init__(
        self, contract: EarlierContract, cutover: date, catalog: Catalog, ported: Mapping[str, str]
    ) -> None:
        self.contract, self.cutover, self.catalog, self._ported = contract, cutover, catalog, ported
        self.breaches: list[Remark] = []
        self.warnings: list[Remark] = []
        self.model = catalog.model(contract.model)
        self.counted = eligibility.counted(
            self.model, (member.line.kind for member in contract.members)
        )
        self.lines: list[NewMember] = []
        self.virtual: dict[str, Network] = {}
        self.package = ""
        self._short_numbers: set[str] = set()

        self._check_subscriber()
        self._check_dates()
        self._check_commitment()
        with self._at("package"):
            self.package = self._package()
        for place, member in enumerate(contract.members):
            self._check_member(place, member)
        self._check_size()
        self._check_services()

    @contextmanager
    def _at(self, field: str, member: int | None = None) -> Iterator[None]:
        try:
            yield
        except Problem as problem:
            self.breaches.append(Remark(member, field, problem))

    def _check_subscriber(self) -> None:
        details = self.contract.subscriber
        with self._at("jib"):
            clean_details(replace(details, vat_number=""))
            with self._at("vat_number"):
                clean_details(details)
            if details.jib and not identifiers.jib_looks_right(details.jib):
                why = _("The JIB's check digit looks wrong. Please check it again.")
                self.warnings.append(Remark(None, "jib", Problem(why)))

    def _check_day(self, day: date | None) -> None:
        """It lies between the activation and the cut-over."""
        if day and day > self.cutover:
            why = _(
                "%(day)s is after the cut-over, %(cutover)s. Give the state at the cut-over, and "
                "enter later changes in the back office."
            )
            raise Refusal("M3", why, day=day, cutover=self.cutover)
        if day and day < self.contract.since <= self.cutover:
            why = _("%(day)s is before the contract's activation, %(since)s.")
            raise Refusal("M3", why, day=day, since=self.contract.since)

    def _check_dates(self) -> None:
        contract = self.contract
        for field in ("since", "commitment_since", "model_changed_on"):
            with self._at(field):
                self._check_day(getattr(contract, field))
        last_day = contract.since + timedelta(days=self.catalog.contract.trial_days)
        if contract.trial_ends and not contract.since <= contract.trial_ends <= last_day:
            why = _("A trial runs from the activation until %(day)s at the latest.")
            self.breaches.append(Remark(None, "trial_ends", Refusal("C2", why, day=last_day)))
        if contract.ends_on and contract.ends_on < self.cutover:
            why = _("The contract ends before the cut-over, so there is nothing to take over.")
            self.breaches.append(Remark(None, "ends_on", Refusal("C5", why)))

    def _check_commitment(self) -> None:
        contract, allowance = self.contract, self.catalog.contract.free_disconnections
        if contract.term is None:
            for field in ("commitment_since", "free_disconnections_used", "discounts_received"):
                with self._at(field):
                    self._check_has_commitment(getattr(contract, field))
            return
        with self._at("term"):
            if contract.term not in allowance.most:  # one that is no longer sold may still run
                checks.check_term(self.catalog, contract.term)
            if contract.free_disconnections_used > (most := allowance.most_in(contract.term)):
                why = _("Such a commitment allows at most %(most)s free disconnections.")
                refusal = Refusal("D2", why, most=most)
                self.breaches.append(Remark(None, "free_disconnections_used", refusal))

    def _check_has_commitment(self, value: object) -> None:
        if value and self.contract.term is None:
            raise Refusal("C1", _("This belongs to a commitment, but the contract has no term."))

    def _package(self) -> str:
        model, chosen = self.contract.model, self.contract.package
        tiers = {p.from_members: code for code, p in self.model.packages.items() if p.from_members}
        of_size = self.model.package_for_size(self.counted)
        if chosen is None or not tiers:
            return packages.package_code(self.catalog, model, chosen, rule="G2") or of_size
        if chosen not in tiers:
            raise Refusal("T1", _("The Tim packages are %(tiers)s."), tiers=checks.listed(tiers))
        if chosen <= self.counted or tiers[chosen] == of_size:
            return tiers[chosen]
        why = _("With %(count)s counted members, the group moves to %(package)s at the cut-over.")
        moves = Refusal("T2", why, count=self.counted, package=self.model.packages[of_size].name)
        self.warnings.append(Remark(None, "package", moves))
        return of_size

    def _check_member(self, place: int, member: EarlierMember) -> None:
        known = len(self.breaches)
        self._check_line(place, member.line)
        with self._at("", place):
            if len(self.breaches) == known:
                self.lines.append(joining.understand(self.catalog, replace(member.line, new=False)))
        with self._at("since", place):
            self._check_day(member.since)
        with self._at("may_top_up", place):
            checks.check_may_top_up(in_pool=member.line.shared_pool, may_top_up=member.may_top_up)
        with self._at("addons", place):
            self._check_addons(member.addons, member.line.kind, in_pool=member.line.shared_pool)
        with self._at("naj", place):
            for nth, naj in enumerate(member.naj):
                party = self.catalog.numbers.party(naj, self._ported.get(naj))
                whose = {"number": member.line.number, "kind": member.line.kind}
                other_numbers.check_naj(self.catalog, naj, party, **whose, held=member.naj[:nth])
        with self._at("discounts_received", place):
            self._check_has_commitment(member.discounts_received)
        with self._at("carried_money", place):
            self._check_carried_money(member.line.kind, member.carried_money)

    def _check_line(self, place: int, line: NewMember) -> None:
        with self._at("kind", place):
            checks.check_line_kind(self.catalog, line.number, line.kind)
        if line.short_number:
            with self._at("short_number", place):
                checks.check_short_number(line.short_number, self._short_numbers)
            self._short_numbers.add(line.short_number)
        if line.profile is not None:
            with self._at("profile", place):
                checks.check_profile_exists(self.catalog, line.profile)
                eligibility.check_profile(self.model, joining.seat_of(line))
        if handset := line.handset:
            with self._at("handset_months", place):
                checks.check_handset(self.catalog, line.kind, handset.months)
            if handset.bought_on > self.cutover:
                with self._at("handset_bought_on", place):
                    self._check_day(handset.bought_on)
        if package := self.model.packages.get(self.package):
            with self._at("third_party" if line.third_party else "kind", place):
                eligibility.check_room(
                    self.model, package, [eligibility.Seat(line.kind, line.third_party, None)]
                )
            if line.pack is not None:
                with self._at("pack", place):
                    checks.check_pack(package, line.kind, line.pack)
            if line.shared_pool:
                with self._at("shared_pool", place):
                    checks.check_pool_seat(package, line.kind)

    def _check_addons(self, codes: Sequence[str], holder: str, *, in_pool: bool = False) -> None:
        """One that is no longer on sale may still be held."""
        held = [self.catalog.addons[code] for code in codes]
        for addon in held:
            model = self.contract.model
            addons.check_holder(self.catalog, addon, model=model, holder=holder, in_pool=in_pool)
        for (code, addon), (other_code, other) in combinations(zip(codes, held, strict=True), 2):
            if code == other_code or addons.are_alternatives(addon, other):
                why = _("%(addon)s and %(other)s cannot be held together.")
                raise Refusal(addon.rule, why, addon=code, other=other_code)

    def _check_carried_money(self, kind: str, amount: Decimal) -> None:
        if not amount or not self.package or self.contract.model_changed_on == self.cutover:
            return  # T4: what a model that ends at the cut-over left ends with it
        sizes = self.model.packages[self.package].pack_fees if kind == LineKind.MOBILE else ()
        if not sizes:
            raise Refusal("K3", _("Only a postpaid mobile in a Tim package carries pack money."))
        most = max(self.catalog.with_vat(self.catalog.packs[size].money_net) for size in sizes)
        if amount > most:
            why = _("No more than the largest pack's money, %(most)s, can be carried over.")
            raise Refusal("K3", why, most=most)

    @property
    def ends_for_its_size(self) -> bool:
        """T3: it fell below its minimum in the days before the cut-over."""
        ends_on, days = self.contract.ends_on, self.catalog.contract.below_minimum_days
        is_soon = ends_on is not None and (ends_on + ONE_DAY - self.cutover).days <= days
        return is_soon and self.counted < self.model.minimum

    def _check_size(self) -> None:
        members = self.contract.members
        seats = [eligibility.Seat(member.line.kind, False, None) for member in members]
        if not (members and self.ends_for_its_size):
            with self._at("model"):
                eligibility.check_minimum(self.model, seats)
        if self.package and not any(breach.field == "kind" for breach in self.breaches):
            with self._at("package"):
                eligibility.check_room(self.model, self.model.packages[self.package], seats)
        with self._at("suspended", len(members) - 1):
            suspended = sum(member.suspended for member in members)
            checks.check_some_line_stays(lines=len(members), suspended=suspended)

    def _check_services(self) -> None:
        contract, own_numbers = self.contract, set(self.contract.numbers)
        with self._at("ddi"):
            other_numbers.check_ddi(contract.ddi)
        with self._at("addons"):
            self._check_addons(contract.addons, "group")
        with self._at("virtual"):
            for number, network in contract.virtual:
                self.virtual[number] = other_numbers.check_virtual(
                    self.catalog,
                    number,
                    network,
                    ported_to=self._ported.get(number),
                    is_member=number in own_numbers,
                    held=self.virtual,
                )
        with self._at("partners"):
            for nth, partner in enumerate(contract.partners):
                held = contract.partners[:nth]
                other_numbers.check_partner(self.catalog, partner, own=contract.contract, held=held)


def check_contracts(contracts: Sequence[EarlierContract], cutover: date) -> list[CheckedContract]:
    """Each by itself. `lines_in_use` says whether their numbers are free."""
    called = [number for contract in contracts for number in contract.other_numbers]
    portings = PortedNumber.objects.filter(number__in=called).on(cutover)
    catalog, ported = catalog_on(cutover), dict(portings.values_list("number", "network"))
    return [CheckedContract(contract, cutover, catalog, ported) for contract in contracts]


def lines_in_use(wanted: Sequence[str], cutover: date) -> dict[str, Line]:
    """G3: by number, the lines here that last past the cut-over."""
    lines = Line.objects.filter(number__in=wanted).lasting_past(cutover).select_related("group")
    return {line.number: line for line in lines}


def line_is_in_use(line: Line) -> Refusal:
    if line.kind == LineKind.HYBRID:
        return checks.is_hybrid(line.number)
    why = _("%(number)s is a member of %(group)s (contract %(contract)s).")
    group, shown = line.group, numbers.display(line.number)
    return Refusal("G3", why, number=shown, group=group.name, contract=group.known_as)


def partner_named(contract: str, cutover: date) -> Group:
    """V2: by its earlier number or its number here. Its members must be known from the cut-over."""
    groups = Group.objects.filter(service=Group.Service.TOPTIM)
    group = groups.filter(earlier_number=contract).first() or groups.filter(code=contract).first()
    if group is None or group.billed_since > cutover or not group.holds_on(cutover):
        why = _("No contract “%(contract)s” is in service here at the cut-over.")
        raise Refusal("V2", why, contract=contract)
    return group
