from django.urls import URLPattern, path, re_path
from django.views.decorators.cache import never_cache
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.views import APIView

from portal.api import adviser, costs, docs, groups, invoices, members, money, people, requests
from portal.api.base import errors
from portal.api.systems import hybrid, ingest, network

GROUP, INVOICE = "groups/<slug:code>", "invoices/<slug:number>"


def _at(route: str, view: type[APIView], name: str) -> URLPattern:
    return path(route, never_cache(view.as_view()), name=name)


app_name = "api"
urlpatterns = [
    path("", docs.page, name="docs"),
    path("schema/", SpectacularJSONAPIView.as_view(authentication_classes=()), name="schema"),
    _at("groups/", groups.Groups, "groups"),
    _at(f"{GROUP}/", groups.Group, "group"),
    _at(f"{GROUP}/overview/", groups.Overview, "overview"),
    _at(f"{GROUP}/members/", members.Members, "members"),
    _at(f"{GROUP}/members.<slug:extension>", members.Export, "members-file"),
    _at(f"{GROUP}/members/<int:member>/", members.Member, "member"),
    _at(f"{GROUP}/members/<int:member>/usage/", members.Usage, "member-usage"),
    _at(f"{GROUP}/member-sheets/", members.Sheet, "member-sheets"),
    _at("changes/", requests.Changes, "changes"),
    _at(f"{GROUP}/quotes/", requests.Quotes, "quotes"),
    _at(f"{GROUP}/requests/", requests.Requests, "requests"),
    _at(f"{GROUP}/requests/<int:id>/", requests.OneRequest, "request"),
    _at(f"{GROUP}/requests/<int:id>/withdraw/", requests.Withdrawal, "request-withdraw"),
    _at(f"{GROUP}/requests/<int:id>/form.pdf", requests.Form, "request-form"),
    _at(f"{GROUP}/requests/<int:id>/scan/", requests.Scan, "request-scan"),
    _at(f"{GROUP}/invoices/", invoices.Invoices, "invoices"),
    _at(f"{INVOICE}/", invoices.OneInvoice, "invoice"),
    _at(f"{INVOICE}.<slug:extension>", invoices.File, "invoice-file"),
    _at(f"{INVOICE}/charges/", invoices.Charges, "invoice-charges"),
    _at(f"{INVOICE}/members/", invoices.Members, "invoice-members"),
    _at(f"{INVOICE}/members/<int:member>/records/", invoices.Records, "invoice-records"),
    _at(f"{INVOICE}/difference/", invoices.Difference, "invoice-difference"),
    _at(f"{INVOICE}/itemised.pdf", invoices.Itemised, "invoice-itemised"),
    _at(f"{INVOICE}/cost-centres/", costs.Shares, "invoice-centres"),
    _at(f"{INVOICE}/cost-centres.<slug:extension>", costs.SharesFile, "invoice-centres-file"),
    _at(f"{GROUP}/cost-centres/", costs.Centres, "cost-centres"),
    _at(f"{GROUP}/cost-centres/<int:centre>/", costs.Centre, "cost-centre"),
    _at(f"{GROUP}/cost-assignments/", costs.Assignments, "cost-assignments"),
    _at(f"{GROUP}/alerts/", costs.Alerts, "alerts"),
    _at(f"{GROUP}/alerts/<int:alert>/", costs.Alert, "alert"),
    _at(f"{GROUP}/advice/", adviser.Asking, "adviser"),
    _at(f"{GROUP}/advice/<int:advice>/", adviser.OneAdvice, "advice"),
    _at(f"{GROUP}/advice/<int:advice>/take/", adviser.Taking, "advice-take"),
    _at("balance/", money.Balance, "balance"),
    _at("ledger/", money.Statement, "ledger"),
    _at(f"{INVOICE}/credit-notes/", money.CreditNotes, "credit-notes"),
    _at(
        f"{INVOICE}/credit-notes/<slug:note>.<slug:extension>", money.CreditNoteFile, "credit-note"
    ),
    _at(f"{INVOICE}/complaints/", money.Complaints, "complaints"),
    _at("people/", people.People, "people"),
    _at("people/<int:person>/", people.Person, "person"),
    _at("invitations/", people.Invitations, "invitations"),
    _at("invitations/<int:invitation>/", people.OneInvitation, "invitation"),
    _at("usage/", ingest.Usage, "usage"),
    _at("network/feed/", network.Feed, "feed"),
    _at("network/may-call/", network.MayCall, "may-call"),
    _at("network/balances/", network.Balances, "balances"),
    _at("network/hybrid/allowance/", hybrid.Allowance, "hybrid-allowance"),
    _at("network/hybrid/charges/", hybrid.Charges, "hybrid-charges"),
    _at("network/hybrid/top-ups/", hybrid.TopUps, "hybrid-top-ups"),
    _at("network/hybrid/commands/", hybrid.Commands, "hybrid-commands"),
    re_path("", errors.no_such_address),
]
