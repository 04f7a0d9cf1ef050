"""H7, H8, H9: who may have which package, and until when."""

from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.models import HybridLine, HybridPlan, SeenDocument
from groups import queries
from groups.catalog.hybrid import Audience, HybridPackage, HybridTerms
from groups.common.locks import lock_table
from groups.common.periods import add_months
from groups.common.problems import Refusal
from groups.common.tables.columns import plain
from groups.operations.change import Change

RULES = {Audience.STUDENT: "H7", Audience.TEEN: "H8", Audience.ASSISTANT: "H9"}
Kind = SeenDocument.Kind
_NEEDED = {
    Audience.STUDENT: (Kind.CERTIFICATE, Kind.RESIDENCE),
    Audience.TEEN: (Kind.BIRTH,),
    Audience.ASSISTANT: (Kind.CONDITION, Kind.REPRESENTATION),
}


@dataclass(frozen=True, kw_only=True)
class Documents:
    """What the clerk was shown. A date is the document's own."""

    certificate: date | None = None
    residence: date | None = None
    birth: bool = False
    condition: bool = False
    representation: bool = False


def package_for_sale(terms: HybridTerms, code: str) -> HybridPackage:
    package = terms.packages.get(code)
    if package is None:
        raise Refusal("H2", _("There is no such package."))
    if package.lacks:
        raise Refusal(
            "H2",
            _("%(package)s cannot be sold until the price list has these figures: %(names)s."),
            package=package.name,
            names=", ".join(package.lacks),
        )
    return package


def admit(
    change: Change, line: HybridLine, audience: Audience, shown: Documents, starts: date
) -> None:
    """Checks that the user may have such a package from that day, and records what was seen."""
    terms, rule = change.catalog.hybrid, RULES[audience]
    same_user = _lines_of_the_user(line)
    _check_has_no_other(change, line, audience, same_user)
    if audience == Audience.STUDENT:
        _check_student(
            terms, shown, change.on, is_first=not same_user and not line.documents.exists()
        )
        line.certified_until = add_months(change.on, terms.certificate_months)
    elif audience == Audience.TEEN:
        if starts >= comes_of_age(line, terms):
            raise Refusal(rule, _("This package is for users under %(age)s."), age=terms.adult_age)
        if not shown.birth:
            raise Refusal(rule, _("A parent or guardian signs, and shows the birth certificate."))
    elif not (shown.condition and shown.representation):
        raise Refusal(
            rule, _("Whoever signs proves both the condition and the right to represent the user.")
        )
    line.told_on = None
    line.save()
    record(change, line, Documents(**{kind: getattr(shown, kind) for kind in _NEEDED[audience]}))


def record(change: Change, line: HybridLine, shown: Documents) -> None:
    SeenDocument.objects.bulk_create(
        SeenDocument(line=line, kind=kind, seen_by=change.actor.name, seen_on=change.on)
        for kind in Kind.values
        if getattr(shown, kind)
    )


def check_certificate(terms: HybridTerms, dated: date | None, on: date) -> None:
    year_began = date(
        on.year - (on.month < terms.school_year_starts_in), terms.school_year_starts_in, 1
    )
    if dated is None or not year_began <= dated <= on:
        raise Refusal(
            "H7",
            _("A certificate of this school year is needed, dated from %(day)s."),
            day=year_began,
        )


def _check_student(terms: HybridTerms, shown: Documents, on: date, *, is_first: bool) -> None:
    check_certificate(terms, shown.certificate, on)
    is_recent = shown.residence and shown.residence <= on <= add_months(
        shown.residence, terms.residence_months
    )
    if is_first and not is_recent:
        raise Refusal(
            "H7",
            _("A first contract needs proof of residence that is at most %(months)s months old."),
            months=terms.residence_months,
        )


def _lines_of_the_user(line: HybridLine) -> list[HybridLine]:
    """A user is known by name and date of birth."""
    lock_table(HybridLine)
    others = HybridLine.objects.filter(user_born_on=line.user_born_on).exclude(pk=line.pk)
    name = sorted(map(plain, line.member.name.split()))
    return [
        o
        for o in others.select_related("member")
        if sorted(map(plain, o.member.name.split())) == name
    ]


def _check_has_no_other(
    change: Change, line: HybridLine, audience: Audience, others: list[HybridLine]
) -> None:
    plans = HybridPlan.objects.filter(group__in=[other.pk for other in others if not other.left_on])
    held = plans.lasting_past(change.on).values_list("package", flat=True)
    if any(change.catalog.hybrid.packages[code].audience == audience for code in held):
        raise Refusal(
            RULES[audience],
            _("%(user)s already has such a line, and may have only one."),
            user=line.member.name,
        )


def comes_of_age(line: HybridLine, terms: HybridTerms) -> date:
    return add_months(line.user_born_on, 12 * terms.adult_age)


def eligible_until(line: HybridLine, terms: HybridTerms, on: date) -> date | None:
    """The first day on which the user no longer is. A commitment puts it off to its own end."""
    audience = terms.packages[line.package_on(date.max)].audience
    if audience == Audience.ASSISTANT:
        return None
    ends = line.certified_until if audience == Audience.STUDENT else comes_of_age(line, terms)
    commitment = queries.commitment_on(line.group, on)
    return max(ends or on, commitment.runs_out if commitment else date.min)
