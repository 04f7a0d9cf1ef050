"""A contract's rows, from text into what they say."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, TypeVar

import orjson
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext_lazy as _

from billing.payments.earlier_invoices import OpenInvoice
from billing.takeover.columns import CONTRACTS, MEMBERS, OPEN_INVOICES, Layout
from billing.takeover.tables import ContractRows, Finding, read_contract_number
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import Model, Network
from groups.common.problems import Problem, read_number
from groups.common.tables import cells
from groups.common.tables.columns import is_empty
from groups.models import Subscriber
from groups.operations import EarlierHandset, NewMember, SubscriberDetails
from groups.operations.checks import clean_text
from groups.spreadsheets import member_sheets
from groups.takeover.contracts import EarlierContract, EarlierMember

T = TypeVar("T")
Readers = Mapping[str, Callable[[str], Any]]

_FIRST_YEAR = 1950
_DASHES = ("-", "–", "—")
_LIST_SEPARATORS = re.compile(r"[|,;\n]")
_IN_THOUSANDS = re.compile(r"([1-9][0-9]{0,2}([ .,'])[0-9]{3}(?:\2[0-9]{3})*)(?:[.,]00?)?")
_OF_A_LINE = {column.name for column in member_sheets.COLUMNS} - {"new"}
_OF_A_SUBSCRIBER = {field.name for field in fields(SubscriberDetails)}
_ENTITIES = {
    "fbih": (
        "Federacija", "Federacija BiH", "Federacija Bosne i Hercegovine", "Federation",
        "Federation of BiH", "Federation of Bosnia and Herzegovina", "ФБиХ", "Федерација БиХ",
    ),
    "rs": ("Republika Srpska", "R. Srpska", "Srpska", "РС", "Република Српска"),
    "bd": (
        "BD BiH", "DB", "Brčko", "Brčko distrikt", "Brčko distrikt BiH", "Distrikt Brčko",
        "Brčko distrikt Bosne i Hercegovine", "Brčko District", "БД", "Брчко", "Брчко дистрикт",
    ),
}  # fmt: skip


@dataclass
class Parsed:
    """`contract` is None if a cell of any of its rows cannot be read."""

    number: str
    contract: EarlierContract | None = None
    invoices: list[OpenInvoice] = field(default_factory=list)
    row: int | None = None
    member_rows: list[int] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def digest(self, cutover: date) -> str:
        """The same for the same facts, however they were written and ordered."""
        return hashlib.sha256(_canonical((cutover, self.contract, *self.invoices))).hexdigest()


def _canonical(value: Any) -> bytes:
    """Without what is empty, so that a column that a later release adds changes no digest."""
    if is_dataclass(value) or isinstance(value, OpenInvoice):
        named = value._asdict() if isinstance(value, OpenInvoice) else vars(value)
        parts = [f"{name}=".encode() + _canonical(part) for name, part in named.items() if part]
    elif isinstance(value, tuple):
        parts = [_canonical(part) for part in value]
    else:
        return orjson.dumps(str(value))
    return b"[" + b",".join(sorted(parts)) + b"]"


class Parser:
    def __init__(self, catalog: Catalog, decimal_marks: Mapping[str, str]) -> None:
        self._catalog = catalog
        names = {
            name: code
            for code, addon in catalog.addons.items()
            for name in (addon.name.bs, addon.name.en)
        }
        addons = _list_of(cells.one_of(names | {code: code for code in catalog.addons}))
        marks = {layout: decimal_marks.get(layout.name, ".") for layout in _READERS}
        self._readers = {
            layout: {**readers(marks[layout]), "addons": addons}
            for layout, readers in _READERS.items()
        }

    def parse(self, number: str, rows: ContractRows) -> Parsed:
        parsed = Parsed(number)
        own, members = self._values(CONTRACTS, rows, parsed), self._values(MEMBERS, rows, parsed)
        parsed.row, parsed.member_rows = min(own, default=None), list(members)
        for row in list(own)[1:]:
            _refuse(parsed, CONTRACTS, row, "contract", _listed_twice(min(own)))
        if own and not members and not rows.is_unreadable:
            why = Problem(_("The table of members has no row for this contract."))
            _refuse(parsed, CONTRACTS, min(own), "contract", why)
        for row, values in members.items():
            if any(name.startswith("handset_") and value for name, value in values.items()):
                _check_handset_is_whole(parsed, row, values)
        invoices, first_rows = self._values(OPEN_INVOICES, rows, parsed), dict[str, int]()
        for row, values in invoices.items():
            if (
                "number" in values
                and (first := first_rows.setdefault(values["number"], row)) != row
            ):
                _refuse(parsed, OPEN_INVOICES, row, "number", _listed_twice(first))
        if not parsed.findings and not rows.is_unreadable:
            listed = tuple(map(self._member, members.values()))
            parsed.contract = _contract(number, own[min(own)], listed)
            parsed.invoices = [
                OpenInvoice(**{"reference": "", **values})
                for values in invoices.values()
                if values["open"]
            ]
        return parsed

    def _values(
        self, layout: Layout, rows: ContractRows, parsed: Parsed
    ) -> dict[int, dict[str, Any]]:
        """By row: what its cells say, but for the contract's number."""
        readers, found = self._readers[layout], dict[int, dict[str, Any]]()
        needed = {column.name for column in layout.columns if column.required}
        for row, texts in rows.of(layout):
            values = found[row] = {}
            for name in sorted(needed - texts.keys()):
                _refuse(parsed, layout, row, name, is_empty())
            for name, text in texts.items():
                try:
                    if name != "contract" and (name in needed or text.strip() not in _DASHES):
                        values[name] = readers[name](text)
                except Problem as problem:
                    _refuse(parsed, layout, row, name, problem)
        return found

    def _member(self, values: dict[str, Any]) -> EarlierMember:
        line = {name: values.pop(name) for name in _OF_A_LINE & values.keys()}
        line.setdefault("kind", member_sheets.kind_of_number(self._catalog, line["number"]))
        handset = {
            name.removeprefix("handset_"): values.pop(name)
            for name in list(values)
            if name.startswith("handset_")
        }
        if any(handset.values()):
            line["handset"] = EarlierHandset(**handset)
        values.pop("new", None)
        return EarlierMember(line=NewMember(**line), **values)


