"""Every route of the portal and the API, and a company with something at each of them."""

import io
from decimal import Decimal
from typing import NamedTuple

from django.core.files.base import ContentFile
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from billing.adviser import advising
from billing.costs import centres, spending
from billing.credits import notes
from billing.models import CostCentre, ItemisedDocument
from billing.requests import workflow
from portal.accounts import people
from tests.support import factories
from tests.support.callers import owner_of, token_of
from tests.support.people import company_user

# What each parameter of a route stands for. A new parameter needs a line in one of the two.
OWNED = {
    "code": lambda group: group.code,
    "number": lambda group: group.invoices.earliest("month").number,
    "member": lambda group: group.members.earliest("pk").pk,
    "id": lambda group: group.requests.earliest("pk").pk,
    "centre": lambda group: group.cost_centres.earliest("pk").pk,
    "alert": lambda group: group.spending_alerts.earliest("pk").pk,
    "advice": lambda group: group.advice.earliest("pk").pk,
    "note": lambda group: group.invoices.earliest("month").credit_notes.get().number,
    "person": lambda group: group.subscriber.accesses.latest("pk").pk,
    "invitation": lambda group: group.subscriber.invitations.earliest("pk").pk,
}
PLAIN = {"position": [1], "extension": ["csv", "xlsx"], "change": ["add-addon"]}

# By route: what differs from PLAIN, and the query that it needs.
PLAIN_OF = {
    "credit-note": {"extension": ["pdf", "xml"]},
    "api:credit-note": {"extension": ["pdf", "xml"]},
    "open-items": {"extension": ["pdf", "xlsx"]},
    "invoice-file": {"extension": ["pdf", "xml", "csv", "xlsx"]},
    "api:invoice-file": {"extension": ["pdf", "xml", "csv", "xlsx"]},
    "group-change": {"change": ["add-member", "add-partner", "cancel"]},
    "member-change": {"change": ["rename-member", "remove-member"]},
}
QUERIES = {"many-change": "?do=assign&who=all"}

OPEN_TO_ALL = {
    "account_login",
    "account_logout",
    "account_inactive",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
    "mfa_authenticate",
    "invitation",
    "set_language",
    "logo",
    "api:docs",
    "api:schema",
    "api:None",  # the 404 for any other address
}
OF_THE_OPERATOR = {"api:usage", "api:feed", "api:may-call", "api:balances"} | {
    f"api:hybrid-{name}" for name in ("allowance", "charges", "top-ups", "commands")
}
OF_A_HOLDER = {"line", "line-change"}  # tests/hybrid has their tenancy


class Route(NamedTuple):
    name: str
    parameters: tuple
    view: object

    @property
    def is_api(self):
        return self.name.startswith("api:")

    @property
    def is_of_a_company(self):
        is_of_a_person = self.view.__module__.startswith("allauth.")
        return not is_of_a_person and self.name not in OF_THE_OPERATOR | OF_A_HOLDER

    @property
    def owned(self):
        return [name for name in self.parameters if name not in PLAIN]

    @property
    def methods(self):
        """Those that an API view has; a page takes any."""
        every = ("get", "post", "put", "patch", "delete")
        return [m for m in every if not self.is_api or hasattr(self.view.cls, m)]

    def addresses(self, values):
        plain, given = PLAIN | PLAIN_OF.get(self.name, {}), [{n: values[n] for n in self.owned}]
        for name in plain.keys() & self.parameters:
            given = [{**others, name: value} for others in given for value in plain[name]]
        return [reverse(self.name, kwargs=one) + QUERIES.get(self.name, "") for one in given]


def guarded_routes(patterns=None, prefix=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        if not isinstance(entry, URLResolver):
            if (name := f"{prefix}{entry.name}") not in OPEN_TO_ALL:
                yield Route(name, tuple(entry.pattern.regex.groupindex), entry.callback)
        elif entry.namespace != "admin":
            inner = f"{prefix}{entry.namespace}:" if entry.namespace else prefix
            yield from guarded_routes(entry.url_patterns, inner)


def company_routes():
    return [route for route in guarded_routes() if route.is_of_a_company]


def furnish(group, word):
    """Gives an invoiced group one of everything, named with `word`. Returns OWNED's values."""
    given = {"actor": factories.CLERK, "on": timezone.localdate()}
    joining = {"members": [{"number": factories.mobile(group.pk % 10_000, block=77), "name": word}]}
    request = workflow.submit(
        group, "add-member", joining, wanted_on=factories.day("2026-05-05"), **given
    )
    workflow.attach_scan(request, io.BytesIO(f"%PDF-{word}".encode()), **given)
    centre = centres.save_centre(CostCentre(group=group), word)
    centres.assign(group, [OWNED["member"](group)], centre, given["on"])
    spending.add_alert(
        group, member=None, limit=Decimal(900), email=f"{word}@firma.example", language="en"
    )
    advising.work_out(advising.ask(group).pk, given["on"])
    notes.issue_credit_note(
        invoice=group.invoices.get(),
        amount=Decimal(1),
        reason=word,
        key=word,
        seller=factories.SELLER,
        **given,
    )
    company_user(group, "admin")
    token_of(owner_of(group))
    people.invite(
        subscriber=group.subscriber,
        email=f"{word}@firma.example",
        role="admin",
        absolute=str,
        actor=factories.CLERK,
        now=timezone.now(),
    )
    document = ItemisedDocument.objects.create(invoice=group.invoices.get(), language="en")
    document.file.save(f"{word}.pdf", ContentFile(f"%PDF-{word}".encode()))
    return {name: value_of(group) for name, value_of in OWNED.items()}
