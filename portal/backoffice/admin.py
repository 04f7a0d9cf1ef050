"""Django finds the back office here; each list and its pages are in a module of their own."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth.models import Group as Role

from portal.backoffice.customers import (
    customer_imports,  # noqa: F401
    groups,  # noqa: F401
    hybrid,  # noqa: F401
    lines,  # noqa: F401
    requests,  # noqa: F401
    subscribers,  # noqa: F401
)
from portal.backoffice.invoicing import (
    credits,  # noqa: F401
    invoices,  # noqa: F401
    payments,  # noqa: F401
    runs,  # noqa: F401
)
from portal.backoffice.prices import (
    catalog,  # noqa: F401
    data_packs,  # noqa: F401
    drafts,  # noqa: F401
    general_prices,  # noqa: F401
    ported,  # noqa: F401
)
from portal.backoffice.system import (
    audit,  # noqa: F401
    mail,  # noqa: F401
    tokens,  # noqa: F401
    users,  # noqa: F401
)
from portal.backoffice.usage import (
    fair_use,  # noqa: F401
    held,  # noqa: F401
    imports,  # noqa: F401
    sources,  # noqa: F401
)

admin.site.unregister([Authenticator, EmailAddress, Role])
