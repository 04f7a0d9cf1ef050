"""What becomes of each row of a switch's file: one record for each outside call."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.utils.translation import gettext_lazy as _

from billing.models import Source, UsageImport
from billing.usage.parsing import Fields, Parsed, PassedOver, RowParser, Skipped, Unanswered
from billing.usage.switches import earlier
from billing.usage.switches.earlier import Key, key_of
from billing.usage.switches.legs import SLACK, Call, Leg
from billing.usage.switches.plan import NumberPlan, number_in
from billing.usage.switches.reading import Logged, Reader
from groups.catalog.vocabulary import Service
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow, CellProblem

NO_OUTSIDE_CALL = Problem(_("An internal or incoming call"))
FURTHER_LEG = Problem(_("A further leg of a call"))
_UNANSWERED = Problem(_("Unanswered"))

Outcome = Parsed | BadRow


class SwitchFile(Iterator[Outcome]):
    """A call's legs may be anywhere in the file, so all of it is read before the first record."""

    def __init__(
        self, reader: Reader, rows: Iterable[Logged | BadRow], source: Source, parser: RowParser
    ) -> None:
        self.reader, self._source, self._parser = reader, source, parser
        self._plan = NumberPlan(source)
        self._rows = list(rows)
        self._logged: dict[str, Logged] = {}
        for row in self._rows:
            if isinstance(row, Logged):
                known = self._logged.setdefault(row.leg.id, row)
                if _has_time(row.leg) and not _has_time(known.leg):
                    self._logged[row.leg.id] = row
        self._beside: dict[str, Leg] = {}
        self._stored: dict[Key, Fields] = {}
        self._calls: list[Call] | None = None
        self.surplus = 0
        """The seconds that the records so far have beyond their own rows', from other legs."""
        self._outcomes = self._each_outcome()

    def __next__(self) -> Outcome:
        return next(self._outcomes)

    def join_earlier(self, usage_import: UsageImport) -> None:
        """Before the first row is taken, and with the source locked."""
        legs = [row.leg for row in self._logged.values()]
        self._beside = earlier.legs_beside(legs, self._source)
        keys = {key_of(leg) for leg in (*legs, *self._beside.values()) if leg.seconds}
        for call in self._all_calls():
            keys.update(key_of(part, _suffix(call)) for part in call.parts if len(call.parts) > 1)
        self._stored = earlier.records(keys, self._source)
        new = (row for row in self._logged.values() if row.leg.id not in self._beside)
        earlier.keep(
            [row.leg for row in new if row.leg.is_answered and not self._differs(row)], usage_import
        )

    def _all_calls(self) -> list[Call]:
        if self._calls is None:
            legs = self._beside | {key: row.leg for key, row in self._logged.items()}
            self._calls = self.reader.dialect.calls(list(legs.values()), self._plan)
        return self._calls

    def _differs(self, row: Logged) -> bool:
        """Whether its id is stored as something that this row has never been."""
        leg, stored = row.leg, self._stored.get(key_of(row.leg))
        if stored is None or self._beside.get(leg.id) == leg:
            return False
        # Before legs were kept, each row with a full number was a record, just as it stood.
        as_it_stands = number_in(leg.caller), number_in(leg.called), str(leg.seconds)
        is_then = stored[2] == self._parser.start(row.start)
        return not (is_then and as_it_stands == (stored[1], stored[4], stored[5]))

    def _each_outcome(self) -> Iterator[Outcome]:
        made: dict[str, list[Outcome]] = defaultdict(list)
        for logged in self._logged.values():
            if (key := key_of(logged.leg)) in self._stored and not self._differs(logged):
                made[logged.leg.id].append((logged.row, key[0], self._stored[key]))
        firsts = {call.parts[0].id for call in self._all_calls()}
        for call in self._all_calls():
            self._place(call, firsts, made)
        in_a_call = {leg.id for call in self._all_calls() for leg in call.legs + call.leads}
        for row in self._rows:
            if isinstance(row, BadRow):
                yield row
                continue
            outcomes = self._outcomes_of(row, made, row.leg.id in in_a_call)
            if not isinstance(outcomes[0], Skipped):
                cells = (o.cells if isinstance(o, BadRow) else o[2] for o in outcomes)
                self.surplus += sum(_seconds(c[5], row) for c in cells) - row.leg.seconds
            yield from outcomes

    def _outcomes_of(
        self, row: Logged, made: dict[str, list[Outcome]], is_in_a_call: bool
    ) -> list[Outcome]:
        if (first := self._logged[row.leg.id]).leg != row.leg:
            return [self._alone(row)]
        if outcomes := made.get(row.leg.id):
            return outcomes if row is first else [_on_row(outcomes[0], row.row)]
        if self._differs(row):
            return [self._parsed(row.row, row.cells)]
        return [_skipped(row, is_in_a_call)]

    def _place(self, call: Call, firsts: set[str], made: dict[str, list[Outcome]]) -> None:
        """Gives a row of the call whatever of it is not stored, or else what is, as a duplicate."""
        first = call.parts[0]
        rows = [self._logged[leg.id] for leg in call.legs + call.leads if leg.id in self._logged]
        if not rows:
            return
        free = [r for r in rows if r.leg.id == first.id or r.leg.id not in firsts]
        free = [row for row in free if not made.get(row.leg.id)]
        keys = [key_of(leg) for leg in call.legs if leg is first or leg.id not in firsts]
        keys += [key_of(part, _suffix(call)) for part in call.parts if len(call.parts) > 1]
        stored = {key: self._stored[key] for key in keys if key in self._stored}
        if not stored or (rows[0].leg.id == first.id and self._differs(rows[0])):
            row = (free or rows)[0]
            made[row.leg.id].append(self._record(row, call, first, first.id, call.seconds))
            return
        rest = call.seconds - sum(int(fields[5]) for fields in stored.values())
        known = {id_.removesuffix(_suffix(call)) for _month, id_ in stored}
        new = [part for part in call.parts if part.id in self._logged and part.id not in known]
        if len(call.parts) > 1 and new and rest > SLACK:
            # A stored record never changes, so what the call lasted beyond it is one more.
            row = free.pop(0) if free else rows[0]
            made[row.leg.id].append(
                self._record(row, call, new[0], new[0].id + _suffix(call), rest)
            )
        elsewhere = (key for key in stored if key[1] not in self._logged)
        for row, key in zip(free, elsewhere, strict=False):
            made[row.leg.id].append((row.row, key[0], stored[key]))

    def _alone(self, row: Logged) -> Outcome:
        """A row with the id of another in the file, and other content."""
        for call in self.reader.dialect.calls([row.leg], self._plan):
            return self._record(row, call, row.leg, row.leg.id, call.seconds)
        return _skipped(row, False)

    def _record(self, row: Logged, call: Call, leg: Leg, record_id: str, seconds: int) -> Outcome:
        start = row.start if row.leg.id == leg.id else earlier.moment_of(leg)
        rest = start, Service.CALL.value, call.called, str(seconds), "", "", ""
        try:
            line = self._plan.line_of(call.caller)
        except Problem as problem:
            caller = "" if call.caller.is_outside else call.caller.number
            return BadRow(row.row, "line", problem, (record_id, caller, *rest))
        if call.problem:
            return BadRow(row.row, "other", call.problem, (record_id, line, *rest))
        return self._parsed(row.row, (record_id, line, *rest))

    def _parsed(self, row: int, cells: Iterable[str]) -> Outcome:
        texts = list(cells)
        try:
            return self._parser.parse(row, texts)
        except CellProblem as problem:
            return BadRow(row, problem.column, problem, texts)


def _seconds(text: str, row: Logged) -> int:
    return row.leg.seconds if text == row.seconds else int(text)


def _has_time(leg: Leg) -> bool:
    return leg.is_answered and leg.seconds > 0


def _suffix(call: Call) -> str:
    """A leg between two trunks is part of two calls, which need two ids."""
    return f"+{zlib.crc32(call.trunk.encode(errors='replace')):08x}"


def _on_row(outcome: Outcome, row: int) -> Outcome:
    if isinstance(outcome, BadRow):
        return BadRow(row, outcome.column, outcome.problem, outcome.cells)
    return row, outcome[1], outcome[2]


def _skipped(row: Logged, is_in_a_call: bool) -> BadRow:
    if not (_has_time(row.leg) or (is_in_a_call and row.leg.is_answered)):
        return Unanswered(row.row, "", _UNANSWERED, row.cells)
    return PassedOver(row.row, "", FURTHER_LEG if is_in_a_call else NO_OUTSIDE_CALL, row.cells)