def _refuse(parsed: Parsed, layout: Layout, row: int, column: str, problem: Problem) -> None:
    parsed.findings.append(Finding(problem, layout.name, row, column, parsed.number))


def _listed_twice(first_row: int) -> Problem:
    return Problem(_("It is already listed in row %(row)s."), row=first_row)


def _check_handset_is_whole(parsed: Parsed, row: int, values: Mapping[str, Any]) -> None:
    refused = {found.column for found in parsed.findings if found.row == row}
    for name in ("handset_bought_on", "handset_months", "handset_instalment"):
        if values.get(name) is None and name not in refused:
            why = _("A handset needs its date of purchase, its months and its instalment.")
            _refuse(parsed, MEMBERS, row, name, Problem(why))


def _contract(
    number: str, values: dict[str, Any], members: tuple[EarlierMember, ...]
) -> EarlierContract:
    details = {name: values.pop(name) for name in _OF_A_SUBSCRIBER & values.keys()}
    usual_kind = Subscriber.Kind.LEGAL if details.get("jib") else Subscriber.Kind.NATURAL
    details["kind"] = str(values.pop("subscriber_kind", usual_kind))
    subscriber = SubscriberDetails(**{"postcode": "", **details})
    return EarlierContract(contract=number, subscriber=subscriber, members=members, **values)


