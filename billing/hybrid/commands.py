"""The USSD and SMS commands of H4 and H5: text in, text out."""

import re
from datetime import date
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from billing.hybrid import accounts, extras
from billing.hybrid.line_summary import LineSummary
from billing.hybrid.locking import changing_line
from billing.models import Event, HybridLine
from groups.catalog.schema import Catalog
from groups.common import formatting, numbers
from groups.common.problems import Problem, fill
from groups.operations import Actor

BALANCE_KEYWORD = "STANJE"


def answer(line: HybridLine, *, text: str, key: str, actor: Actor, on: date) -> str:
    """In the holder's language. A command that is sent again with its key gets the same answer."""
    typed = "".join(text.split()).upper()
    with (
        changing_line(line, actor, on) as change,
        translation.override(line.group.subscriber.language),
    ):
        if earlier := line.events.filter(key=f"command:{key}").first():
            if earlier.facts.get("text") != typed:
                raise Problem(_("This id was already used for a different request."))
            return str(earlier.facts["answer"])
        try:
            reply = _carry_out(
                line, typed, change.catalog, {"line": line, "actor": actor, "on": on}
            )
        except Problem as problem:
            reply = str(problem)
        reply = reply.replace(formatting.NO_BREAK_SPACE, " ")
        accounts.post(line, Event.Kind.COMMAND, on, key=f"command:{key}", text=typed, answer=reply)
        return reply


def _carry_out(line: HybridLine, typed: str, catalog: Catalog, given: dict[str, Any]) -> str:
    options, on = catalog.hybrid.options, given["on"]
    if typed in ("*110#", BALANCE_KEYWORD):
        rows = [f"{title}: {amount}" for title, amount in LineSummary(line, on).balances]
        menu = [
            f"*110*{n}# {o.name}, {formatting.money(o.fee)}"
            for n, o in enumerate(options.values(), 1)
        ]
        return "\n".join(rows + menu * (typed == "*110#"))
    for place, (code, option) in enumerate(options.items(), 1):
        if typed in (f"*110*{place}#", option.keyword):
            last_day = extras.activate_option(option=code, **given)
            return fill(_("%(option)s is active until %(day)s."), option=option.name, day=last_day)
    if naj := re.fullmatch(r"\*111\*([12])\*(\+?[0-9]+)#", typed):
        (extras.add_naj if naj[1] == "1" else extras.remove_naj)(number=naj[2], **given)
    elif typed == "*111*3#":
        extras.remove_naj(**given)
    elif typed != "*111#":
        return _("Unknown command. Dial *110# for your balance and data options.")
    listed = ", ".join(map(numbers.display, extras.naj_numbers(line, on))) or "–"
    return fill(
        _("Naj numbers: %(numbers)s. Free changes left: %(count)s."),
        numbers=listed,
        count=extras.free_naj_changes(line, catalog, on),
    )
