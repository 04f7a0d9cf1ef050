"""Statements as banks really write them. Each kind must post the right sum, or wait."""

import io
import zipfile

import pytest

from billing.models import BankEntry
from billing.payments.statements import read_statement
from groups.common.problems import Problem
from tests.support import factories, issuing
from tests.support.bank import Move, mt940, take_in
from tests.support.commands import command
from tests.support.paying import balance

pytestmark = pytest.mark.rule("S1")

REFERENCE, NUMBER = "202600000116", "2026-000001"
"""Those of the fixture `march`."""


def money(amount, mark="CRDT"):
    return f'<Amt Ccy="BAM">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd>'


def said(text=REFERENCE):
    return f"<RmtInf><Ustrd>{text}</Ustrd></RmtInf>"


def entry(*details, amount="40.00", mark="CRDT", more="", day="08"):
    parts = "".join(f"<TxDtls>{detail}</TxDtls>" for detail in details)
    return (
        f"<Ntry>{money(amount, mark)}<Sts>BOOK</Sts><BookgDt><Dt>2026-04-{day}</Dt></BookgDt>"
        f"{more}<NtryDtls>{parts}</NtryDtls></Ntry>"
    )


def camt(*entries, account="BA399990000000000148", root="BkToCstmrStmt", inner="Stmt"):
    head = f"<Id>7</Id><Acct><Id><IBAN>{account}</IBAN></Id></Acct>"
    body = f"<{root}><{inner}>{head}{''.join(entries)}</{inner}></{root}>"
    return f'<Document xmlns="urn:camt">{body}</Document>'.encode()


def notification(*entries):
    return camt(*entries, root="BkToCstmrDbtCdtNtfctn", inner="Ntfctn")


def swift(line="NONREF//X9", text="Uplata", head=":20:A\n:28C:1/1", closing="BAM40,00"):
    return (
        f"{head}\n:25:9990000000000148\n:60F:C260407BAM0,00\n:61:2604080408C40,00NTRF{line}\n"
        f":86:{text}\n:62F:C260408{closing}\n-\n"
    ).encode()


def table(headings, *rows):
    return "\n".join([headings, *rows]).replace("REF", REFERENCE).encode()


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, packed in files.items():
            archive.writestr(name, packed)
    return content.getvalue()


def causes():
    return [row.cause for row in BankEntry.objects.filter(state="waiting").order_by("pk")]


