"""Django finds the back office here; each list and its pages are in a module of their own."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth.models import Group as Role

from portal.backoffice import (  # noqa: F401
    audit,
    catalog,
    credits,
    customer_imports,
    data_packs,
    drafts,
    fair_use,
    general_prices,
    groups,
    held,
    hybrid,
    imports,
    invoices,
    lines,
    mail,
    payments,
    ported,
    requests,
    runs,
    sources,
    subscribers,
    tokens,
    users,
)

admin.site.unregister([Authenticator, EmailAddress, Role])
