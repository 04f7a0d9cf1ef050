"""The tables of billing, a module for each area. Import the models from here."""

from billing.models.adviser import Advice
from billing.models.balances import (
    MemberBalance,
    RatedPart,
    RunningItemisation,
    RunningTotal,
    UsageSum,
)
from billing.models.costs import CostAssignment, CostCentre, SpendingAlert
from billing.models.fair_use import DailyUsage, FairUseCase, FairUseReport
from billing.models.hybrid import (
    AccountEntry,
    Event,
    HybridLine,
    HybridPlan,
    Reservation,
    SeenDocument,
)
from billing.models.invoicing.books import Bookkeeping
from billing.models.invoicing.credits import Complaint, CreditNote
from billing.models.invoicing.invoices import (
    Invoice,
    InvoiceCharge,
    InvoiceDocument,
    InvoiceLine,
    InvoiceMember,
    Itemisation,
    ItemisedDocument,
    NumberCounter,
    Rerating,
)
from billing.models.invoicing.runs import (
    BillingRun,
    DraftInvoice,
    DraftItemisation,
    EarlierBills,
    RunItem,
)
from billing.models.jobs import JobRun
from billing.models.mail import Mail
from billing.models.payments import BankEntry, BankLayout, EarlierInvoice, LedgerEntry
from billing.models.prices import CatalogDraft, DraftEffect, PriceNotice
from billing.models.requests import Request
from billing.models.takeover import CustomerImport, ImportFile, ImportFinding, Takeover
from billing.models.usage import (
    Acceptance,
    CallLeg,
    DailyCount,
    DeletedMonth,
    Duplicates,
    Expectation,
    HeldRecord,
    RejectedRow,
    Source,
    UsageImport,
    UsageMonth,
    UsageRecord,
)