PAID = {
    "notification": notification(entry(said())),
    "further text": camt(
        entry(f"<RmtInf><Strd><AddtlRmtInf>{REFERENCE}</AddtlRmtInf></Strd></RmtInf>")
    ),
    "transaction's text": camt(entry(f"{said('hvala')}<AddtlTxInf>pnb {REFERENCE}</AddtlTxInf>")),
    "entry's text": camt(entry(said("hvala"), more=f"<AddtlNtryInf>{REFERENCE}</AddtlNtryInf>")),
    "model's code": camt(entry(said(f"SI12{REFERENCE}"))),
    "thousands": table("datum;iznos;poziv na broj", f"8.4.2026.;40,00;{int(REFERENCE):,}"),
    "statement twice": swift(text=REFERENCE) * 2,
    "bank's own state": camt(entry(said())).replace(b"BOOK<", b"<Prtry>BOOKED</Prtry><"),
    "any type beside signs": table(
        "datum;tip;iznos;opis", "8.4.2026.;Z7;40;REF", "8.4.2026.;Z8;-1;x"
    ),
    "pending by its type": table(
        "datum;tip;iznos;opis", "7.4.2026.;Rezervacija;40;REF", "8.4.2026.;Virman;40;REF"
    ),
    "model 97": table("datum;iznos;poziv na broj", "8.4.2026.;40,00;97 REF"),
    "batch with a charge": camt(
        entry(money("40.00") + said(), money("1.50", "DBIT") + said("provizija"), amount="38.50")
    ),
    "zip": zipped(izvod=camt(entry(said()))),
    "two forms in a zip": zipped(a=camt(entry(said())), b=swift("NONREF", REFERENCE)),
    "cyrillic": table("Датум књижења;Врста;Износ;Сврха", "8.4.2026.;Уплата;40,00;REF"),
    "dash": table("datum;isplata;uplata;referenca", "8.4.2026.;–;40,00;REF"),
    "description": table("Date,Details,Amount", "2026-04-08,Za REF,40.00"),
    "number": table("datum;iznos;opis", f"8.4.2026.;40,00;Račun br. {NUMBER}."),
    "purpose": table("datum;iznos;poziv na broj;svrha", "8.4.2026.;40,00;77;po REF"),
    "two references": table("datum;iznos;referenca;poziv na broj", "8.4.2026.;40,00;FT1;REF"),
    "value date": table("datum;valuta;iznos;poziv na broj", "8.4.2026.;9.4.2026.;40,00;REF"),
    "pending first": table(
        "datum;iznos;poziv na broj;status",
        "7.4.2026.;40,00;REF;Na čekanju",
        "8.4.2026.;40,00;REF;Proknjiženo",
    ),
    "61 beside subfields": swift(f"{REFERENCE}//X9", "166?00UPLATA?20SVWZ+Mart?32Firma"),
    "long 61": swift(f"POZIV-NA-BR-{REFERENCE}//X9"),
    "second line of 61": swift(f"NONREF//X9\n{REFERENCE}"),
    "subfields": swift(text=f"020~00UPLATA~20{REFERENCE}~21mart"),
    "across subfields": swift(text=f"166?20EREF+{REFERENCE[:7]}?21{REFERENCE[7:]}?32Firma"),
    "wrapped like a tag": swift(text=f"{REFERENCE} u 09\n:25:31 Firma"),
    "no 20": swift(text=REFERENCE, head="BANKBA22\n940"),
    "long statement number": swift(text=REFERENCE, head=":20:A\n:28C:2026098/1"),
    "no closing currency": swift(text=REFERENCE, closing="40,00"),
}
BY_BOR = "<RltdPties><Dbtr><Nm>Bor</Nm></Dbtr></RltdPties>"
WAITS = {
    "batch with a hidden charge": (
        camt(entry(money("40.00") + said(), money("60.00") + BY_BOR, amount="99.00")),
        "batch",
    ),
    "batch without sums": (camt(entry(said(), BY_BOR, amount="99.00")), "batch"),
    "one part of a batch": (camt(entry(money("40.00") + said(), amount="99.00")), "batch"),
    "credit marked as a reversal": (
        camt(entry(said(), more="<RvslInd>true</RvslInd>")),
        "reversal",
    ),
    "return": (camt(entry("<RtrInf/>", mark="DBIT")), "no-invoice"),
    "return in words": (table("datum;iznos;opis", "8.4.2026.;-40,00;Povrat uplate"), "no-invoice"),
    "debit by its type": (table("datum;tip;iznos;opis", "8.4.2026.;Isplata;40,00;REF"), "debit"),
    "reversal by its type": (
        table("datum;tip;iznos;opis", "8.4.2026.;Storno;40,00;REF"),
        "reversal",
    ),
    "debit, unknown column": (table("datum;X;iznos;opis", "8.4.2026.;Odliv;40,00;REF"), "unclear"),
    "no state": (camt(entry(said())).replace(b"<Sts>BOOK</Sts>", b""), "unclear"),
    "unknown type": (table("datum;tip;iznos;opis", "8.4.2026.;Naknada;40;REF"), "unclear"),
    "outgoing": (table("datum;tip;iznos;opis", "8.4.2026.;Nalog na teret;40;REF"), "debit"),
    "sign": (table("datum;predznak;iznos;opis", "8.4.2026.;-;40;REF"), "debit"),
    "euros": (table("datum;val.;iznos;opis", "8.4.2026.;EUR;40;REF"), "currency"),
    "reversal in words": (table("datum;iznos;opis", "8.4.2026.;40;STORNO REF"), "reversal"),
    "reversed state": (table("datum;status;iznos;opis", "8.4.2026.;Stornirano;40;REF"), "reversal"),
    "batch in words": (swift(text=f"ZBIRNA UPLATA {REFERENCE}"), "batch"),
    "unknown state": (table("datum;status;iznos;opis", "8.4.2026.;Z7;40,00;REF"), "unclear"),
    **{
        f"{heading} {cell}": (
            table(f"datum;{heading};iznos;opis", f"8.4.2026.;{cell};40;REF"),
            cause,
        )
        for heading, cell, cause in (
            ("Storno", "DA", "unclear"),
            ("Proknjiženo", "NE", "unclear"),
            ("Oznaka", "EUR", "unclear"),
            ("Tip naloga", "Izlazni", "debit"),
            ("S/H", "S", "debit"),
            ("Šifra valute", "978", "currency"),
        )
    },
    "euros in the title": (table("Valuta: EUR\ndatum;iznos;opis", "8.4.2026.;40;REF"), "currency"),
    "a mistyped second": (table("datum;iznos;opis", "8.4.2026.;179;REF, 202600000218"), "several"),
    "a stranger's own number": (
        table(
            "datum;iznos;referenca;opis;uplatilac", f"8.4.2026.;40;{NUMBER};zakup prostora;Treća"
        ),
        "other-payer",
    ),
    "credit note's number": (table("datum;iznos;opis", f"8.4.2026.;40;KO-{NUMBER}"), "no-invoice"),
}


