"""G7: where a line goes when it leaves TopTim."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal

from django.utils.translation import gettext as _

from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.common.periods import ONE_DAY, add_months
from groups.common.problems import fill
from groups.models import Handset, Line


@dataclass(frozen=True)
class NextHome:
    basis: Literal["earlier-contract", "earlier-package", "matching-pack", "lowest"]
    package: str = ""
    committed_until: date | None = None

    def as_data(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        where = {
            "earlier-contract": _("Its earlier contract."),
            "earlier-package": _("%(package)s, or today's package of the same price."),
            "matching-pack": _("The postpaid package that matches %(package)s."),
            "lowest": _("The lowest postpaid package."),
        }[self.basis]
        if self.committed_until is None:
            commitment = _("No commitment.")
        else:
            commitment = fill(_("Committed until %(day)s."), day=self.committed_until - ONE_DAY)
        return f"{fill(where, package=self.package)} {commitment}"


def next_home(line: Line, day: date) -> NextHome:
    member, catalog = line.member, catalog_on(day)
    committed = member.earlier_commitment_until
    if committed and committed <= day:
        committed = None
    if line.kind != LineKind.MOBILE:
        return NextHome("earlier-contract", committed_until=committed)

    handset = Handset.objects.filter(member=member).order_by("since").last()
    if handset and (paid_off := add_months(handset.since, handset.months)) > day:
        if handset.bought_with_pack is None:
            return NextHome("lowest", committed_until=paid_off)
        pack = catalog.packs.get(handset.bought_with_pack)
        return NextHome("matching-pack", pack.name if pack else "", paid_off)

    for old, new in catalog.contract.replaced_packages.items():
        if member.earlier_package.casefold() == old.casefold():
            return NextHome("earlier-package", new)
    if member.earlier_package:
        return NextHome("earlier-package", member.earlier_package, committed)
    return NextHome("earlier-contract", committed_until=committed)
