"""Random records in random forms are read back equal, and damaged files give only clear errors."""

import csv
import gzip
import io
import random
import zipfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
import xlsxwriter

from billing.models import Source
from billing.payments.statements import read_statement
from billing.usage import layouts
from groups.common.periods import HOME_ZONE
from groups.common.problems import Problem
from groups.common.tables import limits
from groups.common.tables.columns import BadRow
from tests.support.factories import HEADER

HEADINGS = [
    ("id", " ID "),
    ("line", "Broj"),
    ("start", "POČETAK", "pocetak"),
    ("kind", "Vrsta"),
    ("other", "Odredište"),
    ("quantity", "kolicina"),
    ("amount", "Iznos"),
]
NUMBER_FORMS = (
    "0{} {} {}",
    "0{}/{}-{}",
    "+387 {} {} {}",
    "+387 (0){} {}{}",
    "00387{}{}{}",
    "387{}{}{}",
    "{}{}{}",
)
ROW = "a,061200001,2026-03-05T14:07:00,call,062555010,61,,,"


def read(content, layout="header"):
    return list(layouts.read(io.BytesIO(content), Source(layout=layout)))


def workbook(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"in_memory": True, "default_date_format": "d.m.yyyy h:mm:ss"}
    ) as book:
        sheet = book.add_worksheet()
        for place, row in rows:
            sheet.write_row(place, 0, row)
    return content.getvalue()


def invent(chance):
    """A file, and the records that it holds."""
    is_workbook, delimiter = chance.random() < 0.25, chance.choice(",;\t")
    order = chance.sample(range(len(HEADINGS)), len(HEADINGS))
    rows, records = (
        [
            *[["Izvještaj za mart"], []] * chance.randint(0, 1),
            [chance.choice(HEADINGS[n]) for n in order],
        ],
        [],
    )
    for serial in range(chance.randint(1, 6)):
        parts = [
            ("61", str(chance.randint(200, 999)), f"{chance.randint(0, 999):03}") for _ in range(2)
        ]
        line, other = (chance.choice(NUMBER_FORMS).format(*part) for part in parts)
        start = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(
            seconds=chance.randint(0, 290 * 86_400)
        )
        local = start.astimezone(HOME_ZONE).replace(tzinfo=None)
        when = chance.choice(
            [
                start.isoformat(),
                local.isoformat(),
                f"{local.day}.{local.month}.{local:%Y. %H:%M:%S}",
            ]
        )
        quantity, fenings = chance.randint(0, 10**7), chance.randint(0, 10**6)
        amount = f"{fenings // 100}{chance.choice('.,')}{fenings % 100:02}"
        cells = [f'č{serial};"x",', line, when, "call", other, str(quantity), amount]
        if is_workbook and chance.random() < 0.5:
            cells[1:] = [int("".join(parts[0])), local, "call", other, quantity, fenings / 100]
        rows += [[cells[n] for n in order], *[[]] * chance.randint(0, 1)]
        numbers = ["+387" + "".join(part) for part in parts]
        records.append(
            (
                cells[0],
                numbers[0],
                f"{start:%Y-%m-%dT%H:%M:%S}Z",
                "call",
                numbers[1],
                str(quantity),
                "BA",
                "false",
                f"{fenings // 100}.{fenings % 100:02}0000",
            )
        )
    if is_workbook:
        return workbook(enumerate(rows)), records
    text = io.StringIO()
    end = chance.choice(["\n", "\r\n", "\r"])
    text.write(f"sep={delimiter}{end}" * chance.randint(0, 1))
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
    content = text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1250"]))
    return gzip.compress(content, mtime=0) if chance.random() < 0.2 else content, records


def test_random_records_in_random_forms_are_read_back_equal():
    for seed in range(300):
        content, records = invent(random.Random(seed))
        assert [
            str(row) if isinstance(row, BadRow) else row[2] for row in read(content)
        ] == records, seed


def damaged(content, chance):
    data = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data))
        junk = chance.choice(
            [b"", b"\0", b'"', b"\n", b"-", b"9" * 30, b"E+99", b"<", b"\xff", chance.randbytes(2)]
        )
        data[at : at + chance.randint(0, 8)] = junk
    return bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.2 else data)


STATEMENTS = (
    "datum;iznos;poziv na broj;uplatilac\n5.4.2026.;1.205,50;202600000145;Čačić\n",
    ":20:1\n:25:999\n:28C:1/1\n:60F:C260401BAM10,00\n:61:2604050405C91,99NTRFNONREF//B1\n:86:/NAME/Alfa/REMI/2026\n:62F:C260405BAM101,99\n",
    "<Document><BkToCstmrStmt><Stmt><Ntry><Amt "
    "Ccy='BAM'>91.99</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts>"
    "<BookgDt><Dt>2026-04-05</Dt></BookgDt></Ntry></Stmt></BkToCstmrStmt></Document>",
)


def test_nothing_but_a_clear_error_comes_out_of_a_damaged_file():
    assert [len(read_statement(io.BytesIO(text.encode()))[0]) for text in STATEMENTS] == [1, 1, 1]
    for seed in range(1500):
        chance = random.Random(seed)
        with suppress(Problem):
            layout = chance.choice(["header"] * 4 + ["freeswitch", "asterisk"])
            [str(row) for row in read(damaged(invent(chance)[0], chance), layout)]
        with suppress(Problem):
            read_statement(io.BytesIO(damaged(chance.choice(STATEMENTS).encode(), chance)))


