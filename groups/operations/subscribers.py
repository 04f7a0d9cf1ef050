"""Subscribers and their details."""

from dataclasses import asdict, dataclass, replace
from datetime import date

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from groups.common import identifiers
from groups.common.locks import lock_table
from groups.common.problems import Problem, read_number
from groups.models import Subscriber
from groups.operations.change import Actor, audit
from groups.operations.checks import clean_text


@dataclass(frozen=True, kw_only=True)
class SubscriberDetails:
    name: str
    street: str
    postcode: str
    city: str
    kind: str = Subscriber.Kind.LEGAL
    jib: str = ""
    vat_number: str = ""
    email: str = ""
    phone: str = ""
    language: str = "bs"
    entity: str | None = None
    """None keeps the one that is stored; empty says that it is not known."""


@transaction.atomic
def create_subscriber(*, details: SubscriberDetails, actor: Actor, on: date) -> Subscriber:
    fields = asdict(check_details(details))
    subscriber = Subscriber.objects.create(**fields)
    audit("create-subscriber", actor, on, subscriber=subscriber, after=fields)
    return subscriber


@transaction.atomic
def update_subscriber(
    *, subscriber: Subscriber, details: SubscriberDetails, actor: Actor, on: date
) -> Subscriber:
    """Invoices already issued keep the details that they were issued with."""
    subscriber = Subscriber.objects.select_for_update(no_key=True).get(pk=subscriber.pk)
    fields = asdict(check_details(details, subscriber))
    after = {name: value for name, value in fields.items() if getattr(subscriber, name) != value}
    if after:
        before = {name: getattr(subscriber, name) for name in after}
        Subscriber.objects.filter(pk=subscriber.pk).update(**after)
        audit("update-subscriber", actor, on, subscriber=subscriber, before=before, after=after)
    return Subscriber.objects.get(pk=subscriber.pk)


@transaction.atomic
def set_entity(*, subscriber: Subscriber, entity: str, actor: Actor, on: date) -> None:
    _check_entity(entity)
    stored = Subscriber.objects.select_for_update(no_key=True).filter(pk=subscriber.pk)
    if (before := stored.get().entity) != entity:
        stored.update(entity=entity)
        facts = {"before": {"entity": before}, "after": {"entity": entity}}
        audit("update-subscriber", actor, on, subscriber=subscriber, **facts)


def _check_entity(entity: str | None) -> None:
    if entity and entity not in Subscriber.Entity.values:
        options = ", ".join(Subscriber.Entity.values)
        raise Problem(_("“%(text)s” is none of %(options)s."), text=entity, options=options)


def check_details(details: SubscriberDetails, own: Subscriber | None = None) -> SubscriberDetails:
    """The details as they will be stored, if no other subscriber has their JIB."""
    details = clean_details(details)
    if details.entity is None:
        details = replace(details, entity=own.entity if own else "")
    if own and own.kind != details.kind and own.groups.exists():
        raise Problem(_("The kind of a subscriber that has a contract cannot be changed."))
    lock_table(Subscriber)
    others = Subscriber.objects.exclude(pk=own.pk) if own else Subscriber.objects.all()
    if details.jib and (other := others.filter(jib=details.jib).first()):
        raise Problem(_("%(name)s already has this JIB."), name=other.name)
    return details


def clean_details(details: SubscriberDetails) -> SubscriberDetails:
    details = replace(
        details,
        name=clean_text(details.name, 200),
        street=clean_text(details.street, 120),
        postcode=clean_text(details.postcode, 10),
        city=clean_text(details.city, 80),
        jib="".join(details.jib.split()),
        vat_number="".join(details.vat_number.split()),
        phone=read_number(details.phone) if details.phone.strip() else "",
    )
    if not (details.name and details.street and details.city):
        raise Problem(_("An invoice needs the subscriber's name and address."))
    if (details.jib or details.kind == Subscriber.Kind.LEGAL) and not identifiers.is_jib(
        details.jib
    ):
        raise Problem(_("A JIB has 13 digits."))
    if details.vat_number and details.vat_number != identifiers.vat_number_of(details.jib):
        raise Problem(_("The VAT number is the JIB without its first digit."))
    _check_entity(details.entity)
    return details
