"""M6: every group is told of a coming price list, and one that is worse off may leave."""

from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.models import PriceNotice
from billing.prices.effects import effect_on
from groups.catalog.versions import catalog_on
from groups.common.periods import ONE_DAY, Month
from groups.models import CatalogVersion, Group
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.locking import settle


def tell_of_new_prices(today: date) -> None:
    for version in CatalogVersion.objects.filter(starts__gt=today).order_by("starts"):
        told = PriceNotice.objects.filter(version=version).values("group")
        untold = Group.objects.filter(until=None).exclude(pk__in=told)
        for group in untold.order_by("pk"):
            _tell(version, group, today)


@transaction.atomic
def _tell(version: CatalogVersion, group: Group, today: date) -> None:
    group = settle(group, today)
    if group.until or PriceNotice.objects.filter(version=version, group=group).exists():
        return
    catalogs = catalog_on(version.starts - ONE_DAY), catalog_on(version.starts)
    notice = PriceNotice.objects.create(version=version, **effect_on(group, *catalogs, today))
    if notice.after > notice.before:
        group.free_exit_until = version.starts
        group.save(update_fields=["free_exit_until"])
        text = _(
            "Prices change on %(day)s. Your bill for %(month)s would have been %(after)s in place "
            "of %(before)s. Before that day you may cancel the contract without a penalty."
        )
    elif notice.after < notice.before:
        text = _(
            "Prices change on %(day)s. Your bill for %(month)s would have been %(after)s in place "
            "of %(before)s. You need do nothing, and your commitment stays as it is."
        )
    else:
        text = _("Prices change on %(day)s. Your bill for %(month)s would have been the same.")
    figures: dict[str, Any] = {
        "month": Month.of(notice.month),
        "before": notice.before,
        "after": notice.after,
    }
    Change(group, SCHEDULER, today).tell("prices-change", "M6", text, day=version.starts, **figures)
