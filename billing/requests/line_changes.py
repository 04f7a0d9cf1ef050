"""The changes to a combined-payment line. They are made at once, with no request to approve."""

from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from billing.hybrid import charging, extras, invoicing, moves, selling
from billing.hybrid.usage import imported
from billing.models import HybridLine
from billing.rating.charges import UNPAID_USAGE, total_of
from billing.rollback import Stage, rolled_back
from groups import history
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY
from groups.kinds import Kind
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.locking import lock

_by_staff = partial(Kind, staff_only=True)

_KINDS = (
    Kind("option", _("Activate a data option"), extras.activate_option),
    Kind("add-naj", _("Add a Naj number"), extras.add_naj),
    Kind("remove-naj", _("Remove a Naj number"), extras.remove_naj),
    Kind("change-package", _("Change the package"), moves.change_package),
    _by_staff("top-up", _("Top up the credit"), charging.top_up),
    _by_staff("certificate", _("Record a new certificate"), selling.renew_certificate),
    Kind("suspend", _("Suspend the line"), selling.suspend_line),
    Kind("resume", _("Resume the line"), selling.resume_line),
    _by_staff("to-postpaid", _("Move to postpaid"), moves.move_to_postpaid),
    _by_staff("to-ultra", _("Move to Ultra"), moves.move_to_ultra),
    _by_staff("close", _("Close the line"), moves.close_line),
)
KINDS = {kind.code: kind for kind in _KINDS}
history.add_words_of(KINDS)


class LeavingQuote(NamedTuple):
    last_invoice: Decimal
    penalty: Decimal
    credit: Decimal
    unpaid_usage: Decimal = ZERO
    """H16: the part of the last invoice that the credit does not cover."""
    held: int = 0
    """Held records that leaving charges."""


def quote_leaving(line: HybridLine, to: str, on: date) -> LeavingQuote:
    """The line really leaves, and all is undone. A debt that would bar the move hides no cost."""
    with rolled_back(Stage.AFTER_THE_CHANGE):
        change = Change(lock(line.group), SCHEDULER, on)
        copy = HybridLine.objects.get(pk=line.pk)  # a rollback would not restore the caller's
        held = list(imported.held_records(copy).values_list("pk", flat=True))
        credit = moves.leave(change, copy, to, until=on + ONE_DAY)
        charged = len(held) - imported.held_records(copy).filter(pk__in=held).count()
        charges = invoicing.charges_for(change.group, change.month, change.catalog)
    penalties = [charge for charge in charges if charge.kind == ChargeKind.EARLY_TERMINATION]
    unpaid = [charge for charge in charges if charge.item == UNPAID_USAGE]
    return LeavingQuote(total_of(charges), total_of(penalties), credit, total_of(unpaid), charged)
