from django.contrib.auth.decorators import login_required
from django.urls import path
from django.views.decorators.cache import never_cache

from portal import downloads
from portal.selfcare import invoices, members, overview

_ROUTES = (
    ("", overview.home, "home"),
    ("members-template.xlsx", downloads.members_template, "members-template"),
    ("groups/<slug:code>/", overview.overview, "overview"),
    ("groups/<slug:code>/members/", members.members, "members"),
    ("groups/<slug:code>/invoices/", invoices.invoices, "invoices"),
    ("invoices/<slug:number>/", invoices.invoice, "invoice"),
    ("invoices/<slug:number>.<slug:extension>", invoices.invoice_file, "invoice-file"),
)

urlpatterns = [
    path(route, never_cache(login_required(view)), name=name) for route, view, name in _ROUTES
]
