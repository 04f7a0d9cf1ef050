"""The one description of each kind of change.

Requests, the API, scenarios, the audit trail and the pages all read it. What a change takes is
read from its operation's signature; what else sets it apart is a field of its `Kind`.
"""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import Annotated, Any, cast, get_args

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from pydantic import Field, create_model

from groups import operations as op
from groups.catalog.documents import DocumentError, StrictModel, check_entry
from groups.catalog.schema import Catalog, Package
from groups.common.problems import Message, Problem
from groups.models import Group, Member, Subscriber
from groups.operations.change import Change, member_by_member
from groups.operations.contract import packages
from groups.operations.inputs import Phone
from groups.operations.membership import members

MOST_AT_ONCE = 2000
UNKNOWN_VALUE = _("The request takes no %(name)s.")

_MoreNumbers = Annotated[tuple[str, ...], Field(max_length=MOST_AT_ONCE)]
_UNSTORABLE = re.compile(r"\\u0000|[\ud800-\udfff]")
_GIVEN_BY_THE_CALLER = ("group", "subscriber", "line", "asked_on", "actor", "on")
_FLAWS = {"missing": _("The request lacks %(name)s."), "extra_forbidden": UNKNOWN_VALUE}


class BadValue(Problem):
    """A problem with the one of a request's values that `name` names."""


def _contract_has_ended(change: Change, _members: object) -> bool:
    return change.group.until is not None


@dataclass(frozen=True)
class Kind:
    code: str
    title: Message
    operation: Callable[..., object]
    """If it takes a `number`, the change is that member's; otherwise it is the group's."""
    needs_approval: bool = False
    staff_only: bool = False
    for_many: bool = False
    """One request may name `more_numbers`; it is then made for all of those members, or none."""
    undo: Callable[..., None] | None = None
    """For a change that the rules put off to a later day, and that can be withdrawn until then."""
    has_lapsed: Callable[[Change, QuerySet[Member]], bool] = _contract_has_ended
    """Whether such a change came to nothing on its day. It is given the members that it names."""
    is_in: Callable[[Package], object] = lambda _package: True
    """Whether a group with that package has the thing at all."""
    labels: Mapping[str, Message] = field(default_factory=dict, compare=False)
    """For arguments that `groups.history` has no label for."""
    implied: Callable[[Catalog], Mapping[str, Decimal]] = lambda _catalog: {}
    """Figures that the price list settles, shown beside the arguments."""
    staff_values: tuple[str, ...] = ()
    """Arguments, or details of its `members`, that a subscriber may not give."""
    needs_approval_with_handset: bool = False
    needs_debt: bool | None = None
    """S1, S2: whether the group must owe a reminded debt, or must not."""
    already_asked: Message = ""
    """The refusal, if a member may be named in only one open request of this kind."""
    is_purchase: bool = False
    """The same one twice in a day is worth a warning."""
    changes_package: bool = False

    @cached_property
    def _parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.operation).parameters

    @cached_property
    def arguments(self) -> dict[str, inspect.Parameter]:
        """The operation's own signature says what a request for it holds."""
        return {name: p for name, p in self._parameters.items() if name not in _GIVEN_BY_THE_CALLER}

    @cached_property
    def schema(self) -> type[StrictModel]:
        fields: dict[str, Any] = {
            name: (p.annotation, ... if p.default is p.empty else p.default)
            for name, p in self.arguments.items()
        }
        if self.for_many:
            fields["more_numbers"] = (_MoreNumbers, ())
        return create_model(self.code, __base__=StrictModel, **fields)

    def read(self, values: Mapping[str, Any]) -> StrictModel:
        if _UNSTORABLE.search(json.dumps(values, default=str, ensure_ascii=False)):
            raise Problem(_("The request holds a character that is not text."))
        try:
            return check_entry(values, self.schema)
        except DocumentError as error:
            why = _FLAWS.get(error.flaw, _("The value of %(name)s is not valid."))
            raise BadValue(why, name=error.place) from None

    def perform(
        self,
        target: Group | Subscriber,
        values: StrictModel,
        actor: op.Actor,
        on: date,
        asked_on: date | None = None,
    ) -> object:
        given: dict[str, object] = {"group" if isinstance(target, Group) else "subscriber": target}
        if "asked_on" in self._parameters:
            given["asked_on"] = asked_on
        given |= {**dict(values), "actor": actor, "on": on}
        more = cast("tuple[str, ...]", given.pop("more_numbers", ()))
        with transaction.atomic():
            result = self.operation(**given)
            with member_by_member():
                for number in more:
                    self.operation(**{**given, "number": number})
        return result


_for_many = partial(Kind, for_many=True)
_approved = partial(Kind, needs_approval=True)
_by_staff = partial(Kind, needs_approval=True, staff_only=True)

