"""FreeSWITCH logs a row for each channel. `bleg_uuid` leads from the caller's to the next one."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from billing.usage.switches.legs import SLACK, Call, Dialect, Leg
from billing.usage.switches.plan import Caller, NumberPlan, is_full, number_in

_COLUMNS = (
    "caller_id_name", "caller_id_number", "destination_number", "context", "start_stamp",
    "answer_stamp", "end_stamp", "duration", "billsec", "hangup_cause", "uuid", "bleg_uuid",
    "accountcode", "read_codec", "write_codec",
)  # fmt: skip
# With one of these and no other leg, only the switch answered, to play a tone or a message.
_NEVER_CONNECTED = frozenset({
    "NO_ANSWER", "USER_BUSY", "NO_USER_RESPONSE", "ORIGINATOR_CANCEL", "CALL_REJECTED", "LOSE_RACE",
    "UNALLOCATED_NUMBER", "NO_ROUTE_DESTINATION", "INVALID_NUMBER_FORMAT", "SUBSCRIBER_ABSENT",
    "USER_NOT_REGISTERED", "NORMAL_CIRCUIT_CONGESTION", "GATEWAY_DOWN",
})  # fmt: skip
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_LOOPBACK_CODEC = "L16"


def _leg(row: Sequence[str]) -> Leg:
    _name, caller, called, context, _start, answer, *_rest = cells = [c.strip() for c in row]
    cause, uuid, peer, account = cells[9:13]
    is_answered = answer not in ("", "0") and bool(peer or cause.upper() not in _NEVER_CONNECTED)
    return Leg(
        uuid, caller, called, account, uuid, peer, context, "".join(cells[13:14]), is_answered
    )


def _is_misplaced(row: Sequence[str]) -> bool:
    has_its_uuid_elsewhere = not _UUID.fullmatch(row[10]) and any(map(_UUID.fullmatch, row))
    return has_its_uuid_elsewhere or (is_full(row[3]) and not number_in(row[2]))


def _chains(legs: Sequence[Leg], plan: NumberPlan) -> Iterator[list[Leg]]:
    """Each begins with the leg that no other leads to."""
    by_id = {leg.id: leg for leg in legs if leg.id}
    following = {
        leg.id: by_id[leg.peer] for leg in legs if leg.peer in by_id and leg.peer != leg.id
    }
    following |= _loopbacks(legs, following, plan)
    led_to = {leg.id for leg in following.values()}
    seen: set[str] = set()
    # Of two legs that name each other, the caller's began first.
    for first in sorted(legs, key=lambda leg: (leg.id in led_to, leg.start, -leg.duration, leg.id)):
        chain: list[Leg] = []
        leg: Leg | None = first
        while leg and leg.id not in seen:
            seen.add(leg.id)
            chain.append(leg)
            leg = following.get(leg.id)
        # A transfer can leave two legs that name one channel: it is one call, and the first has it.
        if chain and (leg is None or leg in chain or _is_for_another_number(chain[-1], leg, plan)):
            yield chain


def _is_for_another_number(leg: Leg, shared: Leg, plan: NumberPlan) -> bool:
    number = number_in(plan.dialled(leg.called))
    return number.startswith("+") and number != number_in(plan.dialled(shared.called))


def _loopbacks(legs: Sequence[Leg], following: dict[str, Leg], plan: NumberPlan) -> dict[str, Leg]:
    """Nothing in a row joins a loopback's halves but their parties and times.

    Two calls may have those too, so it also takes a forwarding or the loopback's own codec.
    """
    before = {following[leg.id].id: leg for leg in legs if leg.id in following}
    beginnings = defaultdict(list)
    for leg in legs:
        if leg.peer and leg.id not in before:
            beginnings[leg.caller, leg.called, leg.start].append(leg)
    found = {}
    for leg in (leg for leg in legs if leg.id not in following):
        parent = before.get(leg.id)
        is_forwarded = parent is not None and _is_for_another_number(leg, parent, plan)
        for start in (leg.start, leg.start + 1) if parent or leg.peer else ():
            others = beginnings.get((leg.caller, leg.called, start), [])
            for other in others:
                is_loopback = other.detail == _LOOPBACK_CODEC and (
                    parent is not None or leg.detail != _LOOPBACK_CODEC
                )
                if (
                    (is_forwarded or is_loopback)
                    and other not in (leg, parent)
                    and abs(other.end - leg.end) <= SLACK
                    and leg.id not in found
                ):
                    found[leg.id] = other
                    others.remove(other)
                    break
    return found


def _calls(legs: Sequence[Leg], plan: NumberPlan) -> list[Call]:
    return [
        call for chain in _chains(legs, plan) for call in _calls_of(chain, plan) if call.seconds
    ]


def _calls_of(chain: list[Leg], plan: NumberPlan) -> Iterator[Call]:
    root = chain[0]
    is_stranger = plan.is_stranger(root.caller)
    is_incoming = plan.is_trunk_context(root.context) or (is_stranger and plan.is_own(root.called))
    dialled = [plan.dialled(leg.called) for leg in chain]
    numbers = [number_in(text) or text for text in dialled]

    def goes_out(nth: int) -> bool:
        if nth == 0:
            return not is_incoming and plan.leads_outside(root.called, root.caller)
        # A phone's leg has whatever name the phone registered with.
        is_new = numbers[nth] not in numbers[:nth] and not plan.is_own(dialled[nth])
        return is_new and is_full(dialled[nth])

    nth = 0
    while nth < len(chain):
        if not goes_out(nth):
            nth += 1
            continue
        far = nth
        while far + 1 < len(chain) and numbers[far + 1] == numbers[nth]:
            far += 1
        if far == nth and far + 1 < len(chain):
            if plan.is_own(dialled[nth]) and (
                goes_out(far + 1) or plan.is_extension(numbers[far + 1])
            ):
                nth += 1  # one of its own lines, which the switch reached without the network
                continue
            far += nth == 0  # the gateway's leg has the number in the carrier's form
        leg, outer = chain[nth], chain[far]
        # The caller's leg may be answered early by the switch, or end at a transfer.
        is_alike = leg.is_answered and abs(outer.seconds - leg.seconds) <= SLACK
        seconds = outer.is_answered * (leg.seconds if is_alike and leg.seconds else outer.seconds)
        caller = Caller(
            # A leg that the switch dialled may have the called number as its caller too.
            number="" if number_in(root.caller) == numbers[nth] else root.caller,
            device=root.caller,
            account=next((leg.account for leg in chain[: far + 1] if leg.account), ""),
            through=tuple(before.called for before in reversed(chain[:nth])),
            is_outside=is_incoming,
            may_be_outside=True,
        )
        others = chain[nth + 1 : far + 1]
        is_transferred_out = far + 1 < len(chain) and far > nth and goes_out(far)
        yield Call(
            [leg],
            others[: -1 if is_transferred_out else None],
            dialled[nth],
            caller,
            seconds,
            leads=chain[:nth],
        )
        nth = far if is_transferred_out else far + 1


DIALECT = Dialect(
    title="FreeSWITCH",
    columns=_COLUMNS,
    narrowest=13,
    widest=15,
    needed=(
        "caller_id_number",
        "destination_number",
        "start_stamp",
        "answer_stamp",
        "billsec",
        "uuid",
    ),
    times=(4, 5, 6, 7, 8),
    leg=_leg,
    is_misplaced=_is_misplaced,
    calls=_calls,
    other_names={f"{time}_epoch": f"{time}_stamp" for time in ("start", "answer", "end")},
)
