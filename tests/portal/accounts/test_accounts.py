import re
import time

import pytest
import time_machine
from allauth.mfa.totp.internal import auth as totp
from django.test import Client
from django.urls import reverse

from billing import tasks
from portal.accounts.models import Access, User
from tests.support import factories
from tests.support.callers import Api, api_of, owner_of, signed_in, token_of
from tests.support.people import PASSWORD, company_user, staff_user

NEW_PASSWORD = "sasvim druga lozinka"
GUEST = "nova@firma.example"


@pytest.fixture
def group(db, april):
    made = factories.group()
    company_user(made)
    return made


def sign_in(email, password=PASSWORD):
    client = Client()
    page = client.post(reverse("account_login"), {"login": email, "password": password})
    return client, page


def sees(client, group):
    return client.get(reverse("overview", args=[group.code])).status_code == 200


def link_for(email, mailoutbox):
    tasks.send_mail()
    mail = [mail for mail in mailoutbox if mail.to == [email]][-1]
    return re.search(r"https?://\S+", mail.body)[0]


def invite(group, email, mailoutbox, role="accountant"):
    address = reverse("people", args=[group.code])
    signed_in(owner_of(group)).post(address, {"email": email, "role": role})
    return link_for(email, mailoutbox)


def code_for(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


def test_an_invited_person_chooses_a_password_and_is_in(group, client, mailoutbox):
    link = invite(group, GUEST, mailoutbox)
    client.post(link, {"password": "12345678"})
    assert not User.objects.filter(email=GUEST).exists()

    client.post(link, {"password": NEW_PASSWORD})

    assert sees(client, group)
    assert sees(sign_in(GUEST, NEW_PASSWORD)[0], group)
    assert Access.objects.get(user__email=GUEST).role == "accountant"
    assert Client().get(link).status_code == 404


def test_an_invitation_ends_after_a_week_or_when_it_is_replaced(group, client, mailoutbox):
    earlier, later = invite(group, GUEST, mailoutbox), invite(group, GUEST, mailoutbox)

    assert [client.get(link).status_code for link in (earlier, later)] == [404, 200]
    with time_machine.travel("2026-04-17T09:00:00Z"):
        assert client.post(later, {"password": NEW_PASSWORD}).status_code == 404


def test_an_invitation_through_the_api_links_to_the_portals_address(group, settings, mailoutbox):
    settings.TOPTIM_URL = "https://toptim.example"

    api_of(group).send(reverse("api:invitations"), {"email": GUEST, "role": "admin"})

    assert link_for(GUEST, mailoutbox).startswith("https://toptim.example/accounts/invitation/")


def test_a_reset_mail_links_to_the_portals_address(group, client, settings, mailoutbox):
    settings.TOPTIM_URL, email = "https://toptim.example", owner_of(group).email

    client.post(reverse("account_reset_password"), {"email": email})

    assert link_for(email, mailoutbox).startswith("https://toptim.example/accounts/password/")


def test_one_person_serves_two_companies_with_a_role_in_each(group, client, mailoutbox):
    other = factories.group(
        factories.mobiles(5, block=30), owner=factories.subscriber("Beta d.o.o.")
    )
    person, host = owner_of(group), company_user(other)
    link = invite(other, person.email, mailoutbox)
    assert client.post(link, {"password": NEW_PASSWORD}).url.startswith(reverse("account_login"))
    signed_in(host).post(link)
    assert person.accesses.count() == 1

    client, _page = sign_in(person.email)
    home = client.post(link, follow=True)

    assert [group.code in home.text, other.code in home.text] == [True, True]
    assert [
        client.post(reverse("cost-centres", args=[g.code]), {"name": "Uprava"}).status_code
        for g in (group, other)
    ] == [302, 403]
    listed = Api(token_of(person)).get(reverse("api:groups")).json()["results"]
    assert [found["code"] for found in listed] == [group.code]


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(group, client, mailoutbox):
    email, elsewhere = owner_of(group).email, signed_in(owner_of(group))
    client.post(reverse("account_reset_password"), {"email": email})
    link = link_for(email, mailoutbox)

    client.post(client.get(link).url, {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD})

    assert sees(sign_in(email, NEW_PASSWORD)[0], group)
    assert not sees(sign_in(email)[0], group)
    assert not sees(elsewhere, group)
    assert Client().get(link, follow=True).context["token_fail"]


def test_a_reset_for_an_unknown_address_looks_the_same_and_mails_nobody(db, client, mailoutbox):
    response = client.post(reverse("account_reset_password"), {"email": GUEST})
    tasks.send_mail()

    assert (response.url, mailoutbox) == (reverse("account_reset_password_done"), [])


def test_five_wrong_passwords_close_the_door_for_some_minutes(group):
    email = owner_of(group).email
    for _attempt in range(5):
        sign_in(email.upper(), "wrong")

    client, page = sign_in(email)

    assert ("Too many attempts" in page.text, sees(client, group)) == (True, False)
    with time_machine.travel("2026-04-10T08:10:00Z"):
        assert sees(sign_in(email)[0], group)


def test_staff_need_a_second_factor_for_the_back_office(db, april, settings):
    settings.TOPTIM_STAFF_NEED_TWO_FACTORS = True
    email, activation = staff_user().email, reverse("mfa_activate_totp")
    client, _page = sign_in(email)
    assert client.get("/admin/billing/invoice/").url == activation

    confirmation = client.get(activation).url
    secret = client.post(confirmation, {"password": PASSWORD}, follow=True).context["form"].secret
    client.post(activation, {"code": code_for(secret)}, follow=True)
    assert client.get("/admin/").status_code == 200

    with time_machine.travel("2026-04-10T09:00:00Z"):
        client, page = sign_in(email)
        assert page.url == reverse("mfa_authenticate")
        assert client.post(page.url, {"code": "wrong"}).status_code == 200
        assert client.get("/admin/").status_code == 302
        client.post(page.url, {"code": code_for(secret)})
        assert client.get("/admin/").status_code == 200


def test_a_company_needs_no_second_factor(group, settings):
    settings.TOPTIM_STAFF_NEED_TWO_FACTORS = True

    assert sees(sign_in(owner_of(group).email)[0], group)


@pytest.mark.parametrize("change", [{"role": "admin"}, {"remove": ""}])
def test_the_last_owner_stays_until_there_is_another(group, change):
    client, access = signed_in(owner_of(group)), group.subscriber.accesses.get()
    address, heir = reverse("people", args=[group.code]), company_user(group, "admin")

    page = client.post(address, {"person": access.pk, **change}, follow=True)
    assert "must keep at least one owner" in page.text
    assert api_of(group).delete(reverse("api:person", args=[access.pk])).status_code == 400

    client.post(address, {"person": heir.accesses.get().pk, "role": "owner"})
    client.post(address, {"person": access.pk, **change})
    assert group.subscriber.accesses.get(role="owner").user == heir


def test_an_administrator_cannot_manage_people(group):
    admin = company_user(group, "admin")
    wish = {"email": GUEST, "role": "owner"}

    assert signed_in(admin).post(reverse("people", args=[group.code]), wish).status_code == 403
    assert Api(token_of(admin)).send(reverse("api:invitations"), wish).status_code == 403
