"""A source's number plan: whose line a caller is, what was dialled, and what is a trunk."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache

from django.utils.translation import gettext_lazy as _

from billing.models import Source
from groups.common import numbers
from groups.common.problems import Problem, read_home_number
from groups.common.tables.cells import shown

LARGEST_RANGE = 10_000

_RANGE = re.compile(r"(\+?[0-9]+) ?[-\u2013] ?(\+?[0-9]+)")
_SEPARATORS = re.compile(r"[,;\s]+")
_LOCAL_NUMBER = re.compile(r"[2-9][0-9]{5}")
_SERIAL = re.compile(r"-[0-9a-f]+(;[12])?$")


@lru_cache(maxsize=100_000)
def number_in(text: str) -> str:
    """In stored form; empty if the text is no number."""
    try:
        return numbers.normalise(text)
    except numbers.NumberError:
        return ""


def is_full(text: str) -> bool:
    return number_in(text).startswith("+")


def home_number_in(text: str) -> str:
    return number if numbers.is_home(number := number_in(text)) else ""


@lru_cache(maxsize=100)
def device_of(channel: str) -> str:
    """PJSIP/201 for PJSIP/201-0000002a."""
    return _SERIAL.sub("", channel)


@lru_cache(maxsize=100)
def name_of(channel: str) -> str:
    """201 for PJSIP/201-0000002a, and for Local/201@from-queue-00000007;1."""
    return device_of(channel).partition("@")[0].rpartition("/")[2]


def _key(text: str) -> str:
    return number_in(text) or text.strip().casefold()


def _spread(text: str) -> list[str]:
    """201-203 is three numbers, but 033200-001 is one."""
    ends = _RANGE.fullmatch(text)
    if not ends or len(ends[1]) != len(ends[2]):
        return [text]
    first, last = int(ends[1]), int(ends[2])
    if not 0 <= last - first < LARGEST_RANGE:
        why = _("“%(text)s” is not a range from low to high, of at most %(limit)s numbers.")
        raise Problem(why, text=shown(text), limit=LARGEST_RANGE)
    form = "+{}" if text.startswith("+") else f"{{:0{len(ends[1])}}}"
    return [form.format(number) for number in range(first, last + 1)]


def _entries(text: str) -> Iterator[tuple[str, str, bool]]:
    """Each name with its line, if it has one, and whether it was named alone or in a range."""
    for entry in filter(None, map(str.strip, re.split(r"[\n;]", text))):
        named, equals, given = (part.strip() for part in entry.partition("="))
        lines = [read_home_number(line) for line in _spread(given)] if given else [""]
        parts = [_spread(part.strip()) for part in named.split(",") if part.strip()]
        names = [(name, len(part) == 1) for part in parts for name in part]
        is_run_together = any(
            re.search(r"[\s:>]", n) and not home_number_in(n) for n, _alone in names
        )
        if not names or (equals and not given) or (is_run_together and not equals):
            why = _("“%(text)s” is not an entry like 201 = 033 200 001.")
            raise Problem(why, text=shown(entry))
        if len(lines) not in (1, len(names)):
            raise Problem(_("The two ranges in “%(text)s” differ in length."), text=shown(entry))
        for nth, (name, is_alone) in enumerate(names):
            yield _key(name), lines[nth % len(lines)] or home_number_in(name), is_alone


def read_lines(text: str) -> dict[str, str]:
    """Extensions or account codes with their lines. One named alone is an exception to a range."""
    found: dict[bool, dict[str, str]] = {False: {}, True: {}}
    for name, line, is_alone in _entries(text):
        if found[is_alone].setdefault(name, line) != line:
            raise Problem(_("“%(text)s” is given two different lines."), text=shown(name))
    return found[False] | found[True]


def read_digits(text: str) -> list[str]:
    """The longest first."""
    digits = list(filter(None, _SEPARATORS.split(text)))
    if not all(re.fullmatch(r"[0-9*#]{1,8}", prefix) for prefix in digits):
        raise Problem(_("Give digits with commas between them, such as 9, 0."))
    return sorted(digits, key=len, reverse=True)


def read_area_code(text: str) -> str:
    if text and not re.fullmatch(r"0[3-5][0-9]", text):
        raise Problem(_("Give an area code such as 033."))
    return text


@dataclass(frozen=True)
class Caller:
    """What a call's legs say about who made it."""

    number: str
    account: str = ""
    device: str = ""
    through: tuple[str, ...] = ()
    """Who sent the call on, the last of them first."""
    is_outside: bool = False
    may_be_outside: bool = False
    """Nothing but the plan can tell whether the number is one of the switch's own."""