@pytest.mark.parametrize("kind", PAID)
def test_a_payment_is_found_and_posted_once(march, kind):
    assert (march.reference, march.number) == (REFERENCE, NUMBER)
    for _again in range(2):
        take_in(PAID[kind])
        assert (balance(march), causes()) == ("49.50", [])


@pytest.mark.parametrize("kind", WAITS)
def test_what_is_in_doubt_waits(march, kind):
    content, cause = WAITS[kind]
    for _again in range(2):
        take_in(content)
        assert (balance(march), causes()) == ("89.50", [cause])


def test_a_return_that_names_its_invoice_opens_it_again(march):
    take_in(camt(entry(said()), entry(said() + "<RtrInf/>", mark="DBIT", day="09")))
    assert (balance(march), causes()) == ("89.50", [])


def test_an_invoices_number_beside_another_subscribers_name_waits(march):
    factories.subscriber("Bor d.o.o.")
    take_in(table("datum;iznos;opis;uplatilac", f"8.4.2026.;40,00;{NUMBER};BOR DOO MOSTAR"))
    assert (balance(march), causes()) == ("89.50", ["other-payer"])


def test_equal_payments_with_other_ids_in_their_details_or_on_other_accounts_are_two(march):
    for own in ("T1", "T2", "T1"):
        take_in(camt(entry(f"<Refs><AcctSvcrRef>{own}</AcctSvcrRef></Refs>{said()}", amount="1")))
    for account in ("BA399990000000000148", "9990000000000245", "999-000-00000001-48"):
        take_in(camt(entry(said(), more="<AcctSvcrRef>1</AcctSvcrRef>"), account=account))
    assert (balance(march), causes()) == ("7.50", [])


def test_a_notification_and_its_statement_are_one_payment_whatever_their_ids(march):
    take_in(notification(entry(said(), more="<AcctSvcrRef>N1</AcctSvcrRef>")))
    take_in(camt(entry(said(), more="<AcctSvcrRef>S1</AcctSvcrRef>")))
    assert (balance(march), causes()) == ("49.50", ["other-form"])


