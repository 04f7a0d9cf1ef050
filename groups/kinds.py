"""Every change that can be asked for, by name, with its arguments as plain data."""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import TYPE_CHECKING, Annotated, Any, cast

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from pydantic import Field, create_model

from groups import operations as op
from groups.catalog.documents import DocumentError, StrictModel, check_entry
from groups.common.problems import Problem
from groups.models import Group, Subscriber

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

MOST_AT_ONCE = 2000
UNKNOWN_VALUE = _("The request takes no %(name)s.")

_UNSTORABLE = re.compile(r"\\u0000|[\ud800-\udfff]")
_GIVEN_BY_THE_CALLER = ("group", "subscriber", "asked_on", "actor", "on")
_FLAWS = {"missing": _("The request lacks %(name)s."), "extra_forbidden": UNKNOWN_VALUE}


class BadValue(Problem):
    """A problem with the one of a request's values that `name` names."""


@dataclass(frozen=True)
class Kind:
    code: str
    title: "StrOrPromise"
    operation: Callable[..., object]
    needs_approval: bool = False
    staff_only: bool = False
    for_many: bool = False
    """One request may name `more_numbers`; it is then made for all of those members, or none."""
    undo: Callable[..., None] | None = None
    """For a change that the rules put off to a later day, and that can be withdrawn until then."""

    @cached_property
    def _parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.operation).parameters

    @cached_property
    def schema(self) -> type[StrictModel]:
        """The operation's own signature says what a request for it holds."""
        fields: dict[str, Any] = {
            name: (p.annotation, ... if p.default is p.empty else p.default)
            for name, p in self._parameters.items()
            if name not in _GIVEN_BY_THE_CALLER
        }
        if self.for_many:
            fields["more_numbers"] = (
                Annotated[tuple[str, ...], Field(max_length=MOST_AT_ONCE)],
                (),
            )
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
            for number in more:
                self.operation(**{**given, "number": number})
        return result


_approved = partial(Kind, needs_approval=True)
_by_staff = partial(Kind, needs_approval=True, staff_only=True)

ACTIVATE = _by_staff("activate-group", _("Activation"), op.activate_group)

_KINDS = (
    ACTIVATE,
    _approved("add-member", _("Add members"), op.add_members),
    _approved("remove-member", _("Disconnect a member"), op.remove_member, for_many=True),
    _approved("replace-number", _("Replace a number"), op.replace_number),
    Kind("rename-member", _("Rename a member"), op.rename_member),
    Kind("set-short-number", _("Change a short number"), op.set_short_number),
    Kind("set-profile", _("Change a profile"), op.set_profile, for_many=True),
    Kind(
        "set-pack",
        _("Change a tariff pack"),
        op.set_pack,
        for_many=True,
        undo=op.withdraw_pack_change,
    ),
    Kind("suspend-member", _("Suspend a member"), op.suspend_member, for_many=True),
    Kind("resume-member", _("Resume a member"), op.resume_member, for_many=True),
    _by_staff("buy-equipment", _("Buy a handset"), op.buy_equipment),
    Kind("add-addon", _("Switch on an add-on"), op.add_addon, for_many=True),
    Kind("remove-addon", _("Switch off an add-on"), op.remove_addon, for_many=True),
    Kind("buy-data", _("Data top-up"), op.buy_data),
    Kind("set-shared-pool", _("Shared pool membership"), op.set_shared_pool, for_many=True),
    Kind("buy-pool-data", _("Top up the Shared pool"), op.buy_pool_data),
    Kind("add-naj", _("Add a Naj number"), op.add_naj),
    Kind("change-naj", _("Change a Naj number"), op.change_naj),
    Kind("remove-naj", _("Remove a Naj number"), op.remove_naj),
    Kind("add-virtual", _("Add a Virtual On-Net number"), op.add_virtual),
    Kind("replace-virtual", _("Replace a Virtual On-Net number"), op.replace_virtual),
    Kind("remove-virtual", _("Remove a Virtual On-Net number"), op.remove_virtual),
    Kind("add-partner", _("Add a Partner group"), op.add_partner),
    Kind("remove-partner", _("Remove a Partner group"), op.remove_partner),
    Kind("set-ddi", _("Change direct dial-in (DDI)"), op.set_ddi),
    Kind(
        "accept-upgrade",
        _("Accept the better Tim package"),
        op.accept_upgrade,
        undo=op.withdraw_consent,
    ),
    Kind("accept-downgrade", _("Agree to the lower Tim package"), op.accept_downgrade),
    _approved(
        "change-package",
        _("Change the package"),
        op.change_package,
        undo=op.withdraw_package_change,
    ),
    _approved("renew", _("Sign a new commitment"), op.renew),
    _approved("cancel", _("Cancel the contract"), op.cancel, undo=op.withdraw_cancellation),
    _by_staff("withdraw-cancellation", _("Withdraw the cancellation"), op.withdraw_cancellation),
    _by_staff("set-special-package", _("Special package"), op.set_special_package),
    _by_staff("suspend-group", _("Suspend for non-payment"), op.suspend_for_non_payment),
    _by_staff("reconnect-group", _("Reconnect after payment"), op.reconnect),
    _by_staff("end-for-non-payment", _("End for non-payment"), op.end_for_non_payment),
)
KINDS = {kind.code: kind for kind in _KINDS}


def named(code: str) -> Kind:
    if code not in KINDS:
        raise Problem(_("There is no change called “%(code)s”."), code=code)
    return KINDS[code]
