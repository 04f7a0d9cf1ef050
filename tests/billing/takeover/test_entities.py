import pytest

from groups.models import Subscriber
from tests.support import factories
from tests.support.takeover_tables import contract, jib, members, take_over, taken

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("written", "entity"),
    [
        ("F BiH", "fbih"),
        ("Federacija Bosne i Hercegovine", "fbih"),
        ("R.S.", "rs"),
        ("Република Српска", "rs"),
        ("BRCKO DISTRIKT", "bd"),
        ("-", ""),
    ],
)
def test_an_entity_is_read_as_people_write_it(written, entity):
    assert taken([contract(Entitet=written)]).subscriber.entity == entity


def test_what_is_no_entity_is_refused_with_the_choices():
    [problem] = take_over([contract(entity="BiH")]).problems

    assert (problem.column, str(problem.problem)) == ("entity", "“BiH” is none of fbih, rs, bd.")


def test_any_contract_of_a_subscriber_may_bring_its_entity():
    done = take_over(
        [contract(), contract("A-2", entity="RS")], members() + members("A-2", block=21)
    )

    assert (done.problems, done.warnings, Subscriber.objects.get().entity) == ([], [], "rs")


@pytest.mark.parametrize(("stored", "kept", "warnings"), [("", "bd", 0), ("rs", "rs", 1)])
def test_a_subscriber_that_is_here_takes_only_an_entity_that_it_lacks(stored, kept, warnings):
    factories.subscriber("Firma 1 d.o.o.", jib=jib(1), email=contract()["email"], entity=stored)

    done = take_over([contract(entity="BD")])

    assert (Subscriber.objects.get().entity, len(done.warnings)) == (kept, warnings)


def test_a_rehearsal_without_the_column_keeps_the_entity():
    taken([contract(entity="RS")])

    subscriber = taken([contract(street="Nova 2")]).subscriber

    assert (subscriber.street, subscriber.entity) == ("Nova 2", "rs")
