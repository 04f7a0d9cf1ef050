"""Every plan and commitment that a group is eligible for, each at its cheapest."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.adviser import steps
from billing.adviser.findings import Findings, Option, Step
from billing.adviser.replay import Choice, GroupChoice, Outcome, Replay, choice_of
from billing.adviser.search import Choices, Freedom, Search
from billing.months.terms import load_terms
from billing.rating import Terms
from billing.rating.terms import CommitmentTerms
from billing.requests import quotes
from billing.usage.stream import records_of
from groups import kinds, queries
from groups.catalog.addons import SharedMinutesAddon
from groups.common.money import ZERO, round_charge
from groups.common.periods import Month, add_months
from groups.common.problems import Problem, Refusal, in_all_languages
from groups.models import CountedChange, Group, Handset, Line
from groups.operations import SCHEDULER

OBSERVED_MONTHS = 3


@dataclass(frozen=True)
class _Way:
    """How the group gets to a package."""

    model: str
    package: str
    step: Step | None
    once: Decimal = ZERO


def findings_for(group: Group, today: date) -> Findings:
    now = Month.of(today)
    months = [m for m in (now - OBSERVED_MONTHS).through(now - 1) if group.billed_since <= m.first]
    if group.until or queries.pending_endings(group).exists():
        return Findings(
            made_on=today, no_advice=Problem(_("The contract has ended, or is set to end.")).texts()
        )
    if not months:
        return Findings(
            made_on=today,
            no_advice=Problem(_("The adviser needs at least one whole month of usage.")).texts(),
        )
    with quotes.next_month(group, today) as then:
        terms = load_terms(then, now + 1)
    return _Adviser(group, today, terms, months).findings()


class _Adviser:
    def __init__(self, group: Group, today: date, terms: Terms, months: list[Month]) -> None:
        self.group, self.today, self.terms = group, today, terms
        self.found = Findings(made_on=today, months=[month.first for month in months])
        self.new_terms: list[int | None] = [None, *self._eligible_terms()]
        commitments = [self._commitments(term) for term in self.new_terms]
        self.replay = Replay(terms, (records_of(group, month) for month in months), commitments)
        self.as_it_is = {pk: choice_of(member) for pk, member in self.replay.members.items()}
        self._rated: dict[tuple[GroupChoice, tuple[Choice, ...]], Outcome] = {}
        self.baseline = self._rate(steps.plan_of(self.replay), self.as_it_is)
        self.freedom = self._freedom(months[0])

    def findings(self) -> Findings:
        self.found.today = _average(self.baseline.bills[0])
        searches: dict[tuple[str, str], Search] = {}
        for way in self._ways():
            plan = GroupChoice(way.model, way.package, self._kept_addons(way.model))
            # Comfort Group's packages share their prices, so one search serves them all.
            key = (way.model, "" if self.terms.catalog.package(way.package).fee else way.package)
            if key not in searches:
                searches[key] = Search(self.replay, plan, self.baseline, self.freedom)
            for place in range(len(self.new_terms)):
                self.found.options += self._options(way, plan, searches[key], place)
        self.found.options.sort(
            key=lambda option: (option.monthly, len(option.losses), len(option.steps))
        )
        return self.found

    def _options(
        self, way: _Way, plan: GroupChoice, search: Search, place: int
    ) -> Iterator[Option]:
        """The cheapest; and if that slows somebody down, the cheapest that does not."""
        choices = [search.best(place, keep_speed=keep) for keep in (False, True)] + [search.start]
        if self.terms.catalog.package(way.package).fee:  # with money to spare, no extra pays
            choices.append(
                {
                    pk: c if pk in self.freedom.as_they_are else Choice(None, frozenset())
                    for pk, c in search.start.items()
                }
            )
        tried = [(p, c, self._rate(p, c)) for p in self._group_addons(plan) for c in choices]
        # An option must not look cheaper because some records have no price under it.
        tried = [entry for entry in tried if entry[2].held <= self.baseline.held]
        tried.sort(
            key=lambda e: (sum(e[2].bills[place]), len(steps.member_steps(self.replay, e[0], e[1])))
        )
        at_speed = [
            e for e in tried if not any(steps.losses(self.replay, self.baseline, e[2], None))
        ]
        for entry in tried[:1] + [e for e in at_speed[:1] if e is not tried[0]]:
            option = self._option(way, *entry, place)
            if option.steps:
                yield option

    def _option(
        self, way: _Way, plan: GroupChoice, choices: Choices, outcome: Outcome, place: int
    ) -> Option:
        term, monthly = self.new_terms[place], _average(outcome.bills[place])
        of_members = steps.member_steps(self.replay, plan, choices)
        # K2: in a new model, a pack can be asked for only once that model is in force.
        waits = plan.model != self.terms.model_code and any(
            s.kind == "set-pack" for s in of_members
        )
        renewal = [Step(kind="renew", values={"term": term})] if term else []
        return Option(
            package=self.terms.catalog.package(plan.package).name,
            term=term,
            bills=outcome.bills[place],
            monthly=monthly,
            saving=_average(self.baseline.bills[0]) - monthly,
            once=way.once,
            starts=(self.terms.month + int(waits)).first,
            losses=list(steps.losses(self.replay, self.baseline, outcome, term)),
            remarks=list(steps.remarks(self.replay, plan, self.baseline, outcome)),
            steps=[*renewal, *filter(None, [way.step]), *of_members],
        )

    def _rate(self, plan: GroupChoice, choices: Choices) -> Outcome:
        key = (plan, tuple(choices.values()))
        if key not in self._rated:
            self._rated[key] = self.replay.rate(plan, choices)
        return self._rated[key]

    def _kept_addons(self, model: str) -> frozenset[str]:
        held = steps.plan_of(self.replay).addons
        return frozenset(code for code in held if model in self.terms.catalog.addons[code].models)

    def _group_addons(self, plan: GroupChoice) -> list[GroupChoice]:
        """As they are; without each; and with shared minutes, if anybody calls abroad."""
        calls_abroad = any("abroad" in sorts for sorts in self.replay.sorts.values())
        toggled = [
            code
            for code, addon in self.terms.catalog.addons.items()
            if code in plan.addons
            or (
                isinstance(addon, SharedMinutesAddon)
                and addon.on_sale
                and plan.model in addon.models
                and calls_abroad
            )
        ]
        return [plan, *(plan._replace(addons=plan.addons ^ {code}) for code in toggled)]

    def _commitments(self, term: int | None) -> list[CommitmentTerms]:
        if term is None:
            return self.terms.commitments
        return [CommitmentTerms(0, term, self.today, add_months(self.today, term), self.terms.days)]

    def _eligible_terms(self) -> Iterator[int]:
        for term in self.terms.catalog.contract.terms:
            [refusal] = quotes.refusals(
                kinds.named("renew"), self.group, [{"term": term}], actor=SCHEDULER, on=self.today
            )
            if refusal is None:
                yield term

    def _ways(self) -> Iterator[_Way]:
        terms, standing = self.terms, queries.standing_on(self.group, self.today)
        yield _Way(terms.model_code, terms.package_code, None)
        if queries.pending_plan_change(self.group):
            return
        if standing.better_tier_is_open and standing.tier_of_size != terms.package_code:
            yield _Way(
                terms.model_code, standing.tier_of_size, Step(kind="accept-upgrade", values={})
            )
        for model, offered in terms.catalog.models.items():
            chosen = [code for code, package in offered.packages.items() if package.fee]
            refused: list[Refusal] = []
            for code in chosen or ([] if model == terms.model_code else [""]):
                if code != terms.package_code:
                    try:
                        yield self._change_to(model, code)
                    except Refusal as refusal:
                        refused.append(refusal)
            if refused and len(refused) >= len(
                [c for c in chosen or [""] if c != terms.package_code]
            ):
                name = in_all_languages(lambda name=offered.name: name)  # type: ignore[misc]
                self.found.ruled_out.append((name, in_all_languages(refused[-1].with_rule)))

    def _change_to(self, model: str, code: str) -> _Way:
        step = Step(
            kind="change-package",
            values={"model": model, "package": int(code.rpartition("-")[2]) if code else None},
        )
        kind = kinds.named(step.kind)
        quote = quotes.quote(
            kind, self.group, kind.read(step.values), actor=SCHEDULER, on=self.today
        )
        offered = self.terms.catalog.model(model)
        counted = sum(
            member.last_line.kind in offered.counted for member in self.replay.members.values()
        )
        return _Way(model, code or offered.package_for_size(counted), step, quote.once)

    def _freedom(self, first_observed: Month) -> Freedom:
        lines = Line.objects.filter(group=self.group, since__gt=first_observed.first)
        changed = CountedChange.objects.filter(
            group=self.group, rule="K2", day__gte=Month.of(self.today).first
        )
        with_handset = Handset.objects.filter(group=self.group).on(self.today)  # E1
        keep_pack = {
            *map(int, changed.values_list("subject", flat=True)),
            *with_handset.values_list("member", flat=True),
        }
        return Freedom(set(lines.values_list("member", flat=True)), keep_pack)


def _average(bills: list[Decimal]) -> Decimal:
    return round_charge(sum(bills, ZERO) / len(bills))
