"""What has happened: audit entries, requests and timelines, in words."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.catalog.schema import Catalog
from groups.common import formatting, numbers
from groups.common.problems import in_current_language
from groups.kinds import KINDS, PHONE_ARGUMENTS, Kind, arguments_of_type
from groups.models import AuditEntry, Ending, Member, Subscriber
from groups.operations import Channel

_TITLES: labels.Labels = {
    "add-member": _("Member joined"),
    "add-missing-member": _("Membership dated back"),
    "take-over": _("Taken over from the earlier system"),
    "withdraw-takeover": _("Earlier takeover cleared"),
    "continue-series": _("Invoice series continued"),
    "create-subscriber": _("New subscriber"),
    "update-subscriber": _("Subscriber's details changed"),
    "package-changed": _("New package in force"),
    "package-change-lapsed": _("The change of package lapsed"),
    "withdraw-package-change": _("Change of package withdrawn"),
    "withdraw-pack-change": _("Change of tariff pack withdrawn"),
    "withdraw-consent": _("Consent withdrawn"),
    "withdraw-cancellation": _("Cancellation withdrawn"),
    "cancel-invitation": _("Invitation cancelled"),
    "trial-ended": _("The trial ended"),
    "commitment-ended": _("The commitment ended"),
    "below-minimum": _("Below the minimum"),
    "back-at-minimum": _("Back at the minimum"),
    "contract-ended": _("The contract ended"),
    "request-submitted": _("Request submitted"),
    "request-signed": _("Signed form attached"),
    "request-approved": _("Request approved"),
    "request-rejected": _("Request rejected"),
    "request-withdrawn": _("Request withdrawn"),
    "request-returned": _("Request returned for a new approval"),
    "publish-catalog": _("Price list published"),
    "set-general-price": _("General price set"),
    "set-roaming-zone": _("Roaming zone set"),
    "add-data-pack": _("Data pack added"),
    "set-on-sale": _("Sale of a data pack changed"),
    "import-ported": _("Ported numbers imported"),
    "start-run": _("Billing run started"),
    "record-payment": _("Payment recorded"),
    "reverse-payment": _("Payment reversed"),
    "refund": _("Refund booked"),
    "reverse-refund": _("Refund reversed"),
    "write-off": _("Debt written off"),
    "reverse-write-off": _("Write-off reversed"),
    "link-entry": _("Bank entry joined to what was recorded by hand"),
    "save-bank-layout": _("Bank's layout saved"),
    "import-payments": _("Bank statement imported"),
    "take-back-entry": _("Bank entry taken back"),
    "set-aside-entry": _("Bank entry set aside"),
    "issue-credit-note": _("Credit note issued"),
    "file-complaint": _("Complaint filed"),
    "answer-complaint": _("Complaint answered"),
    "set-up-books": _("Settings of the books changed"),
    "clear-doubt": _("Doubtful invoice cleared"),
    "delete-usage": _("Old usage deleted"),
    "withdraw-import": _("Import of usage withdrawn"),
    "set-expectation": _("Expectations of a source changed"),
    "accept-finding": _("Finding accepted"),
    "reopen-finding": _("Finding opened again"),
    "activate-line": _("Line activated"),
    "renew-certificate": _("New certificate recorded"),
    "leave-hybrid": _("Left combined payment"),
    "top-up": _("Top-up"),
    "price-records": _("Held records priced"),
    "write-off-records": _("Held records written off"),
    "review-records": _("Flagged records reviewed"),
    "fair-use-warning": _("Fair use: warning"),
    "fair-use-surcharge": _("Fair use: surcharge began"),
    "fair-use-ended": _("Fair use: case ended"),
    "fair-use-objection": _("Fair use: objection"),
    "fair-use-answer": _("Fair use: objection answered"),
    "fair-use-report": _("Fair use: report handled"),
    "create-token": _("API token made"),
    "revoke-token": _("API token revoked"),
    "invite-user": _("Invitation sent"),
    "set-access": _("Access to the portal changed"),
    "create-user": _("User made"),
    "set-password": _("Password set by staff"),
    "change-user": _("User changed"),
}
CHANNELS: labels.Labels = {
    Channel.ADMIN: _("back office"),
    Channel.PORTAL: _("portal"),
    Channel.API: "API",
    Channel.COMMAND: _("command"),
    Channel.SCHEDULER: _("daily job"),
}
_FACTS: labels.Labels = {
    "accept_penalty": _("Penalty accepted"),
    "addon": _("Add-on"),
    "agreed_cost": _("Higher cost that the subscriber agreed to"),
    "amount": _("Amount"),
    "cause": _("Cause"),
    "city": _("City"),
    "close_line": _("The line is closed"),
    "count": _("Count"),
    "counted": _("Counted members"),
    "country": _("Country"),
    "data_gb": "GB",
    "departure": _("How it left"),
    "discount": _("Handset discount"),
    "earlier_number": _("Earlier contract number"),
    "email": _("E-mail address"),
    "entity": _("Entity"),
    "extensions": _("Extensions"),
    "file": _("File"),
    "finding": _("Finding"),
    "in_pool": "Shared pool",
    "instalment": _("Monthly instalment"),
    "invoice": _("Invoice"),
    "jib": _("JIB"),
    "kind": _("Kind"),
    "language": _("Language"),
    "left_to": _("Moved to"),
    "line_penalty": _("Penalty of the line's own contract"),
    "may_top_up": _("May order top-ups"),
    "members": _("Members"),
    "model": _("Model"),
    "month": _("Month"),
    "months": _("Duration"),
    "naj": _("Naj number"),
    "name": _("Name"),
    "network": _("Network"),
    "new_naj": _("New Naj number"),
    "new_number": _("New number"),
    "number": _("Number"),
    "on_sale": _("On sale"),
    "pack": _("Tariff pack"),
    "package": _("Package"),
    "partner": _("Partner group"),
    "phone": _("Telephone"),
    "postcode": _("Postcode"),
    "price": _("Price"),
    "profile": _("Profile"),
    "reason": _("Reason"),
    "request": _("Request"),
    "roles": _("Roles"),
    "rule": _("Rule"),
    "service": _("Service"),
    "shared_pool": "Shared pool",
    "short_number": _("Short number"),
    "since": _("Since"),
    "special": _("Special package"),
    "street": _("Street"),
    "suspended": _("Suspended"),
    "takes_effect": _("Takes effect"),
    "term": _("Commitment"),
    "top_up": _("Data top-up"),
    "trial": _("Trial"),
    "upheld": _("Upheld"),
    "vat_number": _("VAT number"),
    "zone": _("Zone"),
}
_DAYS = {"takes_effect", "since"}
_MONEY = {"agreed_cost", "amount", "price"}
_WORDS: dict[str, Mapping[str, Any]] = {
    "cause": dict(Ending.Cause.choices),
    "departure": dict(Member.Departure.choices),
    "entity": dict(Subscriber.Entity.choices),
    "kind": {**labels.LINE_KINDS, "legal": _("Legal person"), "natural": _("Natural person")},
    "left_to": {"postpaid": "Postpaid", "ultra": "Ultra", "closed": _("The line is closed")},
    "model": labels.MODELS,
    "network": labels.NETWORKS,
    "service": labels.SERVICES,
}


def add_words_of(kinds: Mapping[str, Kind]) -> None:
    for kind in kinds.values():
        _TITLES.setdefault(kind.code, kind.title)
        _FACTS.update(kind.labels)
    _DAYS.update(arguments_of_type(date, kinds))
    _MONEY.update(arguments_of_type(Decimal, kinds))


add_words_of(KINDS)


def add_words_of_fields(fields: Iterable[Any]) -> None:
    """For audit entries whose facts are a model's fields."""
    for field in fields:
        _FACTS.setdefault(field.name, capfirst(field.verbose_name))
        if field.choices:
            _WORDS.setdefault(field.name, dict(field.choices))