def refusal(content):
    with pytest.raises(Problem) as caught:
        read(content)
    return str(caught.value)


def test_a_row_may_have_100000_bytes():
    def file(length):
        return f"{HEADER},note\n{f'{ROW},'.ljust(length, 'x')}\n".encode()

    assert len(read(file(100_000))) == 1
    assert "longer than 100000" in refusal(file(100_001))


def test_a_gzip_may_unpack_to_the_stated_size(monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 500_000)

    def file(size):
        return gzip.compress(f"{HEADER}\n{ROW}\n".encode().ljust(size, b"\n"))

    assert len(read(file(500_000))) == 1
    assert "unpacks to more" in refusal(file(500_001))


def test_beyond_that_size_a_gzip_may_unpack_to_200_times_its_own(monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 0)

    def file(size):
        packed = gzip.compress(f"{HEADER}\n{ROW}\n".encode().ljust(size, b"\n"))
        return packed.ljust(1000, b"\0")

    assert len(read(file(200_000))) == 1
    assert "more than 200 times" in refusal(file(200_001))


def test_a_workbook_may_span_the_stated_cells_and_unpack_to_the_stated_size(monkeypatch):
    def file(last_row):
        return workbook([(0, HEADER.split(",")), (last_row - 1, ROW.split(","))])

    assert "spans more" in refusal(file(555_556))  # nine columns
    monkeypatch.setattr(limits, "MOST_CELLS", 90)
    assert len(read(file(10))) == 1
    assert "spans more" in refusal(file(11))

    content = file(2)
    size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    monkeypatch.setattr(limits, "LARGEST_WORKBOOK", size)
    assert len(read(content)) == 1
    monkeypatch.setattr(limits, "LARGEST_WORKBOOK", size - 1)
    assert "unpacks to more" in refusal(content)


def test_xml_may_be_256_levels_deep_and_resolves_no_entity(tmp_path):
    def nested(depth):
        return io.BytesIO(
            ("<a>" * (depth - 1) + "<BkToCstmrStmt/>" + "</a>" * (depth - 1)).encode()
        )

    assert read_statement(nested(256)) == ([], [])
    with pytest.raises(Problem, match="depth"):
        read_statement(nested(257))

    (tmp_path / "own.txt").write_text("private")
    with_entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "own.txt").as_uri()}">]><a>&e;</a>'
    with pytest.raises(Problem, match="DOCTYPE"):
        read_statement(io.BytesIO(with_entity.encode()))


def test_one_stray_byte_does_not_garble_a_utf8_file():
    content = (
        "datum;iznos;poziv na broj;uplatilac\n5.4.2026.;1;7;Đurđa Žižić\n5.4.2026.;1;7;".encode()
    )

    assert read_statement(io.BytesIO(content + b"\xe8"))[0][0].payer == "Đurđa Žižić"


@pytest.mark.parametrize("written", ["-1.205,50", "1.205,50-", "(1.205,50)", "1205,50- KM"])
def test_a_debit_is_negative_however_the_bank_writes_it(written):
    content = STATEMENTS[0].replace("1.205,50", written).encode()

    assert str(read_statement(io.BytesIO(content))[0][0].amount) == "-1205.50"


def test_a_statement_may_have_50_megabytes():
    def file(size):
        return io.BytesIO(
            STATEMENTS[0].encode().ljust(size, b" ").replace(b" " * 50_000, b" " * 49_999 + b"\n")
        )

    assert len(read_statement(file(50 * limits.MB))[0]) == 1
    with pytest.raises(Problem, match="larger than 50 MB"):
        read_statement(file(50 * limits.MB + 1))


@pytest.mark.parametrize(
    "table",
    [
        "Datum;Iznos;Poziv na broj;Duguje/Potražuje\n5.4.2026.;20;1;D\n5.4.2026.;7;2;P",
        "Datum;Uplata;Iznos;Poziv na broj\n5.4.2026.;1;-20;1\n5.4.2026.;2;7;2",
        "Datum valute;Duguje;Potražuje;Poziv na broj\n5.4.2026.;20;;1\n5.4.2026.;0,00;7;2",
        "date;amount;reference;payer\n5.4.2026.;-20;1\n5.4.2026.;7;;Total\n5.4.2026.;-13;;Ukupno",
    ],
)
def test_a_debit_is_never_taken_for_a_payment_nor_is_a_total(table):
    entries, bad = read_statement(io.BytesIO(table.encode()))

    assert ([entry.amount for entry in entries], bad) == ([-20, 7], [])


def test_a_stray_quote_swallows_no_row_but_a_note_may_have_two_lines():
    def file(first, second):
        return f"{HEADER},note\n{ROW},{first}\nb{ROW},{second}\n".encode()

    assert len(read(file('"prvi red,\ndrugi red"', '"Sinovi" d.o.o.'))) == 2
    for second in ('UG "Topli prag"', "x"):
        assert "Row 2 cannot be read" in refusal(file('"Pekara Tri', second))
