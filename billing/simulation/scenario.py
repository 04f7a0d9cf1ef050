"""The form of a scenario file. See docs/scenarios.md."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from groups.catalog.documents import Price, StrictModel
from groups.catalog.vocabulary import LineKind, Model, Network
from groups.common.periods import Month


def _none_is_nothing(value: object) -> object:
    return None if value in ("none", "") else value


def _a_month(text: str) -> str:
    return str(Month.parse(text))


def _empty_is(nothing: object) -> BeforeValidator:
    return BeforeValidator(lambda value: nothing if value == "" else value)


class MemberEntry(StrictModel):
    number: str
    kind: LineKind = LineKind.MOBILE
    name: str = ""
    short_number: str = ""
    profile: int | None = None
    pack: Annotated[int | None, BeforeValidator(_none_is_nothing)] = None
    shared_pool: bool = False
    third_party: bool = False
    new: bool = False


class GroupEntry(StrictModel):
    name: str
    start: date
    model: Model
    package: int | None = None
    term: int
    trial: bool = False
    special: bool = False
    members: tuple[MemberEntry, ...]


class TakeoverEntry(StrictModel):
    first_month: Annotated[str, AfterValidator(_a_month), Field(alias="from")]
    contracts: str
    members: str

    @property
    def month(self) -> Month:
        return Month.parse(self.first_month)


class ScenarioEvent(StrictModel):
    """Its further keys are those of the change that `do` names."""

    model_config = ConfigDict(extra="allow")

    date: date
    do: str
    group: str = ""

    @property
    def values(self) -> dict[str, Any]:
        return {key: _none_is_nothing(value) for key, value in (self.model_extra or {}).items()}


class Prices(StrictModel):
    sms: Price | None = None
    data_mb: Price | None = None


class InvoiceResult(StrictModel):
    package: str
    charges: dict[str, Decimal]
    total: Decimal
    vat: Decimal


class Result(StrictModel):
    refused: Annotated[dict[int, str], _empty_is({})] = Field(default_factory=dict)
    held: Annotated[tuple[str, ...], _empty_is(())] = ()
    invoices: Annotated[dict[str, InvoiceResult], _empty_is({})] = Field(default_factory=dict)


class Scenario(StrictModel):
    title: str = ""
    groups: Annotated[tuple[GroupEntry, ...], _empty_is(())] = ()
    takeover: TakeoverEntry | None = None
    prices: Annotated[Prices, _empty_is({})] = Prices()
    ported: Annotated[
        dict[str, Literal[Network.BH_MOBILE, Network.OTHER_MOBILE]], _empty_is({})
    ] = Field(default_factory=dict)
    events: Annotated[tuple[ScenarioEvent, ...], _empty_is(())] = ()
    usage: str = ""
    until: Annotated[str, AfterValidator(_a_month)]
    expect: Result | None = None

    @property
    def last_month(self) -> Month:
        return Month.parse(self.until)

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if not self.groups and not self.takeover:
            raise ValueError("groups: a scenario needs groups, a takeover or both")
        if self.takeover is None:  # its contracts are known only once its tables are read
            self.starts_with(())
        return self

    def starts_with(self, taken_over: Sequence[str]) -> dict[str, date]:
        """Each group's first day here, by name. The first is the one that events are for."""
        listed = [(group.name, group.start) for group in self.groups]
        if self.takeover:
            listed += [(contract, self.takeover.month.first) for contract in taken_over]
        starts = dict(listed)
        if len(starts) < len(listed):
            raise ValueError("groups: two groups have the same name")
        if min(starts.values()) > self.last_month.last:
            raise ValueError("until: it is before the first group starts")
        for position, event in enumerate(self.events, 1):
            name = event.group or listed[0][0]
            for named in (name, event.values.get("partner", name)):
                if named not in list(starts):
                    raise ValueError(f"events > {position}: there is no group '{named}'")
            if event.date < starts[name]:
                raise ValueError(f"events > {position}: it is before '{name}' starts")
        return starts
