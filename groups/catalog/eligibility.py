"""Which lines a model and package can hold (G1, G2, G5, G6, P2)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from groups.catalog.schema import ModelTerms, Package
from groups.catalog.vocabulary import LineKind
from groups.common.problems import Refusal


class Seat(NamedTuple):
    kind: str
    third_party: bool
    profile: int | None


def counted(model: ModelTerms, kinds: Iterable[str]) -> int:
    """G1, G2: how many of these lines count towards the model's minimum and tier."""
    return sum(kind in model.counted for kind in kinds)


def check_minimum(model: ModelTerms, seats: Sequence[Seat]) -> None:
    count = counted(model, (seat.kind for seat in seats))
    if count >= model.minimum:
        return
    if LineKind.FIXED in model.counted:
        rule, why = (
            "G1",
            _("%(model)s needs at least %(minimum)s postpaid lines, and this group has %(count)s."),
        )
    else:
        rule, why = (
            "G2",
            _(
                "%(model)s needs at least %(minimum)s postpaid mobiles, and this group has "
                "%(count)s."
            ),
        )
    raise Refusal(rule, why, model=model.name, minimum=model.minimum, count=count)


def check_room(model: ModelTerms, package: Package, seats: Sequence[Seat]) -> None:
    prepaid = sum(seat.kind == LineKind.PREPAID for seat in seats)
    if prepaid and model.most_prepaid == 0:
        raise Refusal("G5", _("%(model)s has no prepaid members."), model=model.name)
    if model.most_prepaid is not None and prepaid > model.most_prepaid:
        raise Refusal(
            "G5",
            _("%(model)s allows at most %(most)s prepaid members."),
            model=model.name,
            most=model.most_prepaid,
        )
    if not model.third_party_lines and any(seat.third_party for seat in seats):
        raise Refusal("G6", _("A third party's line cannot be in %(model)s."), model=model.name)
    for seat in seats:
        check_profile(model, seat)
    mobiles = sum(seat.kind == LineKind.MOBILE for seat in seats)
    if package.most_mobiles is not None and mobiles > package.most_mobiles:
        raise Refusal(
            "G2",
            _("The most postpaid mobiles that %(package)s holds is %(most)s, not %(count)s."),
            package=package.name,
            most=package.most_mobiles,
            count=mobiles,
        )


def check_profile(model: ModelTerms, seat: Seat) -> None:
    if seat.profile is None:
        return
    if seat.kind == LineKind.PREPAID:
        raise Refusal("P2", _("A prepaid member has no profile."))
    if seat.kind == LineKind.MOBILE and seat.profile < model.lowest_mobile_profile:
        raise Refusal(
            "P2",
            _("A mobile in %(model)s cannot have profile %(profile)s."),
            model=model.name,
            profile=seat.profile,
        )
