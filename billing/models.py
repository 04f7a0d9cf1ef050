"""Django finds an app's models here; each is defined beside the code that uses it."""

from billing.balances.models import MemberBalance, RunningTotal
from billing.fair_use.models import DailyUsage, FairUseCase, FairUseReport
from billing.invoices.models import (
    BillingRun,
    Invoice,
    InvoiceCharge,
    InvoiceDocument,
    InvoiceLine,
    InvoiceMember,
    Itemisation,
    NumberCounter,
    Rerating,
    RunItem,
)
from billing.payments.models import LedgerEntry
from billing.requests.models import Request
from billing.usage.models import (
    HeldRecord,
    RejectedRow,
    Source,
    UsageImport,
    UsageMonth,
    UsageRecord,
)

__all__ = [
    "BillingRun",
    "DailyUsage",
    "FairUseCase",
    "FairUseReport",
    "HeldRecord",
    "Invoice",
    "InvoiceCharge",
    "InvoiceDocument",
    "InvoiceLine",
    "InvoiceMember",
    "Itemisation",
    "LedgerEntry",
    "MemberBalance",
    "NumberCounter",
    "RejectedRow",
    "Request",
    "Rerating",
    "RunItem",
    "RunningTotal",
    "Source",
    "UsageImport",
    "UsageMonth",
    "UsageRecord",
]
