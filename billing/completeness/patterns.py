"""A file's name or control row as staff describe it: `CDR_*_{n}.csv`, `TOTAL;{count};{total}`."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem

MOST_STARS = 4
"""More could make matching a long name take very long."""

_IN_A_NAME = {
    "n": r"(?<![0-9])(?P<n>[0-9]{1,18})(?![0-9])",
    "series": r"(?P<series>.+?)",
    "count": r"(?<![0-9])(?P<count>[0-9]{1,18})(?![0-9])",
    "total": r"(?<![0-9])(?P<total>[0-9]{1,24}(?:[.,][0-9]{1,6})?)(?![0-9])",
}
_IN_A_ROW = {
    "count": r"(?<![0-9])(?P<count>[0-9][0-9.,' ]{0,23})",
    "total": r"(?<![0-9])(?P<total>[0-9][0-9.,' ]{0,31})",
}
_PARTS = re.compile(r"(\{[^{}]*\}|\*+|\?|\s+)")
_BETWEEN_CELLS = re.compile(r"\s*[;|\t][;|\s]*")


def _expression(pattern: str, marks: Mapping[str, str]) -> str:
    if len(re.findall(r"\*+", pattern)) > MOST_STARS:
        raise Problem(_("Use * at most %(limit)s times."), limit=MOST_STARS)
    if re.search(r"\}\{", pattern):
        raise Problem(_("Two marks need something between them, or they cannot be told apart."))
    parts, unused = [], dict(marks)
    before = ""
    for part in filter(None, _PARTS.split(pattern)):
        if "{" in part or "}" in part:
            name = part[1:-1].strip().lower()
            if part[0] + part[-1] != "{}" or name not in unused:
                why = _("“%(text)s” is not known here, or is used twice. You can use: %(options)s.")
                raise Problem(why, text=part, options=", ".join(f"{{{m}}}" for m in marks))
            # After ? or a digit, the pattern itself says where the number begins.
            is_placed = before == "?" or before[-1:].isdigit()
            parts.append(unused.pop(name).removeprefix("(?<![0-9])" if is_placed else ""))
        else:
            parts.append({"*": ".*", "?": "."}.get(part[0]) or _literal(part))
        before = part
    return "".join(parts)


def _literal(text: str) -> str:
    return r"[\s;]*" if text.isspace() else re.escape(text)


@lru_cache(maxsize=200)
def of_names(pattern: str) -> re.Pattern[str]:
    """A name fits it packed or not."""
    bare = pattern.strip().removesuffix(".gz")
    return re.compile(rf"{_expression(bare, _IN_A_NAME)}(?:\.gz)?", re.IGNORECASE)


def in_name(pattern: str, name: str) -> dict[str, str] | None:
    """What the name has for each mark; None if it does not fit."""
    found = of_names(pattern).fullmatch(name) if pattern else None
    return found.groupdict() if found else None


def row_text(cells: Sequence[str]) -> str:
    """The same whatever the delimiter was, and however many empty cells a spreadsheet added."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    text = _BETWEEN_CELLS.sub(";", ";".join(filled))
    return (text if ";" in text else re.sub(r"\s*,[,\s]*", ";", text)).strip(";")


@lru_cache(maxsize=200)
def of_rows(patterns: str) -> dict[str, re.Pattern[str]]:
    """One for each line, by the line."""
    lines = [row_text([line]) for line in patterns.splitlines() if line.strip()]
    for line in lines:
        if not opening(line):
            raise Problem(_("A control row begins with a fixed word, such as TOTAL."))
    return {line: re.compile(_expression(line, _IN_A_ROW), re.IGNORECASE) for line in lines}


def opening(line: str) -> str:
    return re.split(r"[{*?;\s]", line, maxsplit=1)[0].lower()
