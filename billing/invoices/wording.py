"""Charges in words: what each is, and the arithmetic behind it."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Protocol

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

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
    if "days_in_all" not in row.facts or row.kind == ChargeKind.NETWORK_FEE:
        return _remark(row)
    whole, days = divmod(row.facts["days_in_all"], month.length)
    by_the_day = _("%(days)s/%(of)s days") % {"days": days, "of": month.length}
    return ", ".join(
        filter(None, (f"{whole} + {by_the_day}" if whole else by_the_day, _remark(row)))
    )


def _remark(row: Described) -> str:
    facts = row.facts
    if causes := facts.get("causes"):
        return ", ".join(str(_CAUSES[cause]) for cause in causes)
    if percents := facts.get("percents"):
        rates = " / ".join(percent(Decimal(rate)) for rate in percents)
        if row.kind == ChargeKind.NETWORK_FEE:
            return _("with a discount of %(percent)s") % {"percent": rates}
        if "base" in facts:
            return fill(_("%(percent)s of %(base)s"), percent=rates, base=Decimal(facts["base"]))
        return rates
    if Decimal(facts.get("paid", 0)):
        return fill(_("after %(paid)s of included money"), paid=Decimal(facts["paid"]))
    return ""


def arithmetic(charge: Described, month: Month) -> str:
    """How one charge was worked out."""
    facts = charge.facts
    if "was" in facts:
        return fill(
            _("%(kind)s: %(now)s in place of %(was)s"),
            kind=labels.CHARGE_KINDS[facts["of"]],
            now=Decimal(facts["now"]),
            was=Decimal(facts["was"]),
        )
    if "priced" in facts:
        return _less_money(
            _("its records come to %(sum)s") % {"sum": _exact(facts["priced"])}, facts
        )
    if "parts" in facts:
        parts = " + ".join(_prorated(month, *part) for part in facts["parts"])
        return _less_money(parts, facts)
    if "base" in facts:
        sum_ = f"{percent(Decimal(facts['percent']))} × {amount(Decimal(facts['base']))}"
        return sum_ + _share(facts["days"], facts["of"])
    if "months" in facts and "since" not in facts:  # H10
        rate, fee = percent(Decimal(facts["percent"])), amount(Decimal(facts["fee"]))
        return fill(
            _("%(percent)s × %(fee)s × %(months)s months of use"),
            percent=rate,
            fee=fee,
            months=facts["months"],
        )
    if charge.item == REMAINING_FEES:
        return _remaining_fees(facts)
    if charge.item == DISCOUNTS_REPAID:
        return fill(_("discounts given since %(day)s"), day=date.fromisoformat(facts["since"]))
    if "instalment" in facts:
        return fill(_("instalment %(instalment)s of %(of)s"), **facts)
    return formatting.day(date.fromisoformat(facts["day"])) if "day" in facts else ""


def _exact(text: str) -> str:
    return formatting.figure(Decimal(text), 2, 4)


def _less_money(sum_: str, facts: Mapping[str, Any]) -> str:
    if not Decimal(facts.get("paid", 0)):
        return sum_
    return _("%(sum)s, less %(paid)s from included money") % {
        "sum": sum_,
        "paid": _exact(facts["paid"]),
    }


def _prorated(month: Month, fee: str, days: int, rate: str = "") -> str:
    whole = amount(Decimal(fee))
    if rate:
        whole = f"{percent(Decimal(rate))} × {whole}"
    elif days == month.length:
        return _("%(fee)s for the whole month") % {"fee": whole}
    return whole + _share(days, month.length)


def _share(days: int, of: int) -> str:
    return "" if days == of else " × " + _("%(days)s/%(of)s days") % {"days": days, "of": of}


def _remaining_fees(facts: Mapping[str, Any]) -> str:
    fee, rate = amount(Decimal(facts["fee"])), Decimal(facts["percent"])
    return fill(
        _("%(fee)s a month × %(months)s months, from %(first)s to %(last)s"),
        fee=fee if rate == 100 else f"{percent(rate)} × {fee}",
        months=_months(date.fromisoformat(facts["since"]), date.fromisoformat(facts["until"])),
        first=date.fromisoformat(facts["since"]),
        last=date.fromisoformat(facts["until"]) - ONE_DAY,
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
