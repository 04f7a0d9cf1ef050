from playwright.sync_api import expect

from billing.models import BankEntry
from tests.support import factories, issuing
from tests.support.bank import Move, camt08
from tests.support.browser import check_is_usable, follow, press, sign_in
from tests.support.browsing import employee, url
from tests.support.paying import balance


def test_a_clerk_splits_a_batch_undoes_a_wrong_posting_and_books_a_refund(page, april, tmp_path):
    groups = [
        factories.group(factories.mobiles(5, block), owner=factories.subscriber(name))
        for block, name in ((20, "Alfa d.o.o."), (21, "Čačić d.o.o."))
    ]
    alfa, cacic = map(issuing.invoice, groups)
    statement = tmp_path / "izvod.xml"
    statement.write_bytes(
        camt08(Move("179.00", "zbirna uplata, blagajna 4"), Move("30.00", alfa.reference))
    )

    def arrives_at(text):
        expect(page.get_by_text(text).first).to_be_visible()
        check_is_usable(page)

    def open_entry(amount):
        page.goto(url("billing_bankentry_change", BankEntry.objects.get(amount=amount).pk))

    sign_in(page, employee("billing"))
    follow(page, "Bankovni izvodi", "Uvezi")
    page.locator("#id_file").set_input_files(statement)
    press(page, "Uvezi")
    arrives_at("zbirna uplata")

    open_entry("179.00")
    arrives_at("Čija bi mogla biti")
    follow(page, "Podijeli na dijelove")
    page.locator("#id_to0").fill(alfa.number)
    page.locator("#id_amount0").fill("89,50")
    page.locator("#id_to1").fill(cacic.number)
    press(page, "Provjeri")
    arrives_at("Šta će biti proknjiženo")
    press(page, "Proknjiži")
    arrives_at("Stavka je proknjižena")
    assert (balance(alfa), balance(cacic)) == ("-30.00", "0.00")

    open_entry("30.00")  # Čačić paid it, with Alfa's reference
    follow(page, "Vrati stavku")
    arrives_at("Alfa d.o.o.")
    page.locator("#id_reason").fill("Tuđi poziv na broj")
    press(page, "Vrati stavku")
    arrives_at("naziv uplatioca")
    follow(page, "Izaberi Čačić")
    arrives_at("Više nego što duguje")
    press(page, "Proknjiži")
    assert (balance(alfa), balance(cacic)) == ("0.00", "-30.00")

    follow(page, "Čačić d.o.o.")
    arrives_at("−30,00")
    follow(page, "Proknjiži povrat")
    page.locator("#id_reason").fill("Preplata, na zahtjev kupca")
    arrives_at("30,00")
    press(page, "Proknjiži povrat")
    arrives_at("Povrat je proknjižen")
    assert balance(cacic) == "0.00"
