"""The three tables and their columns. See docs/formats.md."""

from dataclasses import dataclass

from groups.common import formatting
from groups.common.tables.columns import Column
from groups.spreadsheets import member_sheets


@dataclass(frozen=True)
class Layout:
    name: str
    titles: tuple[str, str]
    """Of its sheet or file, in Bosnian and in English."""
    columns: tuple[Column, ...]
    """The first of each one's `also` is its Bosnian heading."""

    @property
    def title(self) -> str:
        return self.titles[formatting.language() == "en"]

    def heading_of(self, name: str) -> str:
        """As the workbook in the reader's language has it."""
        column = next(column for column in self.columns if column.name == name)
        return name if formatting.language() == "en" else column.also[0]


def _needed(name: str, *also: str, dates: bool = False) -> Column:
    return Column(name, also, holds_dates=dates)


def _optional(name: str, *also: str, dates: bool = False) -> Column:
    return Column(name, also, required=False, holds_dates=dates)


_CONTRACT = _needed("contract", "Ugovor", "Broj ugovora", "Contract number")
_ADDONS = _optional("addons", "Dodatne usluge", "Dodaci", "Dodatne opcije")
_DISCOUNTS = _optional("discounts_received", "Primljeni popusti", "Ostvareni popusti", "Popusti")

CONTRACTS = Layout(
    "contracts",
    ("Ugovori", "contracts"),
    (
        _CONTRACT,
        _needed("name", "Naziv", "Pretplatnik", "Naziv pretplatnika", "Firma", "Ime"),
        _optional("jib", "JIB", "ID broj"),
        _optional("vat_number", "PDV broj", "PIB"),
        _needed("street", "Ulica", "Ulica i broj", "Adresa", "Address"),
        _optional("postcode", "Poštanski broj", "Pošta"),
        _needed("city", "Grad", "Mjesto"),
        _optional("entity", "Entitet", "Entitet ili distrikt", "Entitet kupca"),
        _optional("email", "E-mail", "E-pošta", "E-mail adresa"),
        _optional("language", "Jezik"),
        _needed("model", "Model"),
        _optional("package", "Paket"),
        _needed(
            "since", "Aktiviran", "Od", "Datum aktivacije", "Aktivacija", "Početak", dates=True
        ),
        _optional(
            "term", "Obavezno trajanje", "Ugovorna obaveza", "Obaveza", "Trajanje obaveze", "Rok"
        ),
        _optional(
            "commitment_since", "Obavezno trajanje od", "Obaveza od", "Početak obaveze", dates=True
        ),
        _optional(
            "free_disconnections_used",
            "Iskorištena isključenja bez penala",
            "Iskorištena besplatna isključenja",
            "Isključenja",
        ),
        _DISCOUNTS,
        _optional("trial_ends", "Probni period do", "Kraj probnog perioda", dates=True),
        _optional("special", "Posebni paket", "Specijalni paket"),
        _optional("model_changed_on", "Model promijenjen", "Promjena modela", dates=True),
        _optional("ends_on", "Posljednji dan usluge", "Kraj ugovora", "Prestaje", dates=True),
        _optional("ddi", "DDI"),
        _ADDONS,
        _optional("virtual", "Virtual On-Net", "Virtual On-Net brojevi", "Virtuelni brojevi"),
        _optional("partners", "Partner grupe", "Partneri"),
        _optional("subscriber_kind", "Vrsta pretplatnika"),
        _optional("phone", "Telefon"),
        _optional("group_name", "Naziv grupe", "Grupa", "Group"),
    ),
)

MEMBERS = Layout(
    "members",
    ("Članovi", "members"),
    (
        _CONTRACT,
        *member_sheets.COLUMNS,
        _optional("since", "Član od", "Od", "Member since", dates=True),
        _ADDONS,
        _optional("naj", "Naj brojevi", "Naj broj"),
        _DISCOUNTS,
        _optional("carried_money", "Preneseni iznos", "Preneseni novac"),
        _optional("handset_bought_on", "Uređaj kupljen", "Datum kupovine uređaja", dates=True),
        _optional("handset_months", "Broj rata", "Uređaj mjeseci"),
        _optional("handset_instalment", "Rata za uređaj", "Rata"),
        _optional("handset_discount", "Popust na uređaj"),
        _optional("may_top_up", "Može naručiti dokup"),
        _optional("suspended", "Privremeno isključen", "Suspendovan"),
    ),
)

OPEN_INVOICES = Layout(
    "open_invoices",
    ("Otvoreni računi", "open_invoices"),
    (
        _CONTRACT,
        _needed("number", "Broj računa", "Broj", "Račun", "Invoice"),
        _optional("reference", "Poziv na broj", "Referenca"),
        _needed("due", "Rok plaćanja", "Dospijeće", "Rok", "Valuta", "Due date", dates=True),
        _needed("open", "Otvoreni iznos", "Otvoreno", "Dug", "Neplaćeno"),
    ),
)

LAYOUTS = {layout.name: layout for layout in (CONTRACTS, MEMBERS, OPEN_INVOICES)}

EXAMPLE_CONTRACT = ("(primjer)", "(example)")
"""The workbook's example rows, which are passed over."""
