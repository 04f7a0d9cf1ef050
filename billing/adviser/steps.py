"""The requests that lead from today's terms to an option, and what is lost on the way."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.adviser.findings import Step
from billing.adviser.replay import Choice, GroupChoice, Outcome, Replay, choice_of
from billing.rating.tariffs import KB
from billing.rating.terms import on_day
from groups.catalog.vocabulary import LineKind
from groups.common import formatting, numbers
from groups.common.problems import Texts, fill, in_all_languages

NUMBERS_NAMED = 5


def plan_of(replay: Replay) -> GroupChoice:
    terms = replay.terms
    return GroupChoice(
        terms.model_code, terms.package_code, frozenset(a.code for a in on_day(terms.addons, 1))
    )


def member_steps(replay: Replay, plan: GroupChoice, choices: Mapping[int, Choice]) -> list[Step]:
    """Like changes share one request. What a change of model ends by itself (T4) needs none."""
    catalog, now = replay.terms.catalog, plan_of(replay)
    package = catalog.package(plan.package)

    def lasting(codes: frozenset[str]) -> frozenset[str]:
        return frozenset(code for code in codes if plan.model in catalog.addons[code].models)

    alike: dict[tuple[int, str, str, Any], list[str]] = defaultdict(list)
    for pk, member in replay.members.items():
        held, wanted, number = choice_of(member), choices[pk], member.last_line.number
        for code in sorted(lasting(held.addons) - wanted.addons):
            alike[0, "remove-addon", "addon", code].append(number)
        if package.pool and plan.model != now.model and member.last_line.kind == LineKind.MOBILE:
            alike[1, "set-shared-pool", "in_pool", True].append(number)
        for code in sorted(wanted.addons - held.addons):
            alike[2, "add-addon", "addon", code].append(number)
        if package.pack_fees and wanted.pack != held.pack:
            alike[3, "set-pack", "pack", wanted.pack].append(number)
    steps = [
        Step(kind="remove-addon", values={"addon": c})
        for c in sorted(lasting(now.addons) - plan.addons)
    ]
    steps += [Step(kind="add-addon", values={"addon": c}) for c in sorted(plan.addons - now.addons)]
    for (_order, kind, name, value), (first, *more) in sorted(
        alike.items(), key=lambda entry: entry[0][0]
    ):
        steps.append(Step(kind=kind, values={name: value, "number": first, "more_numbers": more}))
    return steps


def losses(replay: Replay, today: Outcome, then: Outcome, term: int | None) -> Iterator[Texts]:
    def names(members: list[int]) -> str:
        listed = [numbers.display(replay.members[pk].last_line.number) for pk in members]
        more = f" (+{len(listed) - NUMBERS_NAMED})" if len(listed) > NUMBERS_NAMED else ""
        return ", ".join(listed[:NUMBERS_NAMED]) + more

    if term:
        text = _(
            "A new commitment of %(term)s binds you from its approval; leaving it early has a "
            "penalty."
        )
        yield in_all_languages(lambda: fill(text, term=formatting.months(term)))
    if slowed := [pk for pk in replay.members if then.unserved[pk] > today.unserved[pk]]:
        more = (
            sum(then.unserved[pk] - today.unserved[pk] for pk in slowed) // KB // len(replay.months)
        )
        slower = _(
            "Less data: %(size)s a month would be slowed down, or blocked in Zone 1, for %(who)s."
        )
        yield in_all_languages(
            lambda: fill(slower, size=formatting.data_size(more), who=names(slowed))
        )


def remarks(replay: Replay, plan: GroupChoice, today: Outcome, then: Outcome) -> Iterator[Texts]:
    """What changes too, though the observed usage would not have felt it."""
    before, after = (sum(outcome.data.values()) // KB for outcome in (today, then))
    if after < before:
        text = _(
            "Data at full speed for the whole group falls from %(before)s to %(after)s a month."
        )
        yield in_all_languages(
            lambda: fill(
                text, before=formatting.data_size(before), after=formatting.data_size(after)
            )
        )
    if plan.model != replay.terms.model_code:
        months = replay.terms.catalog.contract.model_change_months
        fixed = _("The model then cannot be changed again for %(term)s.")
        yield in_all_languages(lambda: fill(fixed, term=formatting.months(months)))
