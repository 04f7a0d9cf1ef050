"""Moving to another tier, package or model on the first of a month (T1, T2, T4, T5)."""

from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog import eligibility
from groups.catalog.schema import Catalog
from groups.common.problems import Refusal
from groups.models import Handset, HeldAddon, OneOff, Plan, PlanChange, PoolSeat, TariffPack
from groups.operations.change import Change
from groups.operations.membership import repayments


def begin_period(change: Change) -> None:
    asked = queries.pending_plan_change(change.group)
    if asked is None or not _apply_asked_change(change, asked):
        _move_tier(change)
    if change.group.upgrade_accepted:
        change.group.upgrade_accepted = False
        change.group.save(update_fields=["upgrade_accepted"])


def fitting_package(
    catalog: Catalog, model_code: str, package: str, seats: list[eligibility.Seat]
) -> str:
    """The package that these lines would have in a model; a refusal if they do not fit."""
    model = catalog.model(model_code)
    package = package or model.package_for_size(eligibility.counted(model, (s.kind for s in seats)))
    if package not in model.packages:
        raise Refusal("G2", _("%(model)s has no such package."), model=model.name)
    eligibility.check_minimum(model, seats)
    eligibility.check_room(model, model.packages[package], seats)
    return package


def _move_tier(change: Change) -> None:
    standing = queries.standing_on(change.group, change.on)
    if standing.is_below_tier:
        _switch(change, standing.plan.model, standing.tier_of_size, "T2")
    elif standing.better_tier_is_open and change.group.upgrade_accepted:
        _switch(change, standing.plan.model, standing.tier_of_size, "T1")


def _apply_asked_change(change: Change, asked: PlanChange) -> bool:
    rule = "T4" if asked.changes_model else "T5"
    seats = queries.seats_on(change.group, change.on)
    try:
        package = fitting_package(change.catalog, asked.model, asked.package, seats)
    except Refusal as refusal:
        asked.state = PlanChange.State.DROPPED
        asked.save()
        change.audit("package-change-lapsed", after={"rule": refusal.rule})
        change.tell(
            "package-change-lapsed",
            rule,
            _("The package stays as it is, since the group no longer fits the new one. %(why)s"),
            why=refusal,
        )
        return False

    asked.state = PlanChange.State.APPLIED
    asked.save()
    old_fee, new_fee = change.terms()[1].fee, change.catalog.package(package).fee
    _switch(change, asked.model, package, rule)
    if asked.changes_model:
        _leave_old_model(change, asked.model)
    elif old_fee and new_fee and new_fee < old_fee:
        change.charge_once(
            OneOff.Item.SMALLER_PACKAGE, "T5", change.catalog.one_off.smaller_package
        )
    return True


def _switch(change: Change, model: str, package: str, rule: str) -> None:
    before = change.plan()
    Plan.objects.filter(group=change.group).close(change.on)
    Plan.objects.create(**change.opening(), model=model, package=package)
    change.audit("package-changed", before={"package": before.package}, after={"package": package})
    change.provision("package", model=model, package=package)
    change.tell(
        "package-changed",
        rule,
        _("From today the group has the package %(package)s."),
        package=change.catalog.package(package).name,
    )


def _leave_old_model(change: Change, model: str) -> None:
    """T4: what the new model lacks ends with the old one."""
    package = change.terms()[1]
    of_group = {"group": change.group}
    if not package.pack_fees:
        TariffPack.objects.filter(**of_group).close(change.on)
    if package.pool is None:
        PoolSeat.objects.filter(**of_group).close(change.on)
    lacking = [code for code, addon in change.catalog.addons.items() if model not in addon.models]
    HeldAddon.objects.filter(**of_group, code__in=lacking).close(change.on)
    for handset in Handset.objects.filter(**of_group).on(change.on):
        repayments.on_entering(change, model, handset)
