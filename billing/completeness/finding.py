"""One thing that is amiss with a source's usage."""

from dataclasses import dataclass
from enum import StrEnum

from billing.models import Acceptance, Expectation
from groups.common import formatting
from groups.common.periods import Month
from groups.common.problems import Problem


class Kind(StrEnum):
    GAP = "gap"
    MISMATCH = "mismatch"
    FAILED = "failed"
    MISNAMED = "misnamed"
    SILENT = "silent"
    LOW_DAY = "low-day"


@dataclass(frozen=True)
class Finding:
    expected: Expectation
    kind: Kind
    subject: str
    span: tuple[int, int]
    """The numbers, days or months of its subject. An acceptance covers any span within its own."""
    first_month: Month
    last_month: Month
    text: Problem
    usage_import: int | None = None
    acceptance: Acceptance | None = None

    def __str__(self) -> str:
        return f"{self.expected.source}: {self.text}"

    @property
    def key(self) -> str:
        return f"{self.expected.pk}:{self.kind}:{self.subject}:{self.span[0]}:{self.span[1]}"

    @property
    def months(self) -> str:
        return " – ".join(map(formatting.month, sorted({self.first_month, self.last_month})))

    def is_of(self, month: Month) -> bool:
        return self.first_month <= month <= self.last_month

    def is_covered_by(self, acceptance: Acceptance) -> bool:
        is_same = (acceptance.kind, acceptance.subject) == (self.kind, self.subject)
        return is_same and acceptance.first <= self.span[0] and self.span[1] <= acceptance.last
