"""Where a combined-payment line has a group's rule, the two agree."""

from datetime import date
from decimal import Decimal

import pytest

from billing.hybrid import extras, moves, selling
from billing.hybrid.line_summary import LineSummary
from billing.models import Event, HybridLine, LedgerEntry
from billing.requests import line_changes
from groups import history, operations
from groups.catalog.versions import catalog_on
from groups.kinds import Kind
from groups.models import AuditEntry, CountedChange, FeedEntry
from portal.changes import of_a_hybrid_line
from tests.support import factories
from tests.support.hybrid_lines import left, sell, top_up

TODAY = factories.on("2026-03-10")
A, B, C, D = (f"06129009{nth}" for nth in range(1, 5))


def choose(line, *steps, day="2026-03-10"):
    """A number is added; with a minus before it, removed."""
    for step in steps:
        operation = extras.remove_naj if step.startswith("-") else extras.add_naj
        operation(line=line, number=step.lstrip("-"), **factories.on(day))


def free_changes(line, day="2026-03-10"):
    return extras.free_naj_changes(line, catalog_on(factories.day(day)), factories.day(day))


@pytest.mark.rule("H5", "V3")
@pytest.mark.parametrize(
    ("steps", "changes"),
    [
        ((A, B), 0),
        ((A, f"-{A}"), 0),
        ((A, f"-{A}", B), 1),
        ((A, f"-{A}", B, C), 1),
        ((A, B, f"-{A}", C), 1),
    ],
)
def test_filling_an_emptied_place_is_a_change_for_a_line_as_for_a_member(steps, changes):
    line, group = sell(), factories.group()

    choose(line, *steps)
    for step in steps:
        operation = operations.remove_naj if step.startswith("-") else operations.add_naj
        operation(group=group, number=factories.mobile(1), naj=step.lstrip("-"), **TODAY)

    assert CountedChange.objects.filter(group=group).count() == changes
    assert 1 - free_changes(line) == changes


@pytest.mark.rule("H5")
def test_a_further_change_is_paid_from_the_lines_credit():
    line = sell()
    choose(line, A, f"-{A}", B, f"-{B}")
    with factories.refused("H5", possible_from="2026-04-01"):
        choose(line, C)
    factories.general_price("naj-change", "1.50")
    with factories.refused("H5"):
        choose(line, C)

    top_up(line, "2.00")
    choose(line, C, D)

    assert left(line)["onpeak"] == Decimal("0.50")


@pytest.mark.rule("H5")
def test_a_new_package_brings_first_choices_again():
    line = sell()
    choose(line, A, B, f"-{A}")
    moves.change_package(line=line, package="teenz", **TODAY)

    choose(line, C, D, day="2026-04-02")

    assert free_changes(line, "2026-04-02") == 1


@pytest.mark.rule("H10", "H14")
@pytest.mark.parametrize(
    ("code", "to", "values"),
    [("close", "closed", {}), ("to-ultra", "ultra", {}), ("to-postpaid", "postpaid", None)],
)
def test_a_quote_for_leaving_changes_nothing_and_is_what_leaving_comes_to(code, to, values):
    line = sell(term=24, handset_instalment=Decimal(7))
    top_up(line, "3.00")
    if values is None:
        values = {"package": next(iter(catalog_on(TODAY["on"]).hybrid.postpaid))}
    tables = (Event, LedgerEntry, AuditEntry, FeedEntry)
    before = [table.objects.count() for table in tables]

    quote = line_changes.quote_leaving(line, to, TODAY["on"])

    assert [table.objects.count() for table in tables] == before
    assert line.left_on is HybridLine.objects.get().left_on is None
    line_changes.KINDS[code].operation(line=line, **values, **TODAY)
    assert str(quote.credit) == line.events.get(kind="move").facts["credit"]
    assert (quote.last_invoice, quote.penalty) == (
        factories.invoice(line.group).total,
        2 * (to != "postpaid"),
    )


def test_a_line_that_may_not_move_is_still_told_the_cost():
    line = sell()
    selling.suspend_line(line=line, reason="lost", **TODAY)

    assert line_changes.quote_leaving(line, "ultra", TODAY["on"]) == (10, 0, 5, 0, 0)


def test_a_new_kind_gets_its_form_from_its_operation(monkeypatch):
    asked = []

    def note_visit(*, line, day: date, actor, on):
        asked.append((line, day))

    kind = Kind("note-visit", "Note a visit", note_visit, staff_only=True, labels={"day": "Day"})
    for table in ("_TITLES", "_FACTS", "_DAYS"):
        monkeypatch.setattr(history, table, getattr(history, table).copy())
    history.add_words_of({kind.code: kind})
    monkeypatch.setitem(line_changes.KINDS, kind.code, kind)
    shown = LineSummary(sell(), TODAY["on"])

    assert kind.code not in of_a_hybrid_line.offered(shown, staff=False)
    form_class = of_a_hybrid_line.offered(shown, staff=True)[kind.code]
    form = form_class(shown, staff=True, data={"day": "2026-03-04"})
    assert (form.is_valid(), form.title) == (True, "Note a visit")
    assert (form["day"].label, history.title(kind.code)) == ("Day", "Note a visit")
    form.carry_out(line=shown.line, **TODAY)
    assert asked == [(shown.line, date(2026, 3, 4))]


def test_each_change_to_a_line_has_its_form():
    assert list(of_a_hybrid_line.FORMS) == list(line_changes.KINDS)
