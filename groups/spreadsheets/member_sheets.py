"""Members from a spreadsheet. See docs/formats.md."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import IO, Any

from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog import eligibility
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import LineKind, Party
from groups.common import numbers
from groups.common.problems import Problem, read_home_number
from groups.common.tables import cells
from groups.common.tables.columns import BadRow, Column, Table, is_empty, no_rows, plain
from groups.common.tables.writing import Heading, write_xlsx
from groups.models import Group, Line, Plan, ShortNumber
from groups.operations import checks
from groups.operations.inputs import NewMember
from groups.operations.membership.joining import seat_of, understand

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
COLUMNS = [
    Column(name, also, required=name == "number", holds_dates=name == "earlier_commitment_until")
    for name, also in _HEADINGS.items()
]

_KINDS = {kind.value: kind for kind in LineKind} | {
    "mobilni": LineKind.MOBILE,
    "postpaid": LineKind.MOBILE,
    "fiksni": LineKind.FIXED,
    "ultra": LineKind.PREPAID,
    "kombinovani": LineKind.HYBRID,
}


@dataclass
class SheetRow:
    row: int
    texts: Sequence[str]
    number: str = ""
    member: NewMember | None = None
    problems: list[BadRow] = field(default_factory=list)

    def refuse(self, column: str, problem: Problem) -> None:
        self.problems.append(BadRow(self.row, column, problem, self.texts))

    @contextmanager
    def checking(self, column: str) -> Iterator[None]:
        try:
            yield
        except Problem as problem:
            self.refuse(column, problem)


@dataclass
class MemberSheet:
    rows: list[SheetRow]

    @property
    def members(self) -> list[NewMember]:
        return [row.member for row in self.rows if row.member and not row.problems]

    @property
    def problems(self) -> list[BadRow]:
        return [problem for row in self.rows for problem in row.problems]


def read_members(
    file: IO[bytes], catalog: Catalog, joining_on: date | None = None, group: Group | None = None
) -> MemberSheet:
    """With `joining_on` a line must be free on that day, and with `group` it must fit that one."""
    rows = [_read_row(row, catalog) for row in islice(Table(file, COLUMNS), MOST_ROWS + 1)]
    if not rows:
        raise no_rows()
    if len(rows) > MOST_ROWS:
        raise Problem(_("A file can hold at most %(most)s members."), most=MOST_ROWS)
    understood = [(row, row.member) for row in rows if row.member]
    _check_numbers([row for row in rows if row.number], joining_on)
    in_use: set[str] = set()
    if group and joining_on:
        held = ShortNumber.objects.filter(group=group).on(joining_on)
        in_use.update(held.values_list("number", flat=True))
        _check_fit(understood, catalog, queries.plan_on(group, joining_on))
    for row, member in understood:
        if member.short_number:
            with row.checking("short_number"):
                checks.check_short_number(member.short_number, in_use)
            in_use.add(member.short_number)
    return MemberSheet(rows)


def _check_numbers(rows: list[SheetRow], joining_on: date | None) -> None:
    lines = Line.objects.filter(number__in={row.number for row in rows})
    taken = dict(lines.lasting_past(joining_on).values_list("number", "kind")) if joining_on else {}
    first_rows: dict[str, int] = {}
    for row in rows:
        shown, first = numbers.display(row.number), first_rows.setdefault(row.number, row.row)
        if first != row.row:
            why = _("It is already listed in row %(row)s.")
            row.refuse("number", Problem(why, row=first))
        elif taken.get(row.number) == LineKind.HYBRID:
            row.refuse("number", checks.is_hybrid(row.number))
        elif row.number in taken:
            why = _("%(number)s is already a member of a TopTim group.")
            row.refuse("number", Problem(why, number=shown))


def _check_fit(rows: list[tuple[SheetRow, NewMember]], catalog: Catalog, plan: Plan) -> None:
    package = catalog.package(plan.package)
    for row, member in rows:
        with row.checking(""):
            eligibility.check_room(catalog.model(plan.model), package, [seat_of(member)])
        if member.pack is not None:
            with row.checking("pack"):
                checks.check_pack(package, member.kind, member.pack)
        if member.shared_pool:
            with row.checking("shared_pool"):
                checks.check_pool_seat(package, member.kind)


def kind_of_number(catalog: Catalog, number: str) -> LineKind:
    """What a line is unless somebody says otherwise."""
    return LineKind.FIXED if catalog.numbers.party(number) == Party.FIXED else LineKind.MOBILE


def _read_row(found: tuple[int, Sequence[str]] | BadRow, catalog: Catalog) -> SheetRow:
    """A cell that cannot be read is left out, so that the row's other problems are found too."""
    if isinstance(found, BadRow):
        return SheetRow(found.row, found.cells, problems=[found])
    row = SheetRow(*found)
    values: dict[str, Any] = {}
    for column, text in zip(COLUMNS, row.texts, strict=True):
        if text.strip():
            with row.checking(column.name):
                values[column.name] = READERS.get(column.name, str.strip)(text)
        elif column.required:
            row.refuse(column.name, is_empty())
    if values.get("pack") not in (None, *catalog.packs):
        why = _("“%(text)s” is none of %(options)s.")
        row.refuse(
            "pack", Problem(why, text=values.pop("pack"), options=checks.listed(catalog.packs))
        )
    if "number" in values:
        row.number = values["number"]
        values.setdefault("kind", kind_of_number(catalog, values["number"]))
        with row.checking(""):
            row.member = understand(catalog, NewMember(**values))
    return row


def _read_kind(text: str) -> LineKind:
    if kind := _KINDS.get(plain(text)):
        return kind
    options = _("mobile, fixed, prepaid")
    raise Problem(_("“%(text)s” is none of %(options)s."), text=cells.shown(text), options=options)


def _read_short_number(text: str) -> str:
    """A spreadsheet may have made 2001.0 of it."""
    bare = text.strip().lstrip("'")
    return bare if bare.isdigit() else str(cells.read_count(bare, "."))


def figure_after(word: str) -> Callable[[str], int | None]:
    """15, or TopTim 15; a dash is none."""

    def read(text: str) -> int | None:
        bare = text.strip().lower().removeprefix(word).strip()
        return None if bare in ("-", "–") else cells.read_count(bare, ".")

    return read


READERS: dict[str, Callable[[str], object]] = {
    "number": read_home_number,
    "kind": _read_kind,
    "short_number": _read_short_number,
    "profile": figure_after("profil"),
    "pack": figure_after("toptim"),
    "shared_pool": cells.read_yes_no,
    "third_party": cells.read_yes_no,
    "new": cells.read_yes_no,
    "earlier_commitment_until": cells.read_day,
}


def heading_of(column: str, language: str) -> str:
    return _HEADINGS[column][language == "en"]


def write_template(target: IO[bytes], language: str) -> None:
    """Empty, with every column set to text, so that Excel keeps the leading zeros."""
    headings = [Heading(heading_of(column, language), 22) for column in _HEADINGS]
    write_xlsx(target, str(_("Members")), headings, ())
