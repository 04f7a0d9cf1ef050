"""What banks call a statement's columns, and the words that they put in them."""

import re
from functools import reduce

from groups.common.tables.columns import plain

_LATIN = ["lj", "nj", "dž", *"abcčćdđefghijklmnoprsštuvzž"]
_CYRILLIC = dict(zip(_LATIN, "љњџабцчћдђефгхијклмнопрсштувзж", strict=True))


def in_cyrillic(text: str) -> str:
    return reduce(lambda so_far, pair: so_far.replace(*pair), _CYRILLIC.items(), text.lower())


def _listed(text: str) -> tuple[str, ...]:
    return tuple(re.split(r",\s+", text))


def _words(text: str) -> frozenset[str]:
    return frozenset(plain(w) for word in _listed(text) for w in (word, in_cyrillic(word)))


# Of several columns with one meaning, the first that is filled counts.
HEADINGS = {
    "date": _listed(
        "date, datum, datum uplate, datum knjiženja, booking date, value date, datum valute, "
        "datum izvršenja, datum transakcije, datum prometa, datum obrade, datum izvoda, "
        "transaction date, posting date"
    ),
    "amount": _listed("amount, iznos, iznos KM, iznos BAM, iznos transakcije, amount BAM"),
    "credit": _listed(
        "credit, potražuje, uplata, uplate, priliv, odobrenje, u korist, potražni promet, "
        "iznos uplate, credit amount, money in"
    ),
    "debit": _listed(
        "debit, duguje, isplata, isplate, odliv, zaduženje, na teret, dugovni promet, "
        "iznos isplate, debit amount, money out"
    ),
    "side": _listed(
        "side, duguje/potražuje, D/P, smjer, smer, debit/credit, credit/debit, D/C, C/D, S/H"
    ),
    "type": _listed(
        "type, vrsta, tip, vrsta transakcije, tip transakcije, vrsta prometa, transaction type, "
        "vrsta naloga, tip naloga"
    ),
    "status": _listed("status, status transakcije, status naloga, stanje naloga, state"),
    "currency": _listed("currency, valuta, oznaka valute, šifra valute, val, ccy"),
    "sign": _listed("sign, predznak"),
    "id": _listed("transaction id, ID transakcije, broj transakcije, referenca banke"),
    "reference": _listed(
        "poziv na broj, poziv na broj primaoca, poziv na broj primatelja, "
        "poziv na broj odobrenja, payment reference, reference, referenca"
    ),
    "text": _listed(
        "svrha, svrha uplate, svrha plaćanja, svrha doznake, opis, opis plaćanja, "
        "opis transakcije, detalji, napomena, description, details, purpose, message, "
        "remittance information, poziv na broj platitelja, poziv na broj zaduženja"
    ),
    "payer": _listed(
        "payer, uplatilac, platilac, nalogodavac, platitelj, uplatitelj, naziv uplatioca, "
        "naziv nalogodavca, naziv platitelja, partner, partner name, counterparty"
    ),
    "payer_account": _listed(
        "payer account, račun uplatioca, račun platioca, račun nalogodavca, račun platitelja, "
        "IBAN platitelja, račun partnera, partner account, counterparty account"
    ),
    "account": _listed("our account, own account, naš račun, račun vlasnika"),
}
CREDIT = _words(
    "credit, C, CR, CRDT, P, H, potražuje, uplata, priliv, odobrenje, u korist, incoming, ulazni, "
    "ulazna, ulaz"
)
DEBIT = _words(
    "debit, D, DR, DBIT, duguje, isplata, odliv, zaduženje, na teret, outgoing, withdrawal, "
    "teret, terećenje, odlazno, odlazni, odlazna, rashod, DB, S, izlazni, izlazna, izlaz"
)
TRANSFER = _words(
    "transfer, payment, deposit, virman, doznaka, nalog, prenos, prijenos, plaćanje, SEPA, polog"
)
"""A kind of entry that is a payment if its amount is positive."""
BATCH = _words("zbirna, zbirni, zbirno, batch")
REVERSAL = _words(
    "storno, stornirano, povrat, povraćaj, vraćanje, vraćeno, vraćena, opoziv, reversal, reversed, "
    "return, returned, refund, recall"
)
NO = _words("ne, no, N, false, 0")
INVOICE = _words("račun, računa, računu, rač, rn, faktura, fakture, fakturi, invoice, inv, TopTim")
CURRENCIES = {"977": "BAM", "978": "EUR", "840": "USD", "756": "CHF", "826": "GBP", "941": "RSD"}
"""By their ISO 4217 numbers."""
BOOKED = _words(
    "booked, BOOK, posted, completed, executed, settled, proknjiženo, proknjižen, proknjižena, "
    "knjiženo, izvršeno, izvršen, izvršena, realizovano, realizovan, realizovana, provedeno"
)
REJECTED = _words("rejected, declined, cancelled, failed, odbijeno, odbijen, otkazano, otkazan")
NOT_BOOKED = REJECTED | _words(
    "pending, PDNG, reserved, na čekanju, u obradi, rezervisano, rezervacija, najava, "
    "neproknjiženo, nije proknjiženo, čeka na izvršenje"
)


def words_in(text: str) -> set[str]:
    """The whole, and each word of more than two letters."""
    return {plain(text), *map(plain, re.findall(r"\w{3,}", text))}
