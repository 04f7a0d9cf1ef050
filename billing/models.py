"""Django finds an app's models here; each is defined beside the code that uses it."""

from billing.invoices.models import (
    BillingRun,
    Invoice,
    InvoiceCharge,
    InvoiceDocument,
    InvoiceLine,
    InvoiceMember,
    Itemisation,
    NumberCounter,
    RunItem,
)
from billing.payments.models import LedgerEntry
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
    "HeldRecord",
    "Invoice",
    "InvoiceCharge",
    "InvoiceDocument",
    "InvoiceLine",
    "InvoiceMember",
    "Itemisation",
    "LedgerEntry",
    "NumberCounter",
    "RejectedRow",
    "RunItem",
    "Source",
    "UsageImport",
    "UsageMonth",
    "UsageRecord",
]