def title(action: str) -> str:
    return str(_TITLES.get(action, action))


def label(name: str) -> str:
    return str(_FACTS.get(name, name))


def changes(entry: AuditEntry, catalog: Catalog) -> list[str]:
    """Such as: Profile: 4 → 3."""
    lines = []
    for name in {**entry.before, **entry.after}:
        sides = [facts[name] for facts in (entry.before, entry.after) if name in facts]
        if any(value not in ("", False, None) for value in sides):
            lines.append(f"{label(name)}: {' → '.join(written(name, v, catalog) for v in sides)}")
    return lines


def written(name: str, value: Any, catalog: Catalog) -> str:
    if isinstance(value, bool):
        return str(_("yes") if value else _("no"))
    if value is None or value == "":
        return "–"
    if name == "finding":
        return in_current_language(value)
    if name in _WORDS:
        return str(_WORDS[name].get(value, value))
    if name in PHONE_ARGUMENTS or name == "phone":
        return numbers.display(value)
    if name in _DAYS:
        return formatting.day(date.fromisoformat(str(value)))
    if name in ("term", "months"):
        return formatting.months(value)
    if name in _MONEY:
        return f"{formatting.price(Decimal(value))} KM"
    return _from_catalog(name, value, catalog)


def _from_catalog(name: str, value: Any, catalog: Catalog) -> str:
    if name == "pack" and value in catalog.packs:
        return catalog.packs[value].name
    if name == "package" and isinstance(value, str):
        return catalog.package_name(value)
    if name == "addon" and value in catalog.addons:
        return catalog.addons[value].name.in_language(formatting.language())
    if name in ("addon", "top_up") and value in catalog.top_ups:
        return catalog.top_ups[value].name
    return str(value)
