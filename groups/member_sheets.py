"""Members from a spreadsheet. See docs/formats.md."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import IO, Any

from django.utils.translation import gettext_lazy as _

from groups import numbers
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import LineKind, Party
from groups.models import Line
from groups.operations import checks
from groups.operations.inputs import NewMember
from groups.operations.joining import understand
from groups.problems import Problem, read_home_number
from groups.tables import cells
from groups.tables.columns import BadRow, CellProblem, Column, Table, no_rows, plain
from groups.tables.writing import Heading, write_xlsx

MOST_ROWS = 5000

# Each is a field of NewMember, with its heading in the template.
_HEADINGS = {
    "number": ("Broj", "Number"),
    "name": ("Naziv", "Name", "Ime", "Ime i prezime", "Korisnik"),
    "kind": ("Vrsta", "Kind", "Vrsta priključka", "Line type"),
    "short_number": ("Kratki broj", "Short number"),
    "profile": ("Profil", "Profile"),
    "pack": ("Tarifni paket", "Pack", "Paket", "Tariff pack"),
    "shared_pool": ("Shared pool", "Shared pool"),
    "third_party": ("Treće lice", "Third party"),
    "new": ("Novi broj", "New"),
    "earlier_package": ("Raniji paket", "Earlier package"),
    "earlier_commitment_until": ("Ranija obaveza ističe", "Earlier commitment until"),
}
COLUMNS = [Column(name, also, required=name == "number") for name, also in _HEADINGS.items()]

_KINDS = {kind.value: kind for kind in LineKind} | {
    "mobilni": LineKind.MOBILE,
    "postpaid": LineKind.MOBILE,
    "fiksni": LineKind.FIXED,
    "ultra": LineKind.PREPAID,
    "kombinovani": LineKind.HYBRID,
}


def read_members(
    file: IO[bytes], catalog: Catalog, joining_on: date | None = None
) -> tuple[list[NewMember], list[BadRow]]:
    """With `joining_on`, a line that is in a group on that day is a bad row too."""
    rows: dict[str, tuple[int, Sequence[str]]] = {}
    members: dict[str, NewMember] = {}
    short_numbers: set[str] = set()
    bad: list[BadRow] = []
    for row in Table(file, COLUMNS):
        if len(members) + len(bad) == MOST_ROWS:
            raise Problem(_("A file can hold at most %(most)s members."), most=MOST_ROWS)
        if isinstance(row, BadRow):
            bad.append(row)
            continue
        position, texts = row
        try:
            member = _member(texts, catalog)
            if member.number in members:
                twice = Problem(
                    _("%(number)s is listed twice."), number=numbers.display(member.number)
                )
                raise CellProblem("number", twice)
            if member.short_number:
                checks.check_short_number(member.short_number, short_numbers)
        except Problem as problem:
            bad.append(BadRow(position, getattr(problem, "column", ""), problem, texts))
        else:
            members[member.number] = member
            rows[member.number] = row
            short_numbers.add(member.short_number)
    if not members and not bad:
        raise no_rows()
    taken = Line.objects.filter(number__in=members).lasting_past(joining_on) if joining_on else ()
    for number, kind in {line.number: line.kind for line in taken}.items():
        why = Problem(
            _("%(number)s is already a member of a TopTim group."), number=numbers.display(number)
        )
        if kind == LineKind.HYBRID:
            why = checks.is_hybrid(number)
        bad.append(BadRow(rows[number][0], "number", why, rows[number][1]))
        del members[number]
    return list(members.values()), sorted(bad, key=lambda row: row.row)


def kind_of_number(catalog: Catalog, number: str) -> LineKind:
    """What a line is unless somebody says otherwise."""
    return LineKind.FIXED if catalog.numbers.party(number) == Party.FIXED else LineKind.MOBILE


def _member(texts: Sequence[str], catalog: Catalog) -> NewMember:
    values: dict[str, Any] = {}
    for column, text in zip(COLUMNS, texts, strict=True):
        try:
            if text.strip() or column.required:
                values[column.name] = _READERS.get(column.name, str.strip)(text)
        except Problem as problem:
            raise CellProblem(column.name, problem) from None
    if values.get("pack") is not None and values["pack"] not in catalog.packs:
        why = _("“%(text)s” is none of %(options)s.")
        raise CellProblem(
            "pack", Problem(why, text=values["pack"], options=", ".join(map(str, catalog.packs)))
        )
    values.setdefault("kind", kind_of_number(catalog, values["number"]))
    return understand(catalog, NewMember(**values))


def _read_kind(text: str) -> LineKind:
    if kind := _KINDS.get(plain(text)):
        return kind
    options = _("mobile, fixed, prepaid")
    raise Problem(_("“%(text)s” is none of %(options)s."), text=cells.shown(text), options=options)


def _figure_after(word: str) -> Callable[[str], int | None]:
    """15, or TopTim 15; a dash is none."""

    def read(text: str) -> int | None:
        bare = text.strip().lower().removeprefix(word).strip()
        return None if bare in ("-", "–") else cells.read_count(bare, ".")

    return read


_READERS: dict[str, Callable[[str], object]] = {
    "number": read_home_number,
    "kind": _read_kind,
    "profile": _figure_after("profil"),
    "pack": _figure_after("toptim"),
    "shared_pool": cells.read_yes_no,
    "third_party": cells.read_yes_no,
    "new": cells.read_yes_no,
    "earlier_commitment_until": cells.read_day,
}


def write_template(target: IO[bytes], language: str) -> None:
    """Empty, with every column set to text, so that Excel keeps the leading zeros."""
    headings = [Heading(titles[language == "en"], 22) for titles in _HEADINGS.values()]
    write_xlsx(target, str(_("Members")), headings, ())
