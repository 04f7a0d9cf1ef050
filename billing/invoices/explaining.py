"""A rated record in words: 10:01 min × 0.20 (Tim, BH Mobile) = 2.00, of which 1.51 from …"""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from billing.invoices.itemisation import WITHDRAWN
from billing.rating.records import Item, Paid, Record
from billing.rating.tariffs import KB, Allowance, Tariff
from billing.rating.usage import uses_own_amount
from groups.catalog import labels
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import Party, Service
from groups.common import formatting
from groups.common.money import from_micro
from groups.common.numbers import HOME_COUNTRY

_ALLOWANCES = {
    Allowance.FREE_MINUTES.value: gettext_lazy("free minutes"),
    Allowance.SMS.value: gettext_lazy("SMS pack"),
    Allowance.DATA.value: gettext_lazy("included data"),
    Allowance.POOL.value: "Shared pool",
}
_FROM_ALLOWANCE = {
    Allowance.FREE_MINUTES.value: gettext_lazy("%(quantity)s from free minutes"),
    Allowance.SMS.value: gettext_lazy("%(quantity)s from the SMS pack"),
    Allowance.DATA.value: gettext_lazy("%(quantity)s from included data"),
    Allowance.POOL.value: gettext_lazy("%(quantity)s from the Shared pool"),
}
_FROM_MONEY = (
    gettext_lazy("%(sum)s from the add-on's money"),
    gettext_lazy("%(sum)s from included money"),
    gettext_lazy("%(sum)s from carried pack money"),
    gettext_lazy("%(sum)s from pack money"),
)


def quantity_text(service: str, quantity: int) -> str:
    if service in (Service.CALL, Service.CALL_IN):
        return formatting.duration(quantity)
    if service == Service.DATA:
        return formatting.data_size(-(-quantity // KB))
    if service == Service.SERVICE:
        return ngettext("%(count)s service", "%(count)s services", quantity) % {"count": quantity}
    return f"{formatting.figure(quantity)} {labels.SERVICES[service]}"


def _sum(micro: int) -> str:
    """Two decimals, or four for what is too small to show in two."""
    return formatting.figure(from_micro(micro), 2, 4 if micro < 100_000 else 2)


def _units(record: Record, tariff: Tariff) -> str:
    if tariff.step == 1 or record.kind == Service.DATA:
        return ""
    return _("in units of %(seconds)s s") % {"seconds": tariff.step}


class Explainer:
    def __init__(self, catalog: Catalog, package: str) -> None:
        self._catalog = catalog
        self._model = next(m.name for m in catalog.models.values() if package in m.packages)

    def destination(self, tariff: Tariff) -> str:
        if tariff.country:
            return formatting.country(tariff.country)
        return str(labels.PARTIES.get(tariff.party, ""))

    def paid_by(self, item: Item, tariff: Tariff) -> str:
        if tariff.prepaid and item.included < item.billed:
            return _("prepaid credit")
        payers = [self._allowance_name(tariff)] if item.included else []
        if item.paid:
            payers.append(_("included money"))
        if item.price > sum(item.paid or ()):
            payers.append(_("this invoice"))
        return " + ".join(payers) or _("no charge")

    def explain(self, item: Item, tariff: Tariff) -> str:
        if tariff == WITHDRAWN:
            return _("The record was withdrawn")
        record = Record(*item.record)
        parts = []
        if item.included:
            parts.append(self._included(record, item, tariff))
            if tariff.setup:
                parts.append(_("%(sum)s to set up the call") % {"sum": _sum(tariff.setup)})
            if tariff.limit and tariff.rate:
                parts.append(self._priced(record, item, tariff, item.included))
        if rest := item.billed - item.included:
            parts.append(self._rest(record, item, tariff, rest))
        sentence = "; ".join(parts) or _("Nothing was used")
        if item.paid:
            paid = zip(_FROM_MONEY, Paid(*item.paid), strict=True)
            sources = ", ".join(text % {"sum": _sum(micro)} for text, micro in paid if micro)
            sentence = _("%(price)s, of which %(sources)s") % {
                "price": sentence,
                "sources": sources,
            }
        return sentence

    def _allowance_name(self, tariff: Tariff) -> str:
        return str(_ALLOWANCES.get(tariff.allowance) or self._addon_name(tariff.allowance))

    def _included(self, record: Record, item: Item, tariff: Tariff) -> str:
        values = {"quantity": quantity_text(record.kind, item.included)}
        if template := _FROM_ALLOWANCE.get(tariff.allowance):
            text = template % values
        else:
            values["addon"] = self._addon_name(tariff.allowance)
            text = _("%(quantity)s from the minutes of %(addon)s") % values
        where = _("Zone 1") if tariff.limit else self.destination(tariff)
        notes = ", ".join(filter(None, (where, _units(record, tariff))))
        return f"{text} ({notes})" if notes else text

    def _rest(self, record: Record, item: Item, tariff: Tariff, rest: int) -> str:
        values = {"quantity": quantity_text(record.kind, rest)}
        if tariff.prepaid:
            return _("%(quantity)s from the line's own prepaid credit") % values
        if tariff.limit:
            return _("%(quantity)s past the Zone 1 limit, not charged") % values
        if tariff.slows_down:
            return _("%(quantity)s at reduced speed, free") % values
        if tariff.rate == 0 and not tariff.offer:
            values["what"] = self.destination(tariff) or _("received call")
            return _("%(quantity)s free (%(what)s)") % values
        return self._priced(record, item, tariff, rest)

    def _priced(self, record: Record, item: Item, tariff: Tariff, quantity: int) -> str:
        price = _sum(item.price - (tariff.setup if item.included else 0))
        if uses_own_amount(tariff, record.amount):
            size = quantity_text(record.kind, quantity if item.included else record.quantity)
            return _("%(quantity)s at the provider's price = %(sum)s") % {
                "quantity": size,
                "sum": price,
            }
        rate = formatting.price(from_micro(tariff.rate or 0))
        if record.kind == Service.DATA:
            rate += "/MB"
        basis = ", ".join(filter(None, self._basis(record, tariff)))
        return f"{quantity_text(record.kind, quantity)} × {rate} ({basis}) = {price}"

    def _basis(self, record: Record, tariff: Tariff) -> list[str]:
        basis = [self._offer(tariff.offer)]
        if record.country != HOME_COUNTRY:
            basis.append(
                _("roaming: %(country)s") % {"country": formatting.country(record.country)}
            )
        if tariff.priced_as and tariff.priced_as != tariff.party:
            basis.append(_("priced as: %(party)s") % {"party": labels.PARTIES[tariff.priced_as]})
        elif tariff.party != Party.NOBODY:
            basis.append(self.destination(tariff))
        basis.append(_units(record, tariff))
        if tariff.surcharge:
            surcharge = formatting.price(from_micro(tariff.surcharge))
            basis.append(_("with a fair-use surcharge of %(sum)s") % {"sum": surcharge})
        return basis

    def _offer(self, offer: str) -> str:
        kind, _colon, code = offer.partition(":")
        if kind == "pack":
            return self._catalog.packs[int(code)].name
        if kind == "addon":
            return self._addon_name(code)
        return {"model": self._model, "general": _("general price list")}.get(kind, "")

    def _addon_name(self, code: str) -> str:
        return self._catalog.addons[code].name.in_language(formatting.language())
