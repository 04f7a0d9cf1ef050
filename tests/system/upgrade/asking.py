"""The questions that are put both to the release that made a home and to today's code."""

import csv
import hashlib
import io
import json
import time
from collections import Counter
from urllib.parse import urlsplit

from allauth.mfa.totp.internal import auth as totp
from billing.hybrid.models import HybridLine
from billing.invoices.models import Invoice
from django.conf import settings
from django.core.management import call_command
from django.test import Client

from billing.hybrid import accounts
from billing.payments import ledger
from groups.models import Subscriber

# The others are wording, which a later release may improve.
ITEMISED_COLUMNS = (
    "Record", "Start", "Number", "Other party", "Country", "Quantity", "Price, KM",
    "From included money, KM", "Charged, KM", "Rule",
)  # fmt: skip


def command(*arguments):
    """What it prints. It is run here, as a process of its own takes seconds to start."""
    call_command(*arguments, stdout=(printed := io.StringIO()))
    return printed.getvalue()


def figures():
    return {
        "balances": {one.name: str(ledger.balance(one)) for one in Subscriber.objects.all()},
        "line_accounts": {one.number: accounts.balances(one) for one in HybridLine.objects.all()},
        "invoices": {one.number: _figures_of(one) for one in Invoice.objects.all()},
    }


def _figures_of(invoice):
    by_kind = Counter()
    for charge in invoice.charges.all():
        by_kind[charge.kind] += charge.amount
    names = ("period", "issued_on", "due_on", "reference", "vat", "total", "arrears")
    return {
        "buyer": invoice.buyer["name"],
        **{name: str(getattr(invoice, name)) for name in names},
        "by_kind": {kind: str(amount) for kind, amount in by_kind.items()},
    }


def visit(logins, addresses):
    """With the old password, second factor and token."""
    owner = signed_in(logins["owner"], logins["password"])
    staff = signed_in(logins["staff"], logins["password"])
    staff.post("/accounts/two-step/authenticate/", {"code": code_for(logins["second_factor"])})
    api = browser(authorization=f"Bearer {logins['token']}")
    clients = {"portal": owner, "back_office": staff, "api": api, "invitation": browser()}
    return {
        "statuses": {
            part: {address: client.get(address).status_code for address in addresses[part]}
            for part, client in clients.items()
        },
        "api_balance": api.get("/api/v1/balance/").json().get("balance"),
        "itemised": {address: _itemised(owner.get(address)) for address in addresses["itemised"]},
    }


def _itemised(response):
    if response.status_code != 200:
        return {"status": response.status_code}
    text = io.StringIO(response.getvalue().decode("utf-8-sig"))
    rows = [[row[name] for name in ITEMISED_COLUMNS] for row in csv.DictReader(text, delimiter=";")]
    return {"rows": len(rows), "sha256": hashlib.sha256(json.dumps(rows).encode()).hexdigest()}


def browser(**headers):
    """As from behind the proxy that ends TLS."""
    host = urlsplit(settings.TOPTIM_URL).hostname
    usual = {"host": host, "x-forwarded-proto": "https", "accept-language": "en"}
    return Client(raise_request_exception=False, headers=usual | headers)


def signed_in(email, password):
    client = browser()
    client.post("/accounts/login/", {"login": email, "password": password})
    return client


def code_for(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))
