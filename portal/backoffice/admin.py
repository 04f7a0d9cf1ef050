"""Django finds the back office here; each list and its pages are in a module of their own."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth.models import Group as Role

from portal.backoffice.customers import (
    customer_imports,
    groups,
    hybrid,
    lines,
    requests,
    subscribers,
)
from portal.backoffice.invoicing import credits, invoices, payments, runs
from portal.backoffice.prices import catalog, data_packs, drafts, general_prices, ported
from portal.backoffice.system import audit, mail, tokens, users
from portal.backoffice.usage import fair_use, held, imports, sources

admin.site.unregister([Authenticator, EmailAddress, Role])
