"""As in `cast`, but groups reach the month's end in one step, which is much faster."""

from groups.common.periods import Month
from groups.models import Group
from groups.operations.locking import settle
from tests.support import factories


def _reach_the_end_of(month):
    for group in Group.objects.all():
        settle(group, Month.parse(month).until)


def run(month="2026-03"):
    _reach_the_end_of(month)
    return factories.run(month)


def invoice(of, month="2026-03"):
    _reach_the_end_of(month)
    return factories.invoice(of, month)
