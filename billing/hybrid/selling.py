"""A new line, or one that comes from Ultra (H11); its certificate; suspending it (H15)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, eligibility
from billing.hybrid.accounts import ONPEAK, Bucket
from billing.hybrid.eligibility import Documents
from billing.hybrid.locking import changing_line
from billing.models import Event, HybridLine, HybridPlan
from groups.catalog.hybrid import Audience
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.money import ZERO, to_micro
from groups.common.periods import add_months
from groups.common.problems import Problem, Refusal, read_home_number
from groups.models import Commitment, Group, Handset, Line, Member, Subscriber
from groups.operations import Actor, Channel, checks
from groups.operations.change import Change
from groups.operations.contract.contracts import unused_code

NO_DOCUMENTS = Documents()
STAFF_REASONS = (HybridLine.Suspension.ABUSE,)
"""H15: the suspensions that a holder can neither ask for nor lift."""


@dataclass(frozen=True, kw_only=True)
class FromUltra:
    credit: Decimal
    """It may be negative."""
    sim_is_active: bool = True


@transaction.atomic
def activate_line(
    *,
    holder: Subscriber,
    number: str,
    package: str,
    user_name: str,
    user_born_on: date,
    documents: Documents = NO_DOCUMENTS,
    term: int | None = None,
    handset_instalment: Decimal | None = None,
    from_ultra: FromUltra | None = None,
    actor: Actor,
    on: date,
) -> HybridLine:
    catalog, number = catalog_on(on), read_home_number(number)
    offered = eligibility.package_for_sale(catalog.hybrid, package)
    checks.check_line_kind(catalog, number, LineKind.MOBILE)
    user_name = checks.clean_text(user_name, 120)
    if not user_name or user_born_on > on:
        raise Problem(_("Give the user's name and date of birth."))
    if term not in (None, *catalog.hybrid.terms) or (handset_instalment and not term):
        raise Refusal(
            "H10",
            _("A commitment is of %(terms)s months, and a handset needs one."),
            terms=checks.listed(catalog.hybrid.terms),
        )
    if from_ultra and not from_ultra.sim_is_active:
        raise Refusal("H11", _("Only an active Ultra SIM can move."))

    name = f"{numbers.display(number)} {user_name}"
    group: Group = Group.objects.create(
        subscriber=holder,
        service=Group.Service.HYBRID,
        name=name,
        code=unused_code(),
        since=on,
        settled_on=on,
    )
    change = Change(group, actor, on)
    checks.check_in_no_group(change, [number])
    member = Member.objects.create(**change.opening(), name=user_name)
    held = Line.objects.create(**change.opening(member), number=number, kind=LineKind.HYBRID)
    line = HybridLine.objects.create(
        group=group, member=member, number=number, user_born_on=user_born_on
    )
    HybridPlan.objects.create(**change.opening(), package=package)
    eligibility.admit(change, line, offered.audience, documents, on)
    if term:
        lasting = {"months": term, "until": add_months(on, term)}
        Commitment.objects.create(**change.opening(), **lasting)
        if handset_instalment:
            checks.check_amounts(handset_instalment)
            Handset.objects.create(
                **change.opening(member), **lasting, instalment=handset_instalment, discount=ZERO
            )
    accounts.grant(line, catalog, on)
    if from_ultra:
        accounts.post(
            line, Event.Kind.MOVE, on, [(Bucket(ONPEAK), to_micro(from_ultra.credit))], rule="H11"
        )
    change.audit("activate-line", held, after={"package": package, "term": term})
    change.provision("hybrid-started", number, package=package, from_ultra=bool(from_ultra))
    return line


def renew_certificate(*, line: HybridLine, dated: date, actor: Actor, on: date) -> None:
    """H7: record a student's new certificate, which extends the right to the package."""
    with changing_line(line, actor, on) as change:
        terms = change.catalog.hybrid
        if terms.packages[line.package_on(date.max)].audience != Audience.STUDENT:
            raise Refusal("H7", _("Only a student's package needs a certificate."))
        eligibility.check_certificate(terms, dated, on)
        renewed = add_months(on, terms.renewed_certificate_months)
        line.certified_until, line.told_on = max(renewed, line.certified_until or on), None
        line.save()
        eligibility.record(change, line, Documents(certificate=dated))
        change.audit("renew-certificate", change.line(line.number))


def suspend_line(*, line: HybridLine, reason: str, actor: Actor, on: date) -> None:
    with changing_line(line, actor, on) as change:
        if line.suspended_for or reason not in line.Suspension.values:
            raise Refusal("H15", _("The line is already suspended, or no reason is given."))
        line.suspended_for = reason
        line.save()
        change.audit("suspend-member", change.line(line.number), after={"suspended": True})
        change.provision("barred", line.number, rule="H15")


def resume_line(*, line: HybridLine, actor: Actor, on: date) -> None:
    with changing_line(line, actor, on) as change:
        if not line.suspended_for:
            raise Refusal("H15", _("The line is not suspended."))
        if line.suspended_for in STAFF_REASONS and actor.channel in (Channel.PORTAL, Channel.API):
            raise Refusal("H15", _("Only the operator's staff can enter this."))
        line.suspended_for = ""
        line.save()
        change.audit("resume-member", change.line(line.number), after={"suspended": False})
        change.provision("unbarred", line.number, rule="H15")
