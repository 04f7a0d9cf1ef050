"""Asterisk logs a row for each pair of channels. A call is one channel that was dialled outside."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC
from functools import lru_cache

from django.utils.translation import gettext_lazy as _

from billing.usage.switches.legs import SLACK, Call, Dialect, Leg, link_of
from billing.usage.switches.plan import (
    Caller,
    NumberPlan,
    device_of,
    is_full,
    name_of,
    number_in,
)
from groups.common.problems import Problem
from groups.common.tables.cells import read_count, read_moment, shown

_COLUMNS = (
    "accountcode", "src", "dst", "dcontext", "clid", "channel", "dstchannel", "lastapp", "lastdata",
    "start", "answer", "end", "duration", "billsec", "disposition", "amaflags", "uniqueid",
)  # fmt: skip
# Not "all but ANSWERED": FreeSWITCH can write this layout too, with its hangup cause here.
_UNANSWERED = frozenset(
    {"NOANSWER", "BUSY", "FAILED", "CONGESTION", "CANCEL", "CHANUNAVAIL", "USERBUSY"}
    | {"ORIGINATORCANCEL", "NOUSERRESPONSE", "CALLREJECTED"}
)
_DIALLING = ("dial", "retrydial", "bridge", "")
_WITH_SECONDS = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d):[0-5]\d")
_DEEPEST = 20


@lru_cache(maxsize=50_000)
def _minute(text: str) -> str:
    try:
        return str(read_moment(text, UTC).replace(second=0))
    except Problem:
        return text.strip()


@lru_cache(maxsize=50_000)
def _count(text: str) -> str:
    try:
        return str(read_count(text, "."))
    except Problem:
        return text.strip()


def _id(row: Sequence[str]) -> str:
    """`uniqueid` repeats across the legs of a transfer, so a leg is known by its parties and times.

    Stored records have these ids: they must stay the same, and survive a spreadsheet's saving.
    """
    parts = (
        *(number_in(text) or text.strip() for text in row[1:3]),
        *(row[5].strip(), row[6].strip()),
        _minute(usual[1] if (usual := _WITH_SECONDS.fullmatch(row[9])) else row[9]),
        *(_count(row[12]), _count(row[13])),
    )
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:32]


def _leg(row: Sequence[str]) -> Leg:
    is_answered = row[14].upper().replace(" ", "").replace("_", "") not in _UNANSWERED
    named = (row[1], row[2], row[0], row[5], row[6], row[3], f"{row[7].strip()}:{row[8]}")
    return Leg._make((_id(row), *map(str.strip, named), is_answered, 0, 0, 0))


def _is_misplaced(row: Sequence[str]) -> bool:
    has_a_name = any(cell.endswith(">") or re.match("[A-Za-z]+2?/", cell) for cell in row[:3])
    return has_a_name or ("/" not in row[5] and any("/" in cell for cell in row[3:5]))


def _is_local(channel: str) -> bool:
    return channel[:6].lower() == "local/"


def _targets(leg: Leg) -> list[str]:
    """What Dial was given, such as PJSIP/062555010@trunk and SIP/trunk/062555010."""
    application, _colon, data = leg.detail.partition(":")
    return re.split("[,|]", data)[0].split("&") if application.lower() == "dial" else []


def _number_of(target: str) -> str:
    parts = [part.partition("@")[0].removeprefix("sip:") for part in target.split("/")[1:]]
    return next((part for part in reversed(parts) if re.fullmatch(r"[+*]?[0-9]+#?", part)), "")


class _Switch:
    def __init__(self, legs: Sequence[Leg], plan: NumberPlan) -> None:
        self._plan = plan
        self._legs = sorted(legs, key=lambda leg: (leg.start, leg.end, leg.id))
        # By the hour too, as a name such as DAHDI/1-1 is in thousands of rows.
        self._on: dict[tuple[str, int], list[Leg]] = defaultdict(list)
        self._of_outside_party: set[str] = set()
        links = [(leg, {link_of(leg.channel), link_of(leg.peer)} - {""}) for leg in self._legs]
        self._uses = Counter(link for _leg, own in links for link in own)
        for leg, own in links:
            for link in own:
                for hour in _hours(leg) if self._uses[link] > 1 else ():
                    self._on[link, hour].append(leg)

    def calls(self) -> list[Call]:
        calls: list[Call] = []
        taken: set[tuple[str, str]] = set()
        for leg in self._legs:
            if not leg.is_answered or (leg.id, leg.peer) in taken:
                continue
            if call := self._call_begun_by(leg):
                taken.update((part.id, leg.peer) for part in call.legs)
                self._of_outside_party.update(o.id for o in call.legs if o.channel == leg.peer)
                taken.update((twin.id, twin.peer) for twin in self._twins(leg))
                if call.parts:
                    calls.append(call)
        return calls

    def _sharing(self, channel: str, leg: Leg) -> list[Leg]:
        """The other legs of this channel, at the time of this one."""
        link = link_of(channel)
        if self._uses[link] < 2:
            return []
        found = (other for hour in _hours(leg) for other in self._on.get((link, hour), ()))
        return list({o.id: o for o in found if o is not leg and o.meets(leg)}.values())

    def _other_half(self, channel: str, leg: Leg) -> list[Leg]:
        if not _is_local(channel):
            return []
        return [o for o in self._sharing(channel, leg) if channel not in (o.channel, o.peer)]

    def _twins(self, leg: Leg) -> list[Leg]:
        """Where the switch began a call, both halves may log the number, one going nowhere."""
        halves = self._other_half(leg.channel, leg)
        return [o for o in halves if o.called == leg.called and not o.peer]

    def _call_begun_by(self, leg: Leg) -> Call | None:
        plan = self._plan
        if self._other_half(leg.peer, leg) or (not leg.peer and self._other_half(leg.channel, leg)):
            return None  # the other half knows where the call went
        path = self._path_to(leg)
        is_incoming = self._is_from_outside(path[-1])
        called, problem = self._called(leg, is_incoming)
        if called is None:
            return None
        chain = [leg, *self._continuations(leg)]
        parts = [part for part in chain if part.seconds]
        seconds = max(p.end for p in parts) - parts[0].answer if parts else 0
        if len(chain) == 1 and seconds <= SLACK and self._outlasts(path):
            parts, seconds = [path[1], *parts], min(path[1].seconds, path[1].end - leg.answer)
        others = [*(part for part in chain if not part.seconds), *self._twins(leg)]
        leads: list[Leg] = []
        for before in (before for before in path[1:] if before not in parts):
            reached = {number_in(plan.dialled(n)) for n in (before.called, name_of(before.peer))}
            (others if number_in(called) in reached else leads).append(before)
        caller = self._caller(path, called, is_incoming)
        return Call(parts, others, called, caller, seconds, problem, leg.peer, leads)

    def _outlasts(self, path: list[Leg]) -> bool:
        """Before Asterisk 12, a Local channel that dropped out left its time to the caller."""
        if len(path) < 2 or not (path[1].is_answered and path[1].seconds):
            return False
        is_alone = self._other_half(path[1].peer, path[1]) == path[:1]
        return is_alone and path[1].end > path[0].end + SLACK

    def _is_from_outside(self, leg: Leg) -> bool:
        plan = self._plan
        if plan.has_trunks or leg.id in self._of_outside_party:
            return plan.is_trunk(leg.channel) or leg.id in self._of_outside_party
        is_to_us = plan.has_lines and plan.is_own(leg.called)
        return is_to_us and plan.is_stranger(leg.caller) and not plan.is_own(name_of(leg.channel))

    def _path_to(self, leg: Leg) -> list[Leg]:
        """This leg, and back through Local channels to the one that began the call."""
        path = [leg]
        while len(path) < _DEEPEST:
            link = link_of(path[-1].channel)
            halves = self._other_half(path[-1].channel, path[-1])
            before = [o for o in halves if link_of(o.peer) == link and o not in path]
            if not before:
                break
            path.append(before[0])
        return path

    def _called(self, leg: Leg, is_incoming: bool) -> tuple[str | None, Problem | None]:
        """The outside number, or None if the leg stayed inside."""
        plan, name = self._plan, name_of(leg.peer)
        if plan.is_trunk(leg.peer):
            return (None, None) if self._was_there(leg) else self._sent_to_trunk(leg, is_incoming)
        if _is_local(leg.peer):  # its other half is in another file, or was not logged
            if is_full(plan.dialled(name)) and not plan.is_own(name):
                return plan.dialled(name), None
        elif not leg.peer and (
            plan.has_trunks or leg.detail.partition(":")[0].lower() not in _DIALLING
        ):
            return None, None  # the switch itself answered
        is_to_a_phone = plan.is_extension(name) or (name == leg.called and not is_full(name))
        if is_incoming or not plan.leads_outside(leg.called, leg.caller):
            return None, None
        if not plan.has_trunks or _is_local(leg.peer):
            is_inside = is_to_a_phone and not _is_local(leg.peer)
            return (None if is_inside else plan.dialled(leg.called)), None
        if is_to_a_phone or plan.is_own(name) or plan.is_own(plan.dialled(leg.called)):
            return None, None
        if not is_full(plan.dialled(leg.called)) or self._was_there(leg):
            return None, None
        why = _(
            "The call went to “%(text)s”, which the source's number plan knows neither as a trunk "
            "nor as an extension. Add it, and import the file again."
        )
        return plan.dialled(leg.called), Problem(why, text=shown(device_of(leg.peer)))

    def _was_there(self, leg: Leg) -> bool:
        """Whether its peer was not dialled but joined, as a parked caller is."""
        return leg.duration - leg.seconds < SLACK and any(
            other.channel == leg.peer and other.start < leg.start
            for other in self._sharing(leg.peer, leg)
        )

    def _sent_to_trunk(self, leg: Leg, is_incoming: bool) -> tuple[str | None, Problem | None]:
        """`dst` is what the caller dialled: for a forwarded call, only Dial has the number."""
        plan, trunk = self._plan, name_of(leg.peer).casefold()
        dialled = plan.dialled(leg.called)
        if is_full(dialled) and not is_incoming and not plan.is_own(dialled):
            return dialled, None
        targets = [target for target in _targets(leg) if not _is_local(target)]
        named = [target for target in targets if trunk in re.split("[/@]", target.casefold())]
        same_kind = [t for t in targets if t.split("/")[0] == leg.peer.split("/")[0]]
        sent = {plan.dialled(n) for n in map(_number_of, named or same_kind) if n}
        sent = {n for n in sent if number_in(n) and (named or not plan.is_extension(n))}
        if len(sent) == 1:
            return sent.pop(), None
        if leg.called == "h":  # what ran after the hang-up, logged beside the call itself
            return None, None
        is_own = plan.is_extension(leg.called) or (is_incoming and plan.is_own(dialled))
        if not sent and number_in(dialled) and not is_own:
            return dialled, None
        why = _(
            "The call left through a trunk, but the row does not tell to which number. Enter the "
            "number in the bad rows, and import those."
        )
        return "", Problem(why)

    def _continuations(self, first: Leg) -> Iterator[Leg]:
        """After a transfer, or once a Local channel has dropped out, the same call goes on."""
        last, seen = first, {first.id}
        while first.peer:
            following = [
                other
                for other in self._sharing(first.peer, last)
                if other.id not in seen and _goes_on(first, other)
            ]
            seen.update(other.id for other in following)
            # The outside party is connected even while an extension rings in vain.
            yield from (o if o.seconds else o._replace(seconds=o.duration) for o in following)
            latest = max(following, key=lambda leg: leg.end, default=last)
            if latest.end <= last.end:
                return
            last = latest

    def _caller(self, path: list[Leg], called: str, is_incoming: bool) -> Caller:
        root, through = path[-1], []
        for leg in path:
            targets = _targets(leg)
            if len(targets) == 1:  # a phone that redirects is named only here
                through.append(_number_of(targets[0]))
            through.append(leg.called)
        if is_incoming:  # whoever had the call before has transferred it
            before = [o for o in self._sharing(root.channel, root) if o.start < root.start]
            for leg in reversed([o for o in before if o.is_answered]):
                if leg.channel != root.channel:
                    through += [name_of(leg.channel), leg.caller]
                elif not self._plan.is_trunk(leg.peer):
                    through += [name_of(leg.peer), leg.called]
        number, device = number_in(called), name_of(root.channel)
        for leg in self._other_half(root.channel, root):  # a click-to-call rings its phone there
            device = name_of(leg.peer) or device
        return Caller(
            number=root.caller,
            account=next((leg.account for leg in path if leg.account), ""),
            device=device,
            through=tuple(n for n in through if n and number_in(self._plan.dialled(n)) != number),
            is_outside=is_incoming,
            may_be_outside=_is_local(root.channel),
        )


def _hours(leg: Leg) -> range:
    last = min(leg.end, leg.start + 7 * 86_400)  # an absurd length must not take for ever
    return range((leg.start - SLACK) // 3600, (last + SLACK) // 3600 + 1)


def _goes_on(first: Leg, other: Leg) -> bool:
    if (other.start <= first.start and first.seconds) or other.start < first.answer - SLACK:
        return False
    if other.channel == first.peer:
        return True
    was_not_rung = other.is_answered and other.duration - other.seconds < SLACK
    is_dialled_anew = other.channel == first.channel and other.called != first.called
    return other.peer == first.peer and was_not_rung and not is_dialled_anew


DIALECT = Dialect(
    title="Asterisk",
    columns=_COLUMNS,
    narrowest=16,
    widest=21,
    needed=("src", "dst", "channel", "dstchannel", "start", "duration", "billsec", "disposition"),
    times=(9, 10, 11, 12, 13),
    leg=_leg,
    is_misplaced=_is_misplaced,
    calls=lambda legs, plan: _Switch(legs, plan).calls(),
    other_names={"calldate": "start"},
)
