"""M6: drafting a price list, seeing what it changes, and publishing it."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.models import CatalogDraft, DraftEffect
from billing.prices.effects import effect_on
from groups.catalog.versions import catalog_on, parse_catalog, with_data_packs
from groups.common.problems import Problem
from groups.models import CatalogVersion, Group
from groups.operations import Actor, prices


class Difference(NamedTuple):
    place: str
    before: Any
    after: Any


def first_text(on: date) -> str:
    """The latest version, dated as early as a new one may start."""
    document = CatalogVersion.objects.latest("starts").document
    return re.sub(r"(?m)^starts:\s*\S+", f"starts: {prices.earliest_start(on)}", document)


@transaction.atomic
def save(draft: CatalogDraft, *, name: str, document: str, on: date) -> CatalogDraft:
    prices.check_catalog(document, on)
    draft.name, draft.document, draft.asked_at, draft.is_tried = name, document, None, False
    draft.save()
    draft.effects.all().delete()
    return draft


def differences(draft: CatalogDraft) -> list[Difference]:
    latest = CatalogVersion.objects.latest("starts")
    before, after = (
        dict(_leaves(parse_catalog(v.document).model_dump(), ())) for v in (latest, draft)
    )
    return [
        Difference(" › ".join(place), before.get(place), after.get(place))
        for place in {**before, **after}
        if before.get(place) != after.get(place)
    ]


def _leaves(value: Any, place: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _leaves(part, (*place, str(key)))
    elif isinstance(value, set | frozenset):
        yield place, ", ".join(sorted(map(str, value)))
    else:
        yield place, ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def ask_for_effects(draft: CatalogDraft, now: datetime) -> None:
    CatalogDraft.objects.filter(pk=draft.pk).update(asked_at=now)


def work_out_effects(draft_id: int, today: date) -> None:
    """It goes on where it stopped, and stops if the draft is edited meanwhile."""
    draft = CatalogDraft.objects.filter(pk=draft_id, is_tried=False).first()
    if draft is None:
        return
    unchanged = CatalogDraft.objects.filter(pk=draft_id, changed_at=draft.changed_at)
    before, after = catalog_on(date.max), with_data_packs(draft.document)
    groups = Group.objects.filter(until=None).exclude(pk__in=draft.effects.values("group"))
    for group in groups.order_by("pk"):
        with transaction.atomic():
            if not unchanged.select_for_update():
                return
            if not draft.effects.filter(group=group).exists():
                DraftEffect.objects.create(draft=draft, **effect_on(group, before, after, today))
    unchanged.update(is_tried=True)


@transaction.atomic
def publish(draft: CatalogDraft, *, actor: Actor, on: date) -> CatalogVersion:
    if not CatalogDraft.objects.select_for_update().filter(
        pk=draft.pk, changed_at=draft.changed_at, is_tried=True
    ):
        raise Problem(_("Work out what the draft would do to the customers' bills first."))
    version = prices.publish_catalog(document=draft.document, actor=actor, on=on)
    draft.delete()
    return version
