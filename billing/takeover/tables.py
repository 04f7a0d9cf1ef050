"""Finding the three tables, and gathering their rows by contract."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, NamedTuple

import orjson
from django.utils.translation import gettext_lazy as _

from billing.takeover.columns import CONTRACTS, EXAMPLE_CONTRACT, LAYOUTS, OPEN_INVOICES, Layout
from groups.common.problems import Problem, fill
from groups.common.tables import cells
from groups.common.tables.columns import BadRow, Table, no_rows, plain, read_cell
from groups.common.tables.reading import sheet_names
from groups.operations.checks import clean_text

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


class Source(NamedTuple):
    """Where one table is."""

    open: Opener
    sheet: str = ""


Sources = Mapping[str, Source]


class Finding(NamedTuple):
    problem: Problem
    table: str = ""
    row: int | None = None
    column: str = ""
    contract: str = ""
    is_warning: bool = False

    def __str__(self) -> str:
        place = [self.table] if self.table else []
        if self.row:
            place.append(fill(_("row %(row)s"), row=self.row))
        if self.column:
            place.append(fill(_("column %(column)s"), column=self.column))
        if self.contract:
            place.append(fill(_("contract %(contract)s"), contract=self.contract))
        return ": ".join(filter(None, (", ".join(place), self.problem.with_rule())))


Report = Callable[[Finding], None]


def table_named(name: str) -> str | None:
    """The table that a sheet or a file of this name holds."""
    stem = plain(name.partition(".")[0])
    return next((t.name for t in LAYOUTS.values() if stem in map(plain, t.titles)), None)


def is_a_table(file_name: str) -> bool:
    """Not an editor's lock or backup file."""
    endings = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xls")
    return file_name.lower().endswith(endings) and not file_name.startswith(("~", "."))


def by_name(found: Mapping[str, Source]) -> Sources:
    """From a folder's files or a workbook's sheets. One that is no table keeps its own name."""
    names: dict[str, str] = {}
    for name in found:
        if names.setdefault(table := table_named(name) or name, name) != name:
            why = _("Both %(one)s and %(other)s hold the same table. Keep only one of them.")
            raise Problem(why, one=names[table], other=name)
    return {table: found[name] for table, name in names.items()}


def in_workbook(opener: Opener) -> Sources:
    with opener() as file:
        names = sheet_names(file)
    if not names:
        raise Problem(
            _(
                "This is no workbook. Give a workbook with the sheets contracts and members, or "
                "both tables as files of their own."
            )
        )
    return by_name({name: Source(opener, name) for name in names})


@dataclass(slots=True)
class ContractRows:
    """A contract's rows in all three tables. They are kept packed, as there may be very many."""

    packed: dict[str, list[bytes]] = field(default_factory=dict)
    is_unreadable: bool = False

    def of(self, layout: Layout) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's number, and its cells that are not empty."""
        for row, *texts in map(orjson.loads, self.packed.get(layout.name, ())):
            named = zip(layout.columns, texts, strict=True)
            yield row, {column.name: text for column, text in named if text.strip()}

    def count(self, layout: Layout) -> int:
        return len(self.packed.get(layout.name, ()))


def read_contract_number(text: str) -> str:
    if number := clean_text(cells.read_identifier(text), 60):
        return number
    raise Problem(_("It is empty."))


def _likeness(number: str) -> str:
    return plain(number).lstrip("0")


class Tables:
    """`report` hears of each row that belongs to no contract, or cannot be split into cells."""

    def __init__(self, sources: Sources, report: Report) -> None:
        self.contracts: dict[str, ContractRows] = {}
        self.decimal_marks: dict[str, str] = {}
        for layout in LAYOUTS.values():
            if layout.name not in sources and layout is not OPEN_INVOICES:
                why = _("There is no table named %(english)s or %(bosnian)s.")
                raise Problem(why, bosnian=layout.titles[0], english=layout.name)
        # A fault of a whole table is the only thing that is said, so the rows' faults wait.
        waiting: list[Finding] = []
        for layout in (layout for layout in LAYOUTS.values() if layout.name in sources):
            try:
                waiting += self._read(layout, sources[layout.name])
            except Problem as problem:
                raise Problem(
                    "%(table)s: %(why)s",
                    table=sources[layout.name].sheet or layout.name,
                    why=problem,
                ) from None
        if OPEN_INVOICES.name not in sources and (
            unread := sorted(sources.keys() - LAYOUTS.keys())
        ):
            why = _("There is no table named %(table)s, and these are not read: %(names)s.")
            missing = Problem(why, table=OPEN_INVOICES.name, names=", ".join(unread))
            waiting.append(Finding(missing, is_warning=True))
        for finding in waiting:
            report(finding)

    def _read(self, layout: Layout, source: Source) -> Iterator[Finding]:
        read, examples, contract = 0, 0, ""
        with source.open() as file:
            table = Table(file, layout.columns, source.sheet)
            self.decimal_marks[layout.name] = table.decimal_mark
            for heading in table.ignored:
                why = Problem(_("The column “%(text)s” is not read."), text=cells.shown(heading))
                yield Finding(why, layout.name, is_warning=True)
            for found in table:
                row, texts = (found.row, found.cells) if isinstance(found, BadRow) else found
                if texts[0].strip() in EXAMPLE_CONTRACT:
                    examples += 1
                    continue
                read += 1
                try:
                    contract = self._contract_of(layout, texts[0])
                except Problem as problem:
                    meant = "" if layout is CONTRACTS else self._meant(texts[0], above=contract)
                    if meant:
                        self.contracts[meant].is_unreadable = True
                    yield Finding(problem.with_traceback(None), layout.name, row, "contract", meant)
                    continue
                rows = self.contracts[contract]
                if isinstance(found, BadRow):
                    rows.is_unreadable = True
                    yield Finding(found.problem, layout.name, row, contract=contract)
                else:
                    # orjson's own result keeps a far larger buffer.
                    packed = bytes(memoryview(orjson.dumps([row, *texts])))
                    rows.packed.setdefault(layout.name, []).append(packed)
        if not read and layout is not OPEN_INVOICES:
            raise Problem(_("It holds only the example row.")) if examples else no_rows()

    def _meant(self, text: str, *, above: str) -> str:
        """The contract that would lack this row: merged cells leave all but their first empty."""
        return self._by_likeness.get(_likeness(text), "") if text.strip() else above

    @cached_property
    def _by_likeness(self) -> dict[str, str]:
        return {_likeness(number): number for number in self.contracts}

    def _contract_of(self, layout: Layout, text: str) -> str:
        contract = read_cell("contract", read_contract_number, text)
        if layout is CONTRACTS:
            self.contracts.setdefault(contract, ContractRows())
        elif contract not in self.contracts:
            why = _("The table of contracts has no contract “%(contract)s”.")
            raise Problem(why, contract=contract)
        return contract
