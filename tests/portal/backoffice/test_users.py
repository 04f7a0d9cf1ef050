from groups.models import AuditEntry
from portal.accounts.models import User
from tests.support.browsing import url, words
from tests.support.people import company_user


def latest():
    entry = AuditEntry.objects.latest("pk")
    return entry.action, entry.before, entry.after


def test_a_change_to_a_user_its_access_or_its_password_is_in_the_audit_trail(staff, group):
    user = company_user(group, "accountant")
    page, who = url("accounts_user_change", user.pk), {"email": user.email}
    form = {"accesses-TOTAL_FORMS": 1, "accesses-INITIAL_FORMS": 1, "is_active": "on", **who}
    form |= {"accesses-0-id": user.accesses.get().pk, "accesses-0-role": "owner"}

    staff.post(page, form)
    assert latest() == ("set-access", {"roles": "accountant"}, {**who, "roles": "owner"})
    staff.post(page, {**form, "is_staff": "on"})
    assert latest() == ("change-user", {"roles": ""}, {**who, "roles": "staff"})
    staff.post(page, {**form, "is_staff": "on", "accesses-0-DELETE": "on"})
    assert latest() == ("set-access", {"roles": "owner"}, {**who, "roles": None})
    passwords = dict.fromkeys(("password1", "password2"), "duga nova lozinka")
    staff.post(url("auth_user_password_change", user.pk), passwords)
    assert latest() == ("set-password", {}, who)


def test_a_superuser_cannot_lock_itself_out_nor_add_an_address_twice(staff):
    me = User.objects.get()
    form = {"email": me.email, "accesses-TOTAL_FORMS": 0, "accesses-INITIAL_FORMS": 0}

    assert staff.post(url("accounts_user_change", me.pk), form).status_code == 302
    assert User.objects.filter(is_superuser=True, is_staff=True, is_active=True).count() == 1
    assert "already exists" in words(
        staff.post(url("accounts_user_add"), {"email": me.email.upper()})
    )
