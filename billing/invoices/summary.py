"""A bill's charges, gathered into the rows of the first page and of the table of members."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from pydantic import BaseModel

from billing.rating import Charge
from billing.rating.balances import Account
from billing.rating.calculations import Correction, PercentOfBase, Prorated
from billing.rating.charges import total_of
from billing.rating.tariffs import KB
from groups.catalog.vocabulary import ChargeKind, Service
from groups.common.money import net_shares, round_to
from groups.models import Line

FEE_KINDS = frozenset(
    {ChargeKind.PACKAGE_FEE, ChargeKind.MEMBER_FEE, ChargeKind.PREPAID_FEE, ChargeKind.NETWORK_FEE}
    | {ChargeKind.PACK_FEE, ChargeKind.ADDON_FEE, ChargeKind.VIRTUAL_FEE}
    | {ChargeKind.PARTNER_FEE, ChargeKind.DDI_FEE}
)
DISCOUNT_KINDS = frozenset(
    {ChargeKind.TERM_DISCOUNT, ChargeKind.SPECIAL_DISCOUNT, ChargeKind.INVOICE_DISCOUNT}
)
USAGE_KINDS = frozenset(
    {ChargeKind.DOMESTIC, ChargeKind.INTERNATIONAL, ChargeKind.ROAMING, ChargeKind.SPECIAL}
)
COLUMNS = ("fees", "usage", "other", "discounts")

_ORDER = {kind.value: place for place, kind in enumerate(ChargeKind)}


def column_of(kind: str) -> str:
    if kind in FEE_KINDS:
        return "fees"
    if kind in USAGE_KINDS:
        return "usage"
    return "discounts" if kind in DISCOUNT_KINDS else "other"


class RowNote(BaseModel):
    """The figures of the few words beside a row. They are stored as the row's `facts`."""

    causes: tuple[str, ...] = ()
    percents: tuple[Decimal, ...] = ()
    base: Decimal | None = None
    paid: Decimal = Decimal(0)
    days_in_all: int = 0
    """Given if its quantity is not whole."""


@dataclass(frozen=True)
class Row:
    kind: str
    item: str
    quantity: Decimal
    price: Decimal
    net: Decimal
    amount: Decimal
    facts: dict[str, Any]
    charges: list[Charge]


def rows_of(charges: list[Charge], vat_percent: Decimal) -> list[Row]:
    alike: dict[tuple[int, str, str, Decimal | None], list[Charge]] = defaultdict(list)
    for charge in charges:
        if charge.kind == ChargeKind.NETWORK_FEE:  # one row with its discount
            alike[_ORDER[charge.kind], charge.kind, "", None].append(charge)
        else:
            alike[_ORDER[charge.kind], charge.kind, charge.item, charge.price].append(charge)
    keys = sorted(alike, key=lambda key: (key[0], key[2] != "mobile", key[3] or 0, key[2]))
    nets = net_shares([total_of(alike[key]) for key in keys], vat_percent)
    return [_row(key[1], key[2], alike[key], net) for key, net in zip(keys, nets, strict=True)]


def _row(kind: str, item: str, charges: list[Charge], net: Decimal) -> Row:
    amount = total_of(charges)
    priced = [charge for charge in charges if charge.price is not None]
    quantity = sum((charge.quantity for charge in priced), Fraction(0)) if priced else 1
    price = priced[0].price if priced else None
    note = _note(charges, priced if quantity != int(quantity) else [])
    return Row(
        kind,
        item,
        round_to(quantity, 4),
        amount if price is None else price,
        net,
        amount,
        note.model_dump(mode="json", exclude_defaults=True),
        charges,
    )


def _note(charges: list[Charge], by_the_day: list[Charge]) -> RowNote:
    note = RowNote(paid=sum((charge.paid_by_money for charge in charges), Decimal(0)))
    percents = set()
    for how in (charge.calculation for charge in charges):
        if isinstance(how, Correction):
            return RowNote(causes=how.causes)
        if isinstance(how, Prorated):
            percents |= {part.percent for part in how.parts if part.percent}
        elif isinstance(how, PercentOfBase):
            percents.add(how.percent)
            note.base = how.base if len(charges) == 1 else None
    note.percents = tuple(sorted(percents))
    days = [c.calculation.parts[0].days for c in by_the_day if isinstance(c.calculation, Prorated)]
    note.days_in_all = sum(days)
    return note


class MemberRow(NamedTuple):
    member_id: int
    number: str
    name: str
    kind: str
    pack: int | None
    days: int
    call_seconds: int
    messages: int
    data_kb: int
    fees: Decimal
    usage: Decimal
    other: Decimal
    discounts: Decimal
    total: Decimal


def member_rows(accounts: list[Account], charges: list[Charge]) -> list[MemberRow]:
    sums: dict[int | None, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for charge in charges:
        sums[charge.member][column_of(charge.kind)] += charge.amount

    def amounts(member: int) -> tuple[Decimal, Decimal, Decimal, Decimal, Decimal]:
        fees, usage, other, discounts = (sums[member][column] for column in COLUMNS)
        return fees, usage, other, discounts, fees + usage + other + discounts

    rows = []
    for account in accounts:
        member, used = account.member, account.quantities
        days = sum(len(held) for _line, held in member.lines)
        if member.id in sums or days:
            number, kind = member.last_line
            pack = member.packs[-1][0] if member.packs else None
            quantities = (
                used[Service.CALL],
                used[Service.SMS] + used[Service.MMS],
                -(-used[Service.DATA] // KB),
            )
            rows.append(
                MemberRow(
                    member.id,
                    number,
                    member.name,
                    kind,
                    pack,
                    days,
                    *quantities,
                    *amounts(member.id),
                )
            )
    # A correction may concern a member that has left since.
    if former := sums.keys() - {None, *(row.member_id for row in rows)}:
        lines = Line.objects.filter(member__in=former).order_by("member", "-pk").distinct("member")
        for pk, *who in lines.values_list("member", "number", "member__name", "kind"):
            rows.append(MemberRow._make((pk, *who, None, 0, 0, 0, 0, *amounts(pk))))
    return rows
