"""Virtual On-Net numbers, Partner groups, Naj numbers and DDI (V1-V4)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog.general import GeneralFee
from groups.catalog.schema import Catalog
from groups.catalog.versions import general_prices_on
from groups.catalog.vocabulary import LineKind, Network, Party
from groups.common import numbers
from groups.common.money import round_charge
from groups.common.problems import Refusal, read_number
from groups.models import (
    CountedChange,
    Ddi,
    Group,
    Line,
    NajNumber,
    OneOff,
    Partnership,
    VirtualNumber,
)
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.inputs import Phone
from groups.operations.locking import changing

MOST_DDI_EXTENSIONS = 100_000


def add_virtual(
    *, group: Group, number: Phone, network: Network | None = None, actor: Actor, on: date
) -> None:
    """A fixed number is the operator's own unless it is ported or `network` says otherwise."""
    with changing(group, actor, on) as change:
        added = _add_virtual(change, number, network)
        change.audit("add-virtual", after={"number": added.number, "network": added.network})


def remove_virtual(*, group: Group, number: Phone, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        change.audit("remove-virtual", before={"number": _remove_virtual(change, number)})


def replace_virtual(
    *,
    group: Group,
    number: Phone,
    new_number: Phone,
    network: Network | None = None,
    actor: Actor,
    on: date,
) -> None:
    """G8: put another number in a Virtual On-Net number's place, once a month."""
    with changing(group, actor, on) as change:
        old = _remove_virtual(change, number)
        checks.check_changes_left(change, "G8", old, old)
        new = _add_virtual(change, new_number, network).number
        change.count_change("G8", new)
        change.audit("replace-virtual", before={"number": old}, after={"number": new})


def _add_virtual(change: Change, number: str, network: Network | None) -> VirtualNumber:
    number, of_group = read_number(number), {"group": change.group}
    held = VirtualNumber.objects.filter(**of_group).on(change.on)
    network = check_virtual(
        change.catalog,
        number,
        network,
        ported_to=queries.ported_to(number, change.on),
        is_member=Line.objects.filter(**of_group, number=number).on(change.on).exists(),
        held=dict(held.values_list("number", "network")),
    )
    change.provision("virtual-added", number)
    added: VirtualNumber = VirtualNumber.objects.create(
        **change.opening(), number=number, network=network
    )
    return added


def check_virtual(
    catalog: Catalog,
    number: str,
    network: Network | None,
    *,
    ported_to: str | None,
    is_member: bool,
    held: Mapping[str, str],
) -> Network:
    """V1: whether it may join those `held`, each with its network. Returns its own network."""
    terms, shown = catalog.virtual, numbers.display(number)
    party = catalog.numbers.party(number, ported_to)
    if party == Party.BH_MOBILE:
        network = Network.BH_MOBILE
    elif party != Party.FIXED:
        raise Refusal(
            "V1",
            _("%(number)s is neither a BH Mobile number nor a fixed number in BiH."),
            number=shown,
        )
    else:
        is_other = (ported_to or network) == Network.OTHER_FIXED
        network = Network.OTHER_FIXED if is_other else Network.BH_FIXED

    if is_member:
        raise Refusal("V1", _("%(number)s is already a member of this group."), number=shown)
    if number in held:
        raise Refusal("V1", _("%(number)s is already a Virtual On-Net number."), number=shown)
    if len(held) >= terms.most:
        raise Refusal("V1", _("The limit for Virtual On-Net numbers is %(most)s."), most=terms.most)
    if network == Network.OTHER_FIXED and [*held.values()].count(network) >= terms.most_other_fixed:
        raise Refusal(
            "V1",
            _("The limit for Virtual On-Net numbers in other fixed networks is %(most)s."),
            most=terms.most_other_fixed,
        )
    return network


def _remove_virtual(change: Change, number: str) -> str:
    number = read_number(number)
    if not VirtualNumber.objects.filter(group=change.group, number=number).close(change.on):
        raise Refusal(
            "V1", _("%(number)s is not a Virtual On-Net number."), number=numbers.display(number)
        )
    change.provision("virtual-removed", number)
    return number


def add_partner(*, group: Group, partner: str, actor: Actor, on: date) -> None:
    """`partner` is the other group's contract number."""
    with changing(group, actor, on) as change:
        other = Group.objects.filter(code=partner, service=Group.Service.TOPTIM).on(on).first()
        if other is None or queries.pending_endings(other).filter(takes_effect__lte=on).exists():
            raise Refusal("V2", _("No group in service has this number."))
        held = Partnership.objects.filter(group=group).on(on)
        codes = list(held.values_list("partner__code", flat=True))
        check_partner(change.catalog, partner, own=group.code, held=codes)
        Partnership.objects.create(**change.opening(), partner=other)
        change.audit("add-partner", after={"partner": partner})
        change.provision("partner-added", partner=partner)


def check_partner(catalog: Catalog, partner: str, *, own: str, held: Collection[str]) -> None:
    if partner == own:
        raise Refusal("V2", _("A group cannot be its own Partner group."))
    if partner in held:
        raise Refusal("V2", _("That group is already a Partner group."))
    if len(held) >= (most := catalog.partners.most):
        raise Refusal("V2", _("The limit for Partner groups is %(most)s."), most=most)


def remove_partner(*, group: Group, partner: str, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        if not Partnership.objects.filter(group=group, partner__code=partner).close(on):
            raise Refusal("V2", _("That group is not a Partner group."))
        change.audit("remove-partner", before={"partner": partner})
        change.provision("partner-removed", partner=partner)


def add_naj(*, group: Group, number: Phone, naj: Phone, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        line = change.line(number)
        change.audit("add-naj", line, after={"naj": NajList(change, line).add(naj)})


def remove_naj(*, group: Group, number: Phone, naj: Phone, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        line = change.line(number)
        change.audit("remove-naj", line, before={"naj": NajList(change, line).remove(naj)})


def change_naj(
    *, group: Group, number: Phone, naj: Phone, new_naj: Phone, actor: Actor, on: date
) -> None:
    with changing(group, actor, on) as change:
        listed = NajList(change, change.line(number))
        before, after = listed.remove(naj), listed.add(new_naj)
        change.audit("change-naj", listed.line, before={"naj": before}, after={"naj": after})


def check_naj(
    catalog: Catalog, naj: str, party: Party, *, number: str, kind: str, held: Collection[str]
) -> None:
    """V3: whether the line with this number may have it beside those `held`."""
    NajList.check(catalog, naj, party, Line(number=number, kind=kind), held)


@dataclass(frozen=True)
class NajList:
    """V3: a member's Naj numbers. A combined-payment line's differ in words and payment (H5)."""

    change: Change
    line: Line

    rule, line_kind = "V3", LineKind.MOBILE
    not_allowed = _("A Naj number must be another number in the BH Mobile network.")
    already_listed = _("%(number)s is already a Naj number.")
    not_listed = _("%(number)s is not a Naj number.")
    full = _("The limit for a line's Naj numbers is %(most)s.")
    no_fee = _("This month's free change is used, and the price list has no fee for another.")

    @classmethod
    def check(
        cls, catalog: Catalog, naj: str, party: Party, line: Line, held: Collection[str]
    ) -> None:
        if line.kind != cls.line_kind:
            raise Refusal(cls.rule, _("Only a postpaid mobile can have Naj numbers."))
        if party != Party.BH_MOBILE or naj == line.number:
            raise Refusal(cls.rule, cls.not_allowed)
        if naj in held:
            raise Refusal(cls.rule, cls.already_listed, number=numbers.display(naj))
        if len(held) >= catalog.naj.most:
            raise Refusal(cls.rule, cls.full, most=catalog.naj.most)

    def add(self, naj: str) -> str:
        change, line, naj = self.change, self.line, read_number(naj)
        party = queries.party_on(change.catalog, naj, change.on)
        self.check(change.catalog, naj, party, line, queries.naj_numbers(line.member_id, change.on))
        # Filling a place that was emptied is a change; filling one that never was is not.
        since = self.counted_from()
        chosen = NajNumber.objects.filter(member=line.member, since__gte=since)
        if chosen.filter(until__gte=F("since")).count() > self.changes_since(since):
            self.count_change(self._fee())
        NajNumber.objects.create(**change.opening(line.member), number=naj)
        change.provision("naj-added", line.number, naj=naj)
        return naj

    def remove(self, naj: str) -> str:
        naj = read_number(naj)
        if not NajNumber.objects.filter(member=self.line.member, number=naj).close(self.change.on):
            raise Refusal(self.rule, self.not_listed, number=numbers.display(naj))
        self.change.provision("naj-removed", self.line.number, naj=naj)
        return naj

    def _fee(self) -> Decimal | None:
        """None while this month has a free change left."""
        month, free = self.change.month, self.change.catalog.naj.free_changes_a_month
        if self.changes_since(month.first) < free:
            return None
        if (fee := general_prices_on(self.change.on).price(GeneralFee.NAJ_CHANGE)) is None:
            raise Refusal(self.rule, self.no_fee, possible_from=month.until)
        return fee

    def counted_from(self) -> date:
        return date.min

    def changes_since(self, day: date) -> int:
        own = CountedChange.objects.filter(group=self.change.group, subject=self.line.member_id)
        return own.filter(rule="V3", day__gte=day).count()

    def count_change(self, fee: Decimal | None) -> None:
        change, member = self.change, self.line.member
        if fee is not None:
            change.charge_once(OneOff.Item.NAJ_CHANGE, "V3", round_charge(fee), member)
        change.count_change("V3", member.pk)


def set_ddi(*, group: Group, extensions: int, actor: Actor, on: date) -> None:
    """V4. Zero extensions ends it."""
    with changing(group, actor, on) as change:
        check_ddi(extensions)
        held = Ddi.objects.filter(group=group)
        before = held.on(on).values_list("extensions", flat=True).first() or 0
        held.close(on)
        if extensions:
            Ddi.objects.create(**change.opening(), extensions=extensions)
        change.audit("set-ddi", before={"extensions": before}, after={"extensions": extensions})
        change.provision("ddi", extensions=extensions)


def check_ddi(extensions: int) -> None:
    if not 0 <= extensions <= MOST_DDI_EXTENSIONS:
        raise Refusal("V4", _("Give between 0 and %(most)s extensions."), most=MOST_DDI_EXTENSIONS)
