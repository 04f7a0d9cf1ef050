"""As in `cast`, but groups reach the month's end in one step, which is much faster."""

from groups.models import Group
from groups.operations.door import settle
from groups.periods import Month
from tests import cast


def _reach_the_end_of(month):
    for group in Group.objects.all():
        settle(group, Month.parse(month).until)


def run(month="2026-03"):
    _reach_the_end_of(month)
    return cast.run(month)


def invoice(of, month="2026-03"):
    _reach_the_end_of(month)
    return cast.invoice(of, month)
