import re

import hypothesis
import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from django.urls import resolve, reverse
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.callers import owner_of, token_of
from tests.support.routes import OF_THE_OPERATOR, furnish, guarded_routes

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
EXAMPLES_OF_A_READ, EXAMPLES_OF_A_WRITE = 4, 12


def route_of(path):
    return resolve(re.sub(r"{\w+}", "1", path)).view_name


def test_the_schema_is_valid_and_generates_with_no_warning(tmp_path):
    file = tmp_path / "schema.yaml"

    call_command("spectacular", "--validate", "--fail-on-warn", "--file", file)

    assert "title: TopTim API" in file.read_text()


def test_the_schema_and_the_docs_page_have_every_route(db, client):
    paths = client.get(reverse("api:schema")).json()["paths"]
    page = client.get(reverse("api:docs")).text

    assert set(map(route_of, paths)) == {route.name for route in guarded_routes() if route.is_api}
    assert [path for path in paths if path not in page] == []


def test_the_docs_page_refers_to_no_other_host(db, client):
    page = client.get(reverse("api:docs"))

    assert page.status_code == 200
    assert set(re.findall(r"""(?:https?:|["'(=])//([\w.-]+)""", page.text)) <= {"testserver"}


@pytest.fixture
def application():
    """Called in this process. As with Django's own client, the test's connection stays open."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def explore(operation, secret, values):
    """The statuses that it answered with. Addresses name real things; the rest is generated."""
    statuses = set()
    modes = schemathesis.GenerationMode
    has_input = operation.method != "get" and operation.body
    examples = EXAMPLES_OF_A_WRITE if has_input else EXAMPLES_OF_A_READ

    for mode in (modes.POSITIVE, modes.NEGATIVE) if has_input else (modes.POSITIVE,):
        address = {name: values[name] for name in re.findall(r"{(\w+)}", operation.path)}

        @hypothesis.seed(1)
        @hypothesis.settings(max_examples=examples, phases=[hypothesis.Phase.generate])
        @hypothesis.given(operation.as_strategy(generation_mode=mode, path_parameters=address))
        def answers_as_the_schema_says(case):
            with transaction.atomic():
                response = case.call(headers={"Authorization": f"Bearer {secret}"})
                transaction.set_rollback(True)
            statuses.add(response.status_code)
            case.validate_response(response, checks=CHECKS)

        answers_as_the_schema_says()
    return statuses


def test_generated_requests_get_no_500_and_only_answers_that_the_schema_has(
    alfa, application, settings
):
    settings.ALLOWED_HOSTS = ["localhost", "testserver"]
    values = furnish(alfa.group, "tajna") | {"extension": "csv"}
    company, operator = token_of(owner_of(alfa.group)), token_of(None, ["ingest", "network"])
    schema = schemathesis.openapi.from_wsgi(reverse("api:schema"), application)
    schema.config.generation.update(with_security_parameters=False)
    statuses, failures = {}, {}

    for operation in (found.ok() for found in schema.get_all_operations()):
        secret = operator if route_of(operation.path) in OF_THE_OPERATOR else company
        try:
            statuses[operation.label] = explore(operation, secret, values)
        except (Exception, schemathesis.errors.FailureGroup) as failure:
            failures[operation.label] = f"{failure!r} {getattr(failure, 'exceptions', '')}"

    assert not failures, "\n".join(f"{label}: {why}" for label, why in failures.items())
    assert {label: seen for label, seen in statuses.items() if seen & {401, 403}} == {}
    assert sum(min(seen) < 300 for seen in statuses.values()) > 0.75 * len(statuses)
