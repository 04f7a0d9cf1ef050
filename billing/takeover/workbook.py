"""The workbook to fill in: the three tables, with an example row, drop-downs and notes."""

from typing import IO, Any

import xlsxwriter
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.takeover.columns import EXAMPLE_CONTRACT, LAYOUTS, Layout
from groups.catalog.schema import Catalog
from groups.common import formatting
from groups.common.tables.writing import HEADING_STYLE, XLSX_ROWS

_DISCOUNTS = "discounts_received"
_NOTES: dict[str, dict[str, tuple[str, Any]]] = {
    "contracts": {
        "contract": ("", _("The earlier system's number for it. The other sheets repeat it.")),
        "name": ("Primjer d.o.o.", _("The subscriber, as its invoices name it.")),
        "jib": ("4299999101003", _("Contracts with one JIB share one subscriber.")),
        "vat_number": ("299999101003", _("The JIB without its first digit.")),
        "street": ("Probna 1", ""),
        "postcode": ("71000", ""),
        "city": ("Sarajevo", ""),
        "entity": ("FBiH", _("For e-KIF, if the subscriber is not registered for VAT.")),
        "email": ("racuni@primjer.example", _("Invoices and the invitation go to it.")),
        "language": ("bs", _("Of its documents.")),
        "model": ("Tim", ""),
        "package": (
            "Tim 5",
            _("A Comfort Group's package, or a Tim tier: by default that of its size."),
        ),
        "since": ("15.3.2021.", _("The day of its activation.")),
        "term": ("24", _("Months of the latest commitment, which may have run out.")),
        "commitment_since": ("1.9.2025.", _("By default the day of its activation.")),
        "free_disconnections_used": ("2", _("In that commitment.")),
        _DISCOUNTS: (
            "48,20",
            _("KM in that commitment: the group's own discounts, and those of former members."),
        ),
        "trial_ends": ("", _("The last day of a trial that is still running.")),
        "special": ("", ""),
        "model_changed_on": ("", _("The day on which its last change of model took effect.")),
        "ends_on": ("", _("Only if a cancellation is pending.")),
        "ddi": ("", _("The number of extensions.")),
        "addons": ("", _("The group's own. Separate several with |.")),
        "virtual": (
            "061555010|033555020:other-fixed",
            _("Separate several with |. A fixed number may end in :bh-fixed or :other-fixed."),
        ),
        "partners": ("", _("Their contracts. Separate several with |.")),
        "subscriber_kind": ("", _("By default a legal person if it has a JIB.")),
        "group_name": ("", _("By default the subscriber's name.")),
    },
    "members": {
        "number": ("061200001", ""),
        "name": ("Prodaja", ""),
        "kind": ("", _("By default mobile or fixed, as its number says.")),
        "short_number": ("2001", _("By default the next free one.")),
        "profile": ("4", ""),
        "pack": ("15", ""),
        "since": ("", _("The day on which it joined: by default the contract's.")),
        "addons": ("sms-200|surf-6", _("Separate several with |.")),
        "naj": ("061555030", _("Separate several with |.")),
        _DISCOUNTS: ("97,30", _("KM of commitment discount so far in the commitment.")),
        "carried_money": ("4,25", _("Pack money carried into the first month, KM with VAT.")),
        "handset_bought_on": ("10.2.2026.", ""),
        "handset_months": ("24", ""),
        "handset_instalment": ("35,00", ""),
        "handset_discount": ("120,00", _("KM that closing the line early would repay.")),
    },
    "open_invoices": {
        "number": ("2026-004655", ""),
        "reference": ("7700465512", _("Payments are found by it, or by the number.")),
        "due": ("25.11.2026.", ""),
        "open": ("89,50", _("KM still owed; negative for a credit.")),
    },
}
_YES_OR_NO = ("special", "shared_pool", "third_party", "may_top_up", "suspended")
_LEFT_OUT = ("new",)


def _choices(catalog: Catalog, english: bool) -> dict[str, list[Any]]:
    packages = [p for model in catalog.models.values() for p in model.packages.values()]
    return {
        **dict.fromkeys(_YES_OR_NO, ["yes", "no"] if english else ["da", "ne"]),
        "language": ["bs", "en"],
        "entity": ["FBiH", "RS", "BD"],
        "model": [model.name for model in catalog.models.values()],
        "package": [package.name for package in packages if package.fee or package.from_members],
        "term": [*catalog.contract.terms],
        "subscriber_kind": ["legal", "natural"] if english else ["pravno lice", "fizičko lice"],
        "kind": ["mobile", "fixed", "prepaid"] if english else ["mobilni", "fiksni", "prepaid"],
        "profile": [*catalog.profiles],
        "pack": [*catalog.packs],
        "handset_months": [*catalog.contract.handset_terms],
    }


def write_workbook(target: IO[bytes], catalog: Catalog) -> None:
    """In the current language. Every cell is text, so that Excel keeps zeros and long numbers."""
    english = formatting.language() == "en"
    workbook = xlsxwriter.Workbook(target, {"in_memory": True})
    choices = _choices(catalog, english)
    guide = [
        row for layout in LAYOUTS.values() for row in _table(workbook, layout, choices, english)
    ]

    sheet = workbook.add_worksheet(gettext("Guide"))
    sheet.set_column(0, 1, 32)
    sheet.set_column(2, 2, 100)
    intro = gettext(
        "Give the state at the midnight that begins the first month billed here. Only the columns "
        "with a dark heading are needed. The example rows are passed over."
    )
    sheet.write_string(0, 0, intro, workbook.add_format({"bold": True}))
    addons = [(gettext("Add-ons"), code, addon.name.in_language(formatting.language()))
              for code, addon in catalog.addons.items()]  # fmt: skip
    for place, row in enumerate([*guide, (), *addons], 2):
        sheet.write_row(place, 0, row)
    workbook.close()


def _table(
    workbook: Any, layout: Layout, choices: dict[str, list[Any]], english: bool
) -> list[tuple[str, str, str]]:
    """Returns its notes, for the guide."""
    sheet, notes = workbook.add_worksheet(layout.title), []
    as_text = workbook.add_format({"num_format": "@"})
    example = workbook.add_format({"num_format": "@", "italic": True, "font_color": "#6B7280"})
    optional = workbook.add_format(HEADING_STYLE)
    needed = workbook.add_format({**HEADING_STYLE, "bg_color": "#0B5D5E", "font_color": "#FFFFFF"})
    sheet.freeze_panes(1, 1)
    for place, column in enumerate(c for c in layout.columns if c.name not in _LEFT_OUT):
        heading = layout.heading_of(column.name)
        value, note = _NOTES[layout.name].get(column.name, ("", ""))
        value = EXAMPLE_CONTRACT[english] if column.name == "contract" else value
        sheet.set_column(place, place, max(len(heading), len(value), 12) + 3, as_text)
        sheet.write_string(0, place, heading, needed if column.required else optional)
        sheet.write_string(1, place, value, example)
        validation: dict[str, Any] = {"validate": "any", "input_message": str(note)}
        if column.name in choices:
            listed = [str(choice) for choice in choices[column.name]]
            validation |= {"validate": "list", "source": listed, "error_type": "warning"}
        if note or column.name in choices:
            sheet.data_validation(1, place, XLSX_ROWS - 1, place, validation)
        if note:
            notes.append((layout.title, heading, str(note)))
    return notes
