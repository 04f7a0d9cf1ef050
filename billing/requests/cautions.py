"""What a quote cannot count, and whoever confirms it should know."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import Request
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.problems import Problem, Texts, read_number
from groups.kinds import Kind
from groups.models import Group, Line, Subscriber


def about(target: Group | Subscriber, kind: Kind, values: Mapping[str, Any]) -> Iterator[Texts]:
    if isinstance(target, Group) and kind.needs_approval:
        yield from of_waiting_requests(target)
    subscriber = target.subscriber_id if isinstance(target, Group) else target.pk
    yield from of_other_holders(subscriber, values)


def of_waiting_requests(group: Group) -> Iterator[Texts]:
    waiting = group.requests.filter(state__in=Request.WAITING).order_by("pk")
    if listed := ", ".join(map(str, waiting.values_list("pk", flat=True))):
        why = _(
            "Requests that still wait are not counted: %(requests)s. If they are approved first, "
            "this may cost more or be refused."
        )
        yield Problem(why, requests=listed).texts()


def of_other_holders(subscriber: int, values: Mapping[str, Any]) -> Iterator[Texts]:
    """G6. Whose a line is now is not known here, so this is no refusal."""
    own = [read_number(m["number"]) for m in values.get("members", ()) if not m["third_party"]]
    latest = Line.objects.filter(number__in=own).order_by("number", "-pk").distinct("number")
    for number, kind, holder in latest.values_list("number", "kind", "group__subscriber"):
        if kind == LineKind.HYBRID and holder != subscriber:
            why = _(
                "%(number)s last had another holder. Unless it has been transferred, it is a third "
                "party's line, and that holder must sign too (G6)."
            )
            yield Problem(why, number=numbers.display(number)).texts()
