"""Which models a list of lines fits, and at what monthly cost: before any group exists."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.months import preview
from billing.rating import Terms
from billing.rating.terms import CommitmentTerms, LineTerms, MemberTerms
from groups.catalog.general import GeneralPrices
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind, Model
from groups.common.periods import NO_DAYS, Month, add_months
from groups.common.problems import Refusal
from groups.operations import NewMember
from groups.operations.contract.plan_changes import fitting_package
from groups.operations.membership.joining import seat_of


@dataclass(frozen=True)
class Offer:
    model: Model
    name: str
    refusal: Refusal | None = None
    package: int | None = None
    """For Comfort Group, the smallest that holds the mobiles."""
    members: Sequence[NewMember] = ()
    fees: Sequence[tuple[int, Decimal]] = ()
    """A whole month's, for each length of commitment."""
    drops_packs: bool = False


def offers(
    members: Sequence[NewMember], *, special: bool, legal_person: bool, on: date
) -> list[Offer]:
    catalog = catalog_on(on)
    found = []
    for model, terms in catalog.models.items():
        try:
            code = fitting_package(
                catalog, model, _smallest(catalog, model, members), [*map(seat_of, members)]
            )
        except Refusal as refusal:
            found.append(Offer(model, terms.name, refusal))
            continue
        package = terms.packages[code]
        fitted = [
            replace(
                m,
                pack=m.pack if package.pack_fees else None,
                shared_pool=m.shared_pool and bool(package.pool),
            )
            for m in members
        ]
        month = _whole_month(catalog, model, code, fitted, Month.of(on))
        month.legal_person, month.special_days = legal_person, month.days if special else NO_DAYS
        found.append(
            Offer(
                model,
                package.name,
                package=int(code.rpartition("-")[2]) if package.fee else None,
                members=fitted,
                fees=[(term, _fees(month, term)) for term in catalog.contract.terms],
                drops_packs=not package.pack_fees and any(m.pack for m in members),
            )
        )
    return found


def _smallest(catalog: Catalog, model: Model, members: Sequence[NewMember]) -> str:
    mobiles = sum(member.kind == LineKind.MOBILE for member in members)
    packages = catalog.model(model).packages
    limits = sorted((p.most_mobiles, code) for code, p in packages.items() if p.most_mobiles)
    return next((code for most, code in limits if most >= mobiles), limits[-1][1]) if limits else ""


def _whole_month(
    catalog: Catalog, model: str, package: str, members: Sequence[NewMember], month: Month
) -> Terms:
    days = month.days(month.first, None)
    held = [
        MemberTerms(
            place,
            lines=[(LineTerms(member.number, member.kind), days)],
            packs=[(member.pack, days)] if member.pack else [],
        )
        for place, member in enumerate(members, 1)
    ]
    return Terms(month, catalog, GeneralPrices(), model, package, days, held)


def _fees(terms: Terms, months: int) -> Decimal:
    since = terms.month.first
    commitment = CommitmentTerms(1, months, since, add_months(since, months), terms.days)
    return preview.monthly_fees(replace(terms, commitments=[commitment]))
