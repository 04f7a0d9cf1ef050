import io

import pytest
from python_calamine import CalamineWorkbook

from groups.common.problems import Problem
from groups.common.tables.writing import Heading, write_xlsx
from groups.spreadsheets import member_sheets
from tests.rules.helpers import CATALOG
from tests.support import factories


def read(*rows, encoding="utf-8", **joining):
    content = io.BytesIO("\r\n".join(rows).encode(encoding))
    sheet = member_sheets.read_members(content, CATALOG, **joining)
    return sheet.members, sheet.problems


def test_a_sheet_as_an_office_writes_it_is_understood():
    members, bad = read(
        "Broj;Ime i prezime;Vrsta;Profil;Tarifni paket;Treće lice",
        "061 200 001;Đurđa Čačić;;Profil 3;TopTim 15;da",
        "033/200-001;Centrala;;;-;",
        "61209001;;Ultra;;;ne",
        encoding="cp1250",
    )

    assert bad == []
    assert [(m.number, m.name, m.kind, m.profile, m.pack, m.third_party) for m in members] == [
        ("+38761200001", "Đurđa Čačić", "mobile", 3, 15, True),
        ("+38733200001", "Centrala", "fixed", 4, None, False),
        ("+38761209001", "", "prepaid", None, None, False),
    ]


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("+38761200001,,,", "already listed in row 2"),
        ("3.87612E+10,,,", "lost digits"),
        (",mobile,,", "empty"),
        ("+4915112345678,,,", "Bosnia and Herzegovina"),
        ("061200002,satelit,,", "none of"),
        ("061200002,,2001.0,", "short number 2001."),
        ("061200002,,,6", "rofile"),
        ("061200002,kombinovani,,", "postpaid"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(row, why):
    members, [bad] = read("number,kind,short_number,profile", "061200001,,2001,", row)

    assert (len(members), bad.row) == (1, 3)
    assert why in str(bad)


def test_a_sheet_holds_at_most_5000_members():
    rows = [f"06120{nth:04}" for nth in range(5001)]

    assert len(read("number", *rows[:5000])[0]) == 5000
    with pytest.raises(Problem, match="at most"):
        read("number", *rows)


@pytest.mark.parametrize("language", ["bs", "en"])
def test_the_template_is_refused_empty_and_read_once_filled_in(language):
    empty, filled = io.BytesIO(), io.BytesIO()
    member_sheets.write_template(empty, language)
    with pytest.raises(Problem):
        member_sheets.read_members(io.BytesIO(empty.getvalue()), CATALOG)
    book = CalamineWorkbook.from_filelike(io.BytesIO(empty.getvalue()))
    [titles] = book.get_sheet_by_index(0).to_python()
    row = ["061200001", "Amra", "mobilni", "2010", "5", "30"]
    write_xlsx(filled, "Članovi", [Heading(title, 22) for title in titles], [row + [""] * 5])

    [member] = member_sheets.read_members(io.BytesIO(filled.getvalue()), CATALOG).members

    assert (member.name, member.short_number, member.pack) == ("Amra", "2010", 30)


def test_every_problem_of_a_row_is_named_and_so_is_what_does_not_fit_the_group(db):
    group = factories.group(model="comfort-single")

    members, bad = read(
        "number,kind,short_number,profile,pack",
        "061200001,,2002,x,15",
        "061209001,prepaid,,,",
        "061200011,,,,",
        joining_on=factories.day("2026-03-05"),
        group=group,
    )

    assert [member.number for member in members] == ["+38761200011"]
    assert [(row.row, row.column) for row in bad] == [
        (2, "profile"), (2, "number"), (2, "pack"), (2, "short_number"), (3, ""),
    ]  # fmt: skip
    assert bad[-1].problem.rule == "G5"


def test_a_row_of_totals_is_left_out_but_a_member_named_total_is_not():
    members, bad = read("Naziv;Broj", "Total;061200001", "Ukupno;")

    assert ([member.name for member in members], bad) == (["Total"], [])


def test_a_number_is_listed_twice_even_if_its_first_row_is_bad():
    assert [bad.row for bad in read("number,profile", "061200001,9", "061200001,")[1]] == [2, 3]
