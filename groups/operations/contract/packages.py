"""Asking for another tier, package or model (T1, T2, T4, T5). `plan_changes` makes it."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import Model
from groups.common.periods import Month, add_months
from groups.common.problems import Refusal
from groups.models import Group, PlanChange
from groups.operations.change import Actor, Change
from groups.operations.contract import plan_changes
from groups.operations.locking import changing


def package_code(catalog: Catalog, model: str, package: int | None, *, rule: str) -> str:
    """The catalog's code for a chosen package; empty where the group's size decides."""
    terms = catalog.model(model)
    if not any(offered.fee for offered in terms.packages.values()):
        if package is not None:
            raise Refusal(rule, _("%(model)s has no packages to choose from."), model=terms.name)
        return ""
    if (code := f"{model}-{package}") not in terms.packages:
        raise Refusal(
            rule,
            _("Choose a %(model)s package from 1 to %(last)s."),
            model=terms.name,
            last=len(terms.packages),
        )
    return code


def accept_upgrade(*, group: Group, actor: Actor, on: date) -> None:
    """T1: consent to move to the higher tier on the next first of a month."""
    with changing(group, actor, on) as change:
        standing = queries.standing_on(group, on)
        if not standing.better_tier_is_open:
            raise Refusal("T1", _("The group has not reached a higher Tim package."))
        change.group.upgrade_accepted = True
        change.group.save(update_fields=["upgrade_accepted"])
        _audit_tier(change, "accept-upgrade", standing)


def withdraw_consent(*, group: Group, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        change.group.upgrade_accepted = False
        change.group.save(update_fields=["upgrade_accepted"])
        change.audit("withdraw-consent")


def upgrade_has_lapsed(change: Change, _members: object) -> bool:
    return bool(change.group.until) or change.plan().since != change.on


def accept_downgrade(*, group: Group, actor: Actor, on: date) -> None:
    """T2: the agreement is recorded, though the move does not wait for it."""
    with changing(group, actor, on) as change:
        standing = queries.standing_on(group, on)
        if not standing.is_below_tier:
            raise Refusal("T2", _("The group is not below its Tim package."))
        _audit_tier(change, "accept-downgrade", standing)


def _audit_tier(change: Change, action: str, standing: queries.Standing) -> None:
    change.audit(
        action,
        before={"package": standing.plan.package},
        after={"package": standing.tier_of_size, "takes_effect": change.month.until},
    )


def change_package(
    *, group: Group, model: Model | None = None, package: int | None = None, actor: Actor, on: date
) -> PlanChange:
    """T4, T5: from the next period. It replaces a change of package that is still to come."""
    with changing(group, actor, on) as change:
        if change.group.in_trial(on):
            raise Refusal(
                "C2",
                _("The package or model can be changed only after the trial."),
                possible_from=change.group.trial_until,
            )
        plan, pending = change.plan(), queries.pending_plan_change(group)
        new_model = model or plan.model
        changes_model = new_model != plan.model
        rule = "T4" if changes_model or package is None else "T5"
        if changes_model or (pending and pending.changes_model):
            _check_time_between_models(change)
        if not changes_model and package is None:
            raise Refusal(rule, _("The group already has this package."))
        asked = package_code(change.catalog, new_model, package, rule=rule)
        if asked == plan.package:
            raise Refusal(rule, _("The group already has this package."))
        try:
            fitting = plan_changes.fitting_package(
                change.catalog, new_model, asked, queries.seats_on(group, on)
            )
        except Refusal as misfit:
            raise Refusal(rule, misfit.template, possible_from=None, **misfit.values) from None

        _drop_pending(group)
        change.audit(
            "change-package",
            before={"package": plan.package},
            after={"package": fitting, "takes_effect": change.month.until},
        )
        return PlanChange.objects.create(
            group=group,
            asked_on=on,
            takes_effect=change.month.until,
            model=new_model,
            package=asked,
            changes_model=changes_model,
        )


def withdraw_package_change(*, group: Group, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        if not _drop_pending(group):
            raise Refusal("T5", _("No change of package is pending."))
        change.audit("withdraw-package-change")


def package_change_has_lapsed(change: Change, _members: object) -> bool:
    asked = PlanChange.objects.filter(group=change.group).latest("pk")
    return bool(change.group.until) or asked.state != PlanChange.State.APPLIED


def _drop_pending(group: Group) -> int:
    pending = PlanChange.objects.filter(group=group, state=PlanChange.State.PENDING)
    return pending.update(state=PlanChange.State.DROPPED)


def _check_time_between_models(change: Change) -> None:
    """T4: between the dates on which two changes take effect."""
    changes = PlanChange.objects.filter(group=change.group, changes_model=True)
    last = changes.exclude(state=PlanChange.State.DROPPED).order_by("takes_effect").last()
    if last is None:
        return
    months = change.catalog.contract.model_change_months
    earliest = add_months(last.takes_effect, months)
    if change.month.until < earliest:
        raise Refusal(
            "T4",
            _(
                "The model can be changed once in %(months)s months; the last change is dated "
                "%(day)s."
            ),
            months=months,
            day=last.takes_effect,
            possible_from=(Month.of(earliest) - 1).first,
        )