def test_a_batch_that_came_as_one_sum_is_not_posted_again_in_parts(march):
    take_in(camt(entry(said(), amount="38.50")))
    take_in(PAID["batch with a charge"])
    assert (balance(march), causes()) == ("51.00", ["other-form"])


def test_each_statement_of_an_mt940_file_is_read(march):
    days = [mt940(Move("10.00", REFERENCE, f"2026-04-0{day}")) for day in (7, 8)]
    assert take_in(b"\r\n".join(days)) == {"posted": 2}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (camt(entry(said()), root="BkToCstmrAcctRpt", inner="Rpt"), "This is camt.052"),
        (b":20:A\n:25:1\n:34F:BAM0,\n:61:2604080408C40,00NTRFNONREF\n-", "This is MT942"),
        (zipped(good=camt(entry(said())), bad=b"<Document/>"), "bad: The XML is not"),
        (zipped(slika=b"%PDF-1.7"), "holds no statement"),
        (zipped(big=b" " * 51 * 1024**2), "larger than 50 MB"),
        (swift().partition(b":62F:")[0] + swift(), "cut short"),
    ],
    ids=["camt.052", "MT942", "bad in a zip", "pdf in a zip", "large zip", "cut in the middle"],
)
def test_what_is_no_whole_statement_is_named(content, why):
    with pytest.raises(Problem, match=why):
        read_statement(io.BytesIO(content))


BALANCES = "".join(
    f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{sum_}</Bal>"
    for code, sum_ in (("OPBD", money("5.00", "DBIT")), ("CLBD", money("100.00")))
)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (camt(BALANCES, entry(said())), "show 65.00 that is in none of its entries"),
        (table("datum;iznos;opis;Filijala", "8.4.2026.;40;REF;Ilidža"), "not used: Filijala"),
        (zipped(a=camt(entry(said())), b=b"%PDF-1.7"), "b: A PDF is not read"),
    ],
    ids=["balances", "column", "pdf"],
)
def test_the_result_warns_and_the_payment_is_posted(march, april, tmp_path, content, warning):
    (file := tmp_path / "izvod").write_bytes(content)
    for check in (["--check"], []):
        status, _out, err = command("import_payments", *check, file)
        assert (status, warning in err) == (0, True)
    assert balance(march) == "49.50"


def test_a_reference_beside_another_subscribers_invoice_number_waits(march):
    other = issuing.invoice(factories.group(factories.mobiles(5, 21)))
    take_in(table("datum;iznos;opis", f"8.4.2026.;40,00;REF i {other.number}"))
    assert (balance(march), causes()) == ("89.50", ["several"])


BY_VALUE_DATE = table("datum valute;iznos;opis", "6.4.2026.;40,00;REF")
WITH_BOTH_DATES = table("datum;datum valute;iznos;opis", "8.4.2026.;6.4.2026.;40,00;REF")
VALUED = camt(entry(said(), more="<ValDt><Dt>2026-04-06</Dt></ValDt>"))
BY_A, BY_B = (table("datum;iznos;opis;uplatilac", f"8.4.2026.;40;REF;{name}") for name in "AB")


@pytest.mark.parametrize(
    "files",
    [
        (VALUED, BY_VALUE_DATE),
        (BY_VALUE_DATE, VALUED),
        (BY_VALUE_DATE, WITH_BOTH_DATES),
        (BY_A, BY_B),
    ],
    ids=["booked first", "valued first", "booked later", "another payer"],
)
def test_what_may_be_the_same_payment_is_neither_posted_nor_dropped(march, files):
    for content in files * 2:
        take_in(content)
    assert (balance(march), causes()) == ("49.50", ["other-form"])


def test_a_tables_own_ids_tell_equal_payments_apart(march):
    for own in ("T1", "T2", "T1"):
        take_in(table("datum;iznos;opis;ID transakcije", f"8.4.2026.;40,00;REF;{own}"))
    assert (balance(march), causes()) == ("9.50", [])
