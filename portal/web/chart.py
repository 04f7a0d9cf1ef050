"""Twelve months of cost as bars."""

from dataclasses import dataclass
from decimal import Decimal

from billing.accounting.overview import MonthCost
from groups.common import formatting

TALLEST = 100


@dataclass(frozen=True)
class Bar:
    cost: MonthCost
    height: int

    @property
    def top(self) -> int:
        return TALLEST - self.height

    @property
    def label(self) -> str:
        return formatting.short_month(self.cost.month)


def bars(costs: list[MonthCost]) -> list[Bar]:
    highest = max([Decimal(1), *(cost.total or 0 for cost in costs)])
    return [Bar(cost, max(int(TALLEST * (cost.total or 0) / highest), 1)) for cost in costs]
