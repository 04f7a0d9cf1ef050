"""A source's limits on one record, which lie above anything real."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.models import Source
from billing.usage.parsing import Parsed
from groups.catalog.vocabulary import Service
from groups.common import formatting
from groups.common.problems import Message, Problem
from groups.common.tables.columns import BadRow, CellProblem

MB = 1024 * 1024

_TOO_LONG = _("A call of %(size)s seconds is past this source's limit of %(limit)s minutes.")
_TOO_LARGE = _("%(size)s bytes are past this source's limit of %(limit)s MB.")
_TOO_MANY = _("A count of %(size)s is past this source's limit of %(limit)s messages or services.")


class _Figure(int):
    """Written only when it is shown, in the reader's language."""

    def __str__(self) -> str:
        return formatting.figure(int(self))


def _limit(source: Source, kind: str) -> tuple[int, int, Message]:
    """As the operator set it; how much of a record's quantity its unit is; and what to say."""
    if kind in (Service.CALL, Service.CALL_IN):
        return source.longest_call, 60, _TOO_LONG
    if kind == Service.DATA:
        return source.most_data, MB, _TOO_LARGE
    return source.most_messages, 1, _TOO_MANY


def check(source: Source, kind: str, quantity: int, amount: Decimal | None = None) -> None:
    """Raises a problem that names the limit which the record is past."""
    limit, unit, why = _limit(source, kind)
    if quantity > limit * unit:
        raise CellProblem("quantity", Problem(why, size=_Figure(quantity), limit=_Figure(limit)))
    if amount is not None and amount > source.largest_amount:
        why = _("An amount of %(size)s is past this source's limit of %(limit)s.")
        raise CellProblem("amount", Problem(why, size=amount, limit=source.largest_amount))


def applied(rows: Iterator[Parsed | BadRow], source: Source) -> Iterator[Parsed | BadRow]:
    """The same rows, with each record that is past a limit as a bad row."""
    limits = {kind.value: _limit(source, kind) for kind in Service}
    digits = {kind: len(str(limit * unit)) for kind, (limit, unit, _why) in limits.items()}
    for row in rows:
        if not isinstance(row, BadRow):
            fields = row[2]
            # Nearly every quantity has fewer digits than its limit, and need not be read.
            if fields[8] or len(fields[5]) >= digits[fields[3]]:
                try:
                    check(source, fields[3], int(fields[5]), Decimal(fields[8] or 0))
                except CellProblem as problem:
                    yield BadRow(row[0], problem.column, problem, fields)
                    continue
        yield row
