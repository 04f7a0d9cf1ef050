"""Usage: where it comes from, its imports, and its records."""

from billing.models.usage.completeness import Acceptance, DailyCount, Expectation
from billing.models.usage.imports import Duplicates, RejectedRow, UsageImport
from billing.models.usage.legs import CallLeg
from billing.models.usage.records import DeletedMonth, HeldRecord, UsageMonth, UsageRecord
from billing.models.usage.sources import BUILT_IN_SOURCES, DEFAULT_SOURCE, Source

__all__ = [
    "BUILT_IN_SOURCES",
    "DEFAULT_SOURCE",
    "Acceptance",
    "CallLeg",
    "DailyCount",
    "DeletedMonth",
    "Duplicates",
    "Expectation",
    "HeldRecord",
    "RejectedRow",
    "Source",
    "UsageImport",
    "UsageMonth",
    "UsageRecord",
]
