"""Charges in words: what each is, and the arithmetic behind it."""

from datetime import date
from decimal import Decimal
from typing import Any, Protocol

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoices.summary import RowNote
from billing.rating import calculations
from billing.rating.fees.penalties import DISCOUNTS_REPAID, REMAINING_FEES
from groups.catalog import labels
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import ChargeKind
from groups.common import formatting
from groups.common.formatting import amount, percent
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import fill

_TITLES = {
    (ChargeKind.MEMBER_FEE, "mobile"): gettext_lazy("Fee for mobile members"),
    (ChargeKind.MEMBER_FEE, "fixed"): gettext_lazy("Fee for fixed members"),
    (ChargeKind.ONE_OFF, "new-number"): gettext_lazy("New number"),
    (ChargeKind.ONE_OFF, "exit"): gettext_lazy("Leaving the group"),
    (ChargeKind.ONE_OFF, "smaller-package"): gettext_lazy("Change to a smaller package"),
    (ChargeKind.ONE_OFF, "pool-top-up"): gettext_lazy("Shared pool top-up"),
    (ChargeKind.ONE_OFF, "naj-change"): gettext_lazy("Change of a Naj number"),
    (ChargeKind.ONE_OFF, "reconnection"): gettext_lazy("Reconnection"),
    (ChargeKind.ONE_OFF, "unpaid-usage"): gettext_lazy("Usage not paid from the line's credit"),
    (ChargeKind.ADDON_FEE, "data-top-up"): gettext_lazy("Data top-up"),
    (ChargeKind.EQUIPMENT, "instalment"): gettext_lazy("Handset instalment"),
    (ChargeKind.EQUIPMENT, "handset-discount"): gettext_lazy("Handset discount paid back"),
    (ChargeKind.EARLY_TERMINATION, REMAINING_FEES): gettext_lazy(
        "Early termination: remaining fees"
    ),
    (ChargeKind.EARLY_TERMINATION, DISCOUNTS_REPAID): gettext_lazy(
        "Early termination: discounts paid back"
    ),
    (ChargeKind.EARLY_TERMINATION, "line-penalty"): gettext_lazy(
        "Early termination of the line's own contract"
    ),
    (ChargeKind.NETWORK_FEE, "discount"): gettext_lazy("Discount on the network fee"),
}
_CAUSES = {
    "late-records": gettext_lazy("usage that arrived late"),
    "released-records": gettext_lazy("usage that was held"),
    "withdrawn-records": gettext_lazy("usage that was withdrawn"),
    "repair": gettext_lazy("corrected details"),
    "carried-over": gettext_lazy("follows from the month before"),
}


class Described(Protocol):
    """A charge from the rater, a stored one, or a row of them."""

    @property
    def kind(self) -> str: ...
    @property
    def item(self) -> str: ...
    @property
    def facts(self) -> Any: ...


def title(charge: Described, catalog: Catalog) -> str:
    kind, item = ChargeKind(charge.kind), charge.item
    if known := _TITLES.get((kind, item)):
        return str(known)
    if kind == ChargeKind.CORRECTION:
        return fill(_("Correction for %(month)s"), month=Month.parse(item))
    if kind == ChargeKind.PACKAGE_FEE:
        return _("Fee for %(package)s") % {"package": catalog.package_name(item)}
    if kind == ChargeKind.PACK_FEE:
        return _("Tariff pack %(pack)s") % {"pack": catalog.packs[int(item)].name}
    if addon := catalog.addons.get(item):
        name = addon.name.in_language(formatting.language())
        return name if kind == ChargeKind.ADDON_FEE else _("Discount: %(addon)s") % {"addon": name}
    return str(labels.CHARGE_KINDS[kind])


def note(row: Described, month: Month) -> str:
    """A few words beside a row of the first page."""
    figures = RowNote.model_validate(row.facts)
    remark = _remark(row.kind, figures)
    if not figures.days_in_all or row.kind == ChargeKind.NETWORK_FEE:
        return remark
    whole, days = divmod(figures.days_in_all, month.length)
    by_the_day = _("%(days)s/%(of)s days") % {"days": days, "of": month.length}
    return ", ".join(filter(None, (f"{whole} + {by_the_day}" if whole else by_the_day, remark)))


