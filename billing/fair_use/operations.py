"""What people do in a fair-use case: object, answer, and act on a report (Z3)."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.fair_use import cycle, late_records
from billing.fair_use.evidence import evidence_on
from billing.models import FairUseCase, FairUseReport
from billing.models.fair_use import Ground
from billing.usage import revisions
from groups.common import numbers
from groups.common.problems import Refusal
from groups.models import Line
from groups.operations import Actor
from groups.operations.checks import clean_text
from groups.operations.locking import changing


def _line_of(member: int) -> Line:
    return Line.objects.filter(member=member).latest("pk")


def record_objection(*, case: FairUseCase, text: str, actor: Actor, on: date) -> None:
    """It does not delay the surcharge."""
    with changing(case.group, actor, on, case.group.service) as change:
        case.refresh_from_db()
        if case.objected_on and case.upheld is not False:
            raise Refusal("Z3", _("An objection has already been filed."))
        case.objected_on, case.objection = on, clean_text(text, 500)
        case.upheld, case.answer = None, ""
        case.save()
        change.audit(
            "fair-use-objection", _line_of(case.member_id), after={"reason": case.objection}
        )


def answer_objection(
    *, case: FairUseCase, upheld: bool, answer: str, actor: Actor, on: date
) -> None:
    """Upheld, it ends the case and takes back the whole surcharge, by correction if need be."""
    with changing(case.group, actor, on, case.group.service) as change:
        case.refresh_from_db()
        if not case.objected_on or case.upheld is not None:
            raise Refusal("Z3", _("No objection waits for an answer."))
        line = _line_of(case.member_id)
        case.upheld, case.answer = upheld, clean_text(answer, 500)
        if upheld:
            if case.surcharged_from:
                late_records.take_back(change, case, case.surcharged_from, revisions.Why.REPAIR)
            case.surcharged_from, case.until = None, case.until or on
            text = _("The objection for %(number)s is upheld, and no surcharge is due. %(answer)s")
        else:
            text = _("The objection for %(number)s is not upheld. %(answer)s")
        case.save()
        change.audit("fair-use-answer", line, after={"upheld": upheld, "reason": case.answer})
        number = numbers.display(line.number)
        change.tell("fair-use-answer", "Z3", text, sms_to=[line], number=number, answer=case.answer)


def act_on_report(*, report: FairUseReport, state: str, actor: Actor, on: date) -> None:
    """Ask for proof of residence, start the warning, or dismiss it."""
    states = FairUseReport.State
    with changing(report.group, actor, on, report.group.service) as change:
        report.refresh_from_db()
        if report.state not in (states.OPEN, states.PROOF_ASKED) or state in (
            report.state,
            states.OPEN,
        ):
            raise Refusal("Z3", _("This report has already been handled."))
        line = _line_of(report.member_id)
        if state == states.PROOF_ASKED:
            change.tell(
                "proof-of-residence",
                "Z3",
                _("Please show that the user of %(number)s lives in, or has lasting ties to, BiH."),
                sms_to=[change.line(line.number)],
                number=numbers.display(line.number),
            )
        elif state == states.WARNED:
            seen = evidence_on([report.member_id], change.catalog.zone1, on)[report.member_id]
            if not seen.mostly_used:
                raise Refusal("Z3", _("The line no longer uses any service mostly in Zone 1."))
            cases = FairUseCase.objects.filter(member=report.member_id, until=None)
            for service in seen.mostly_used:
                if not cases.filter(service=service).exists():
                    cycle.warn(change, change.line(line.number), service, Ground(report.ground))
        report.state = states(state)
        report.save()
        change.audit("fair-use-report", line, after={"reason": str(states(state).label)})