class NumberPlan:
    def __init__(self, source: Source) -> None:
        self._extensions = read_lines(source.extensions)
        self._accounts = read_lines(source.account_codes)
        self._account_is_line = source.account_is_line
        self._default = source.default_line and read_home_number(source.default_line)
        self._digits = read_digits(source.outside_digits)
        self._area_code = read_area_code(source.area_code)
        self._trunks = list(filter(None, _SEPARATORS.split(source.trunks.casefold())))
        self._lines = {*self._extensions.values(), *self._accounts.values(), self._default} - {""}
        self._is_trunk = lru_cache(maxsize=10_000)(self._matches_a_trunk)
        self.dialled = lru_cache(maxsize=100_000)(self._dialled)
        self.has_trunks, self.has_lines = bool(self._trunks), bool(self._lines)
        self.is_empty = not (self._extensions or self._lines or self._digits or self._area_code)

    def is_trunk(self, channel: str) -> bool:
        """A trunk is named with or without its technology, and may have a wildcard."""
        return self.has_trunks and self._is_trunk(device_of(channel))

    def is_trunk_context(self, context: str) -> bool:
        return self._is_trunk(context)

    def _matches_a_trunk(self, device: str) -> bool:
        device = device.casefold()
        return not device.startswith("local/") and any(
            fnmatchcase(f"/{device}/", f"*/{trunk.strip('/')}/*") for trunk in self._trunks
        )

    def is_own(self, text: str) -> bool:
        """An extension of the switch, or one of its lines."""
        return (key := _key(text)) in self._extensions or key in self._lines

    def is_stranger(self, caller: str) -> bool:
        """A full or withheld number that is not the switch's."""
        return (is_full(caller) or not number_in(caller)) and not self.is_own(caller)

    def is_extension(self, text: str) -> bool:
        return _key(text) in self._extensions and not is_full(text)

    def _dialled(self, text: str) -> str:
        """The number as the network got it."""
        text = text.strip()
        if text[:1].isdigit():
            text = text.removesuffix("#")  # it ends the dialling
        without = [text[len(digits) :] for digits in self._digits if text.startswith(digits)]
        for number in (*without, text):
            if self._area_code and _LOCAL_NUMBER.fullmatch(number):
                return self._area_code + number
            if number_in(number):
                return number
        return text

    def leads_outside(self, called: str, caller: str) -> bool:
        """By the numbers alone, for a row that does not show which way the call went."""
        if self.is_extension(called):
            return False
        dialled = self.dialled(called)
        if not (number := number_in(dialled)):
            # A number with a digit too many must become a bad row. `s` and `*97#1` are no numbers.
            return not dialled or bool(re.fullmatch(r"\+?[0-9][0-9 .,/E+-]{6,}", dialled))
        if number.startswith(("+", "*")):
            return number.startswith("+")
        if number.startswith("1"):  # a public code, unless the extensions themselves are like it
            return not (caller.startswith("1") and len(caller) == len(called))
        # A member's short number: of the network if a line dialled it, or an outside digit did.
        return dialled != called or (is_full(caller) and not self.has_lines)

    def _listed(self, *names: str) -> str:
        for key in map(_key, filter(None, names)):
            if line := self._extensions.get(key) or (key if key in self._lines else ""):
                return line
        return ""

    def line_of(self, caller: Caller) -> str:
        """The line that pays. Somebody who called from outside never does."""
        own = () if caller.is_outside else (caller.number, caller.device)
        # An extension goes before a full number, which may be the one that the whole switch shows.
        line = (
            self._listed(*caller.through, *(name for name in own if not is_full(name)))
            or self._accounts.get(_key(caller.account))
            or (self._account_is_line and home_number_in(caller.account))
            or self._listed(*own)
        )
        is_trusted = not (caller.is_outside or (caller.may_be_outside and self.has_lines))
        if line := line or (is_trusted and home_number_in(caller.number)) or self._default:
            return line
        if caller.is_outside and (
            line := next(filter(None, map(home_number_in, caller.through)), "")
        ):
            return line
        raise _unknown(caller)


def _unknown(caller: Caller) -> Problem:
    if caller.is_outside:
        why = _(
            "An incoming call was sent on outside, and no line is known to pay for that. In the "
            "source's number plan, give a line to whoever sent it on (%(text)s) or set a default "
            "line. Then import the file again."
        )
        return Problem(why, text=shown(next(filter(None, caller.through), "?")))
    why = _(
        "No line is known for the caller “%(text)s”. In the source's number plan, give it a line "
        "or set a default line; if the call came in, name the trunks. Then import the file again."
    )
    return Problem(why, text=shown(caller.number or caller.device))


def cautions(source: Source) -> Iterator[str]:
    """What a switch's calls may be mistaken for, for want of settings."""
    if not source.is_switch or source.trunks:
        return
    if NumberPlan(source).is_empty and not source.account_is_line:
        yield str(
            _(
                "The source has no number plan, so an outside-line digit is taken for part of the "
                "number, and an extension has no line. Fill it in under Sources of usage."
            )
        )
    yield str(
        _(
            "The source's number plan names no trunks, so an incoming call may be taken for its "
            "caller's outgoing one."
        )
    )
