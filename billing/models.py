"""Django finds an app's models here; each is defined beside the code that uses it."""

from billing.adviser.models import Advice
from billing.balances.models import MemberBalance, RunningItemisation, RunningTotal
from billing.costs.models import CostAssignment, CostCentre, SpendingAlert
from billing.credits.models import Complaint, CreditNote
from billing.fair_use.models import DailyUsage, FairUseCase, FairUseReport
from billing.hybrid.models import AccountEntry, Event, HybridLine, HybridPlan, SeenDocument
from billing.invoices.models import (
    BillingRun,
    DraftInvoice,
    DraftItemisation,
    EarlierBills,
    Invoice,
    InvoiceCharge,
    InvoiceDocument,
    InvoiceLine,
    InvoiceMember,
    Itemisation,
    ItemisedDocument,
    NumberCounter,
    Rerating,
    RunItem,
)
from billing.jobs import JobRun
from billing.mail.models import Mail
from billing.payments.models import BankEntry, EarlierInvoice, LedgerEntry
from billing.prices.models import CatalogDraft, DraftEffect, PriceNotice
from billing.requests.models import Request
from billing.takeover.models import CustomerImport, ImportFile, ImportFinding, Takeover
from billing.usage.models import (
    DeletedMonth,
    HeldRecord,
    RejectedRow,
    Source,
    UsageImport,
    UsageMonth,
    UsageRecord,
)

__all__ = [
    "AccountEntry",
    "Advice",
    "BankEntry",
    "BillingRun",
    "CatalogDraft",
    "Complaint",
    "CostAssignment",
    "CostCentre",
    "CreditNote",
    "CustomerImport",
    "DailyUsage",
    "DeletedMonth",
    "DraftEffect",
    "DraftInvoice",
    "DraftItemisation",
    "EarlierBills",
    "EarlierInvoice",
    "Event",
    "FairUseCase",
    "FairUseReport",
    "HeldRecord",
    "HybridLine",
    "HybridPlan",
    "ImportFile",
    "ImportFinding",
    "Invoice",
    "InvoiceCharge",
    "InvoiceDocument",
    "InvoiceLine",
    "InvoiceMember",
    "Itemisation",
    "ItemisedDocument",
    "JobRun",
    "LedgerEntry",
    "Mail",
    "MemberBalance",
    "NumberCounter",
    "PriceNotice",
    "RejectedRow",
    "Request",
    "Rerating",
    "RunItem",
    "RunningItemisation",
    "RunningTotal",
    "SeenDocument",
    "Source",
    "SpendingAlert",
    "Takeover",
    "UsageImport",
    "UsageMonth",
    "UsageRecord",
]
