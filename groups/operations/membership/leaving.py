"""Disconnecting a member (D1, D2). The rater works out the penalty (D3)."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.common.money import ZERO
from groups.common.problems import Refusal
from groups.models import Commitment, Group, Line, Member, OneOff
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.contract import closing, group_size
from groups.operations.inputs import Phone
from groups.operations.locking import changing


def remove_member(
    *,
    group: Group,
    number: Phone,
    accept_penalty: bool = False,
    close_line: bool = False,
    line_penalty: Decimal = ZERO,
    actor: Actor,
    on: date,
) -> Member:
    """`close_line` ends the line itself; `line_penalty` is then its own contract's (G7)."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        departure, commitment = _departure(change, line, accept_penalty=accept_penalty)
        _charge_for_closing(change, line, close_line=close_line, line_penalty=line_penalty)
        change.charge_once(OneOff.Item.EXIT, "D1", change.catalog.one_off.exit, line.member)
        closing.end_memberships(
            change, [line], departure, commitment=commitment, lines_close=close_line
        )
        change.audit(
            "remove-member",
            line,
            before={"name": line.member.name, "kind": line.kind},
            after={"departure": departure},
        )
        checks.check_not_all_suspended(change)
        group_size.review(change)
        line.member.refresh_from_db()
        return line.member


def _departure(
    change: Change, line: Line, *, accept_penalty: bool
) -> tuple[str, Commitment | None]:
    """D2: whether this member leaves for free or with a penalty; else refuse it."""
    allowance = queries.free_disconnections(change.group, change.on)
    if allowance is None or line.kind not in change.terms()[0].counted:
        return Member.Departure.UNLIMITED, None
    size = queries.standing_on(change.group, change.on)
    stays_large_enough = size.counted > size.minimum
    if allowance.left and stays_large_enough:
        return Member.Departure.FREE, allowance.commitment
    if accept_penalty:
        return Member.Departure.PENALTY, allowance.commitment

    runs_out = allowance.commitment.runs_out
    if not stays_large_enough:
        raise Refusal(
            "D2",
            _(
                "This would take the group below %(minimum)s members, the minimum for "
                "%(package)s, so it cannot be done without a penalty."
            ),
            minimum=size.minimum,
            package=size.package_name,
            possible_from=runs_out,
        )
    more_to_come = allowance.granted < allowance.most
    raise Refusal(
        "D2",
        _("All free disconnections are used up, so this cannot be done without a penalty."),
        possible_from=min(change.month.until, runs_out) if more_to_come else runs_out,
    )


def _charge_for_closing(
    change: Change, line: Line, *, close_line: bool, line_penalty: Decimal
) -> None:
    checks.check_amounts(line_penalty)
    committed_until = line.member.earlier_commitment_until
    if line_penalty:
        if not close_line or committed_until is None or committed_until <= change.on:
            raise Refusal(
                "G7",
                _("A line's own penalty is due only if it is closed within its own commitment."),
            )
        change.charge_once(OneOff.Item.LINE_PENALTY, "G7", line_penalty, line.member)
