"""What the adviser found, as it is stored and shown."""

from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, Field

from groups.common.problems import Texts


class Step(BaseModel):
    """A request to file."""

    kind: str
    values: dict[str, Any]


class Option(BaseModel):
    package: str
    """Its name."""
    term: int | None
    """A new commitment, in months; None keeps today's."""
    bills: list[Decimal]
    """What each of the observed months would cost."""
    monthly: Decimal
    saving: Decimal
    """A month."""
    once: Decimal
    """What it costs to get there."""
    starts: date
    """The first day of the first month with all of it in force."""
    losses: list[Texts]
    remarks: list[Texts]
    steps: list[Step]

    @property
    def difference(self) -> Decimal:
        return -self.saving

    @property
    def is_slower(self) -> bool:
        return len(self.losses) > bool(self.term)


class Findings(BaseModel):
    made_on: date
    months: list[date] = Field(default_factory=list)
    today: Decimal | None = None
    """What a month of that usage costs as things stand."""
    options: list[Option] = Field(default_factory=list)
    """Cheapest first."""
    ruled_out: list[tuple[Texts, Texts]] = Field(default_factory=list)
    """What the group is not eligible for now, and why."""
    no_advice: Texts = Field(default_factory=dict)

    @property
    def cheapest(self) -> int | None:
        return next((n for n, option in enumerate(self.options) if option.saving > 0), None)

    @property
    def cheapest_without_loss(self) -> int | None:
        return next((n for n, o in enumerate(self.options) if o.saving > 0 and not o.losses), None)
