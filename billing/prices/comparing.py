"""M6: what a new price list changes for a contract, and whether that is worse. Usage is no part."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.prices.figures import Figure, Unit, parts_of
from billing.prices.holdings import Held
from groups.catalog.schema import Catalog
from groups.common import formatting

_ENDLESS = Decimal("Infinity")
_SYMBOLS = {Unit.GB: "GB", Unit.MB: "MB", Unit.SECONDS: "s"}


@dataclass(frozen=True)
class PriceChange:
    """In the current language."""

    title: str
    before: Figure
    after: Figure

    @property
    def is_worse(self) -> bool:
        old, new = (_ENDLESS if f.value is None else f.value for f in (self.before, self.after))
        return new < old if self.after.is_benefit else new > old


def changes(before: Catalog, after: Catalog, held: Held) -> list[PriceChange]:
    old, new = _figures(before, held), _figures(after, held)
    found = []
    for key, (owner, figure) in {**old, **new}.items():
        absent = "", replace(figure, value=0 if figure.is_benefit else None)
        was, now = old.get(key, absent)[1], new.get(key, absent)[1]
        if was.value != now.value:
            title = ", ".join(filter(None, (owner, str(figure.what))))
            found.append(PriceChange(title, was, now))
    return found


def _figures(catalog: Catalog, held: Held) -> dict[tuple[str, str, str], tuple[str, Figure]]:
    return {
        (code, str(figure.what), figure.country): (str(owner), figure)
        for code, owner, figures in parts_of(catalog, held)
        for figure in figures
    }


def is_worse(found: list[PriceChange]) -> bool:
    """One dearer price is enough, whatever else gets cheaper."""
    return any(change.is_worse and change.after.decides for change in found)


def in_words(found: list[PriceChange]) -> list[str]:
    """Countries that change alike share a line."""
    countries = defaultdict(list)
    for change in found:
        alike = change.title, _written(change.before), _written(change.after)
        countries[alike].append(formatting.country(change.after.country))
    return [
        from_to(f"{title} ({', '.join(names)})" if any(names) else title, before, after)
        for (title, before, after), names in countries.items()
    ]


def from_to(title: str, before: str, after: str) -> str:
    values = {"title": title, "before": before, "after": after}
    return _("%(title)s: %(after)s in place of %(before)s") % values


def in_km(price: Decimal) -> str:
    return f"{formatting.price(price)}{formatting.NO_BREAK_SPACE}KM"


def _written(figure: Figure) -> str:
    if figure.value is None:
        return _("no limit") if figure.is_benefit else _("the standard price")
    value = Decimal(figure.value)
    match figure.unit:
        case Unit.KM:
            return in_km(value)
        case Unit.PERCENT:
            return formatting.percent(value)
        case Unit.YES_OR_NO:
            return _("“yes”") if value else _("“no”")
    parts = formatting.figure(value, 0, 2), _SYMBOLS.get(figure.unit)
    return formatting.NO_BREAK_SPACE.join(filter(None, parts))