ACTIVATE = _by_staff("activate-group", _("Activation"), op.activate_group)

_KINDS = (  # in the order of the menus
    ACTIVATE,
    Kind(
        "accept-upgrade",
        _("Accept the better Tim package"),
        op.accept_upgrade,
        undo=op.withdraw_consent,
        has_lapsed=packages.upgrade_has_lapsed,
        changes_package=True,
    ),
    Kind("accept-downgrade", _("Agree to the lower Tim package"), op.accept_downgrade),
    _approved("add-member", _("Add members"), op.add_members, staff_values=("handset",)),
    _for_many("set-profile", _("Change a profile"), op.set_profile),
    _for_many(
        "set-pack",
        _("Change a tariff pack"),
        op.set_pack,
        undo=op.withdraw_pack_change,
        has_lapsed=members.pack_change_has_lapsed,
        is_in=lambda package: package.pack_fees,
        needs_approval_with_handset=True,  # E1
    ),
    _for_many("add-addon", _("Switch on an add-on"), op.add_addon),
    _for_many("remove-addon", _("Switch off an add-on"), op.remove_addon),
    Kind("buy-data", _("Data top-up"), op.buy_data, is_purchase=True),
    _for_many(
        "set-shared-pool",
        _("Shared pool membership"),
        op.set_shared_pool,
        is_in=lambda package: package.pool,
    ),
    Kind(
        "buy-pool-data",
        _("Top up the Shared pool"),
        op.buy_pool_data,
        is_purchase=True,
        implied=lambda catalog: {"data_gb": catalog.pool_top_up.data_gb},
    ),
    Kind("add-naj", _("Add a Naj number"), op.add_naj),
    Kind("change-naj", _("Change a Naj number"), op.change_naj),
    Kind("remove-naj", _("Remove a Naj number"), op.remove_naj),
    Kind("rename-member", _("Rename a member"), op.rename_member),
    Kind("set-short-number", _("Change a short number"), op.set_short_number),
    _approved("replace-number", _("Replace a number"), op.replace_number),
    _by_staff("buy-equipment", _("Buy a handset"), op.buy_equipment),
    _for_many("suspend-member", _("Suspend a member"), op.suspend_member),
    _for_many("resume-member", _("Resume a member"), op.resume_member),
    _approved(
        "remove-member",
        _("Disconnect a member"),
        op.remove_member,
        for_many=True,
        staff_values=("close_line", "line_penalty"),
        already_asked=_("Request %(request)s already asks to disconnect %(number)s."),
    ),
    Kind("add-virtual", _("Add a Virtual On-Net number"), op.add_virtual),
    Kind("replace-virtual", _("Replace a Virtual On-Net number"), op.replace_virtual),
    Kind("remove-virtual", _("Remove a Virtual On-Net number"), op.remove_virtual),
    Kind("add-partner", _("Add a Partner group"), op.add_partner),
    Kind("remove-partner", _("Remove a Partner group"), op.remove_partner),
    Kind("set-ddi", _("Change direct dial-in (DDI)"), op.set_ddi),
    _approved(
        "change-package",
        _("Change the package"),
        op.change_package,
        undo=op.withdraw_package_change,
        has_lapsed=packages.package_change_has_lapsed,
        changes_package=True,
    ),
    _approved("renew", _("Sign a new commitment"), op.renew),
    _by_staff("set-special-package", _("Special package"), op.set_special_package),
    _by_staff(
        "suspend-group", _("Suspend for non-payment"), op.suspend_for_non_payment, needs_debt=True
    ),
    _by_staff("reconnect-group", _("Reconnect after payment"), op.reconnect, needs_debt=False),
    _by_staff(
        "end-for-non-payment", _("End for non-payment"), op.end_for_non_payment, needs_debt=True
    ),
    _approved(
        "cancel",
        _("Cancel the contract"),
        op.cancel,
        undo=op.withdraw_cancellation,
        has_lapsed=lambda _change, _members: False,
    ),
    _by_staff("withdraw-cancellation", _("Withdraw the cancellation"), op.withdraw_cancellation),
)
KINDS = {kind.code: kind for kind in _KINDS}


def arguments_of_type(wanted: object, kinds: Mapping[str, Kind] = KINDS) -> frozenset[str]:
    every = (p for kind in kinds.values() for p in kind.arguments.values())
    return frozenset(p.name for p in every if wanted in (p.annotation, *get_args(p.annotation)))


PHONE_ARGUMENTS = arguments_of_type(Phone)


def named(code: str) -> Kind:
    if code not in KINDS:
        raise Problem(_("There is no change called “%(code)s”."), code=code)
    return KINDS[code]