def _list_of(read: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    return lambda text: tuple(read(part) for part in _LIST_SEPARATORS.split(text) if part.strip())


def _text(limit: int) -> Callable[[str], str]:
    return lambda text: clean_text(text, limit)


def _code(limit: int) -> Callable[[str], str]:
    """Digits, which a spreadsheet may have shown with thousands marks."""

    def read(text: str) -> str:
        code = cells.read_identifier(text)
        if grouped := _IN_THOUSANDS.fullmatch(code):
            code = grouped[1].replace(grouped[2], "")
        return clean_text(code, limit)

    return read


def _jib(text: str) -> str:
    return _code(40)(text).replace(" ", "")


@lru_cache(maxsize=4096)
def _day(text: str) -> date:
    return cells.read_day(text, _FIRST_YEAR)


def _count(text: str) -> int:
    return cells.read_count(text, ".")


def _figure_among_words(text: str) -> int | None:
    """24 of "24 mjeseca", 10 of "Tim 10"; "Comfort Single" and 0 are none."""
    bare = re.sub(
        r"^(tim|comfort[ -]?(group|single))[ -]*|\s*(mj|mo)\w*\.?$", "", text.strip().lower()
    )
    return _count(bare) or None if bare else None


def _received(mark: str, places: int = 2) -> Callable[[str], Decimal]:
    def read(text: str) -> Decimal:
        if (amount := cells.read_amount(text, mark, places)) < 0:
            raise Problem(_("“%(text)s” is negative. Give a positive sum."), text=cells.shown(text))
        return amount

    return read


def _email(text: str) -> str:
    try:
        validate_email(address := clean_text(text, 254))
    except ValidationError:
        raise Problem(_("“%(text)s” is not one e-mail address."), text=cells.shown(text)) from None
    return address


_read_network = cells.one_of({network.value: network for network in Network})


def _virtual(text: str) -> tuple[str, Network | None]:
    number, _colon, network = text.partition(":")
    return read_number(number), _read_network(network) if network.strip() else None


def _contract_readers(mark: str) -> Readers:
    languages = {"bs": "bs", "en": "en", "bosanski": "bs", "engleski": "en", "english": "en"}
    kinds = {"legal": "legal", "natural": "natural"}
    return {
        "name": _text(200),
        "street": _text(120),
        "city": _text(80),
        "entity": cells.one_of(
            {name: code for code, names in _ENTITIES.items() for name in (code, *names)}
        ),
        "group_name": _text(200),
        "jib": _jib,
        "vat_number": _jib,
        "postcode": _code(10),
        "email": _email,
        "phone": read_number,
        "language": cells.one_of(languages | {"bosnian": "bs"}),
        "subscriber_kind": cells.one_of(
            kinds | {"pravno lice": "legal", "fizičko lice": "natural"}
        ),
        "model": cells.one_of({model.value: model for model in Model}),
        **dict.fromkeys(("package", "term"), _figure_among_words),
        **{column.name: _day for column in CONTRACTS.columns if column.holds_dates},
        **dict.fromkeys(("free_disconnections_used", "ddi"), _count),
        "discounts_received": _received(mark),
        "special": cells.read_yes_no,
        "virtual": _list_of(_virtual),
        "partners": _list_of(read_contract_number),
    }


def _member_readers(mark: str) -> Readers:
    return {
        **member_sheets.READERS,
        "name": _text(120),
        "earlier_package": _text(60),
        **dict.fromkeys(("since", "handset_bought_on"), _day),
        **dict.fromkeys(("may_top_up", "suspended"), cells.read_yes_no),
        "naj": _list_of(read_number),
        "handset_months": _figure_among_words,
        "carried_money": _received(mark, 6),
        **dict.fromkeys(
            ("discounts_received", "handset_instalment", "handset_discount"), _received(mark)
        ),
    }


def _invoice_readers(mark: str) -> Readers:
    return {
        "number": lambda text: clean_text(cells.read_identifier(text), 60),
        "reference": _code(60),
        "due": _day,
        "open": partial(cells.read_amount, decimal_mark=mark),
    }


_READERS = {CONTRACTS: _contract_readers, MEMBERS: _member_readers, OPEN_INVOICES: _invoice_readers}