def _remark(kind: str, row: RowNote) -> str:
    if row.causes:
        return ", ".join(str(_CAUSES[cause]) for cause in row.causes)
    if rates := " / ".join(map(percent, row.percents)):
        if kind == ChargeKind.NETWORK_FEE:
            return _("with a discount of %(percent)s") % {"percent": rates}
        if row.base is not None:
            return fill(_("%(percent)s of %(base)s"), percent=rates, base=row.base)
        return rates
    return fill(_("after %(paid)s of included money"), paid=row.paid) if row.paid else ""


def arithmetic(charge: Described, month: Month) -> str:
    """How one charge was worked out."""
    match how := calculations.from_data(charge.facts):
        case calculations.Correction():
            text = _("%(kind)s: %(now)s in place of %(was)s")
            kind = _TITLES.get((ChargeKind(how.of), how.item)) or labels.CHARGE_KINDS[how.of]
            said = fill(text, kind=kind, now=how.now, was=how.was)
            settled = _("a credit note has already settled %(sum)s of the difference")
            return f"{said}; {fill(settled, sum=abs(how.credited))}" if how.credited else said
        case calculations.Usage():
            priced = _("its records come to %(sum)s") % {"sum": _exact(how.priced)}
            return _less_money(priced, how.paid)
        case calculations.Prorated():
            return _less_money(" + ".join(_prorated(month, *part) for part in how.parts), how.paid)
        case calculations.PercentOfBase():
            return f"{percent(how.percent)} × {amount(how.base)}{_share(how.days, how.of)}"
        case calculations.MonthsUsed():
            text = _("%(percent)s × %(fee)s × %(months)s of use")
            return fill(
                text,
                percent=percent(how.percent),
                fee=amount(how.fee),
                months=formatting.months(how.months),
            )
        case calculations.RemainingFees():
            return _remaining_fees(how)
        case calculations.DiscountsRepaid():
            return fill(_("discounts given since %(day)s"), day=how.since)
        case calculations.Instalment():
            return fill(_("instalment %(instalment)s of %(of)s"), **vars(how))
        case calculations.Once():
            return formatting.day(how.day)
        case None:
            return ""


def _exact(sum_: Decimal) -> str:
    return formatting.figure(sum_, 2, 4)


def _less_money(sum_: str, paid: Decimal) -> str:
    text = _("%(sum)s, less %(paid)s from included money")
    return text % {"sum": sum_, "paid": _exact(paid)} if paid else sum_


def _prorated(month: Month, fee: Decimal, days: int, rate: Decimal | None) -> str:
    whole = amount(fee)
    if rate:
        whole = f"{percent(rate)} × {whole}"
    elif days == month.length:
        return _("%(fee)s for the whole month") % {"fee": whole}
    return whole + _share(days, month.length)


def _share(days: int, of: int) -> str:
    return "" if days == of else " × " + _("%(days)s/%(of)s days") % {"days": days, "of": of}


def _remaining_fees(how: calculations.RemainingFees) -> str:
    months = _months(how.since, how.until)
    return fill(
        _("%(fee)s a month × 1 month, from %(first)s to %(last)s")
        if months == "1"
        else _("%(fee)s a month × %(months)s months, from %(first)s to %(last)s"),
        fee=amount(how.fee)
        if how.percent == 100
        else f"{percent(how.percent)} × {amount(how.fee)}",
        months=months,
        first=how.since,
        last=how.until - ONE_DAY,
    )


def _months(since: date, until: date) -> str:
    """(12/31 + 8): exact, where a decimal would be rounded."""
    parts: list[str] = []
    whole = 0
    for month in Month.of(since).through(Month.of(until - ONE_DAY)):
        days = len(month.days(since, until))
        if days == month.length:
            whole += 1
        else:
            parts.append(f"{days}/{month.length}")
    if whole:
        parts.insert(since.day != 1, str(whole))
    return f"({' + '.join(parts)})" if len(parts) > 1 else "".join(parts) or "0"
