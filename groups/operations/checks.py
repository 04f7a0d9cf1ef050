"""Rules that more than one operation checks."""

import re
from collections.abc import Collection
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from groups.catalog.schema import Catalog, Package
from groups.catalog.vocabulary import LineKind, Party
from groups.common import numbers
from groups.common.locks import lock_table
from groups.common.problems import Problem, Refusal
from groups.models import Line, Suspension
from groups.operations import locking
from groups.operations.change import Change

_MOBILE_PARTIES = (Party.BH_MOBILE, Party.OTHER_MOBILE)
_LIMITED_IN_A_MONTH = {
    "P3": ("profile", _("The profile of %(number)s has already been changed this month.")),
    "K2": ("pack", _("The tariff pack of %(number)s has already been changed this month.")),
    "G8": (
        "replacement",
        _("The number or line type of %(number)s has already been replaced this month."),
    ),
}


def listed(options: Collection[object]) -> str:
    return ", ".join(map(str, options))


def is_hybrid(number: str) -> Refusal:
    why = _(
        "%(number)s is a combined-payment line. Its holder first asks the operator to move it to a "
        "postpaid package (H13); it can join on the same day."
    )
    return Refusal("G4", why, number=numbers.display(number))


def check_line_kind(catalog: Catalog, number: str, kind: str) -> None:
    shown = numbers.display(number)
    if kind == LineKind.HYBRID:
        raise is_hybrid(number)
    party = catalog.numbers.party(number)
    if kind == LineKind.FIXED:
        if party != Party.FIXED:
            raise Refusal("G1", _("%(number)s is not a fixed number."), number=shown)
    elif kind not in (LineKind.MOBILE, LineKind.PREPAID):
        raise Refusal("G1", _("A member is a mobile, fixed or prepaid line."))
    elif party not in _MOBILE_PARTIES:
        raise Refusal("G1", _("%(number)s is not a mobile number."), number=shown)


def check_in_no_group(change: Change, wanted: list[str]) -> None:
    """G3. From here to the commit, nobody else can add a line to any group."""
    held = Line.objects.filter(number__in=wanted).lasting_past(change.on)
    # Another group may be due to end today, before the daily job has reached it.
    for line in held.filter(group__settled_on__lt=change.on).select_related("group"):
        locking.settle(line.group, change.on)
    lock_table(Line)
    taken = held.order_by("number").first()
    if taken is None:
        return
    if taken.kind == LineKind.HYBRID and not change.group.is_hybrid:
        raise is_hybrid(taken.number)
    if taken.kind == LineKind.HYBRID:
        why = _("%(number)s already is a combined-payment line.")
    elif taken.group_id == change.group.pk:
        why = _("%(number)s is already a member of this group.")
    else:
        why = _("%(number)s is a member of another group. It must leave that group first.")
    raise Refusal("G3", why, number=numbers.display(taken.number), possible_from=taken.until)


def check_changes_left(change: Change, rule: str, subject: object, number: str) -> None:
    what, why = _LIMITED_IN_A_MONTH[rule]
    limit = getattr(change.catalog.contract.changes_a_month, what)
    change.check_monthly_limit(rule, subject, limit, why, number)


def check_short_number(short_number: str, taken: Collection[str]) -> None:
    """G3. Public short codes begin with 1, so a member's can never hide one."""
    if not re.fullmatch(r"[2-9][0-9]{1,5}", short_number):
        raise Refusal("G3", _("A short number has 2 to 6 digits and does not begin with 0 or 1."))
    if short_number in taken:
        raise Refusal(
            "G3", _("Another member has the short number %(number)s."), number=short_number
        )


def check_profile_exists(catalog: Catalog, profile: int) -> None:
    if profile not in catalog.profiles:
        raise Refusal("P1", _("The profiles are %(options)s."), options=listed(catalog.profiles))


def check_pack(package: Package, kind: str, pack: int | None) -> None:
    if not package.pack_fees or kind != LineKind.MOBILE:
        raise Refusal("K1", _("Only a postpaid mobile in a Tim package can have a tariff pack."))
    if pack is not None and pack not in package.pack_fees:
        raise Refusal(
            "K1", _("The tariff packs are TopTim %(options)s."), options=listed(package.pack_fees)
        )


def check_pool_seat(package: Package, kind: str) -> None:
    if package.pool is None or kind != LineKind.MOBILE:
        raise Refusal("A7", _("The Shared pool is for postpaid mobiles in Comfort Group."))


def check_may_top_up(*, in_pool: bool, may_top_up: bool) -> None:
    if may_top_up and not in_pool:
        raise Refusal("A7", _("Only a member of the Shared pool may order its top-ups."))


def check_handset(catalog: Catalog, kind: str, months: int, *amounts: Decimal) -> None:
    if kind != LineKind.MOBILE:
        raise Refusal("E1", _("Only a postpaid mobile can have a handset contract."))
    if months not in catalog.contract.handset_terms:
        raise Refusal(
            "E1",
            _("A handset contract lasts one of these numbers of months: %(options)s."),
            options=listed(catalog.contract.handset_terms),
        )
    check_amounts(*amounts)


def check_amounts(*amounts: Decimal) -> None:
    for amount in amounts:
        if not amount.is_finite() or not 0 <= amount < 10**8 or amount != round(amount, 2):
            raise Problem(_("An amount in KM is zero or more, with at most two decimals."))


def check_term(catalog: Catalog, term: int) -> None:
    if term not in catalog.contract.terms:
        raise Refusal(
            "C1",
            _("A commitment lasts one of these numbers of months: %(options)s."),
            options=listed(catalog.contract.terms),
        )


def clean_text(text: str, limit: int) -> str:
    """One line of printable text."""
    cleaned = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(cleaned) > limit:
        raise Problem(
            _("“%(start)s…” is too long: the limit is %(limit)s characters."),
            start=cleaned[:20],
            limit=limit,
        )
    return cleaned


def check_not_all_suspended(change: Change) -> None:
    """S3. Call it after the change; the refusal undoes that."""
    suspended = Suspension.objects.filter(group=change.group).on(change.on).count()
    if suspended:
        lines = Line.objects.filter(group=change.group).on(change.on).count()
        check_some_line_stays(lines=lines, suspended=suspended)


def check_some_line_stays(*, lines: int, suspended: int) -> None:
    if suspended and suspended == lines:
        raise Refusal("S3", _("The whole group cannot be suspended on request."))
