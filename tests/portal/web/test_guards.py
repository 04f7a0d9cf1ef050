"""Limits, safe defaults, and text that stays text."""

import io
import json
import logging
import os
import subprocess
import sys

import pytest
import time_machine
from celery import Celery
from django.core import mail
from django.db import OperationalError, connection
from django.utils import timezone
from lxml import etree, html
from python_calamine import CalamineWorkbook

from billing import tasks
from billing.invoices.slip import Slip
from billing.mail import sending
from portal import monitoring
from portal.runtime.logs import JsonFormatter
from tests.support import factories
from tests.support.browsing import url
from tests.support.callers import Api, api_of, signed_in, token_of
from tests.support.pdfs import pages_of
from tests.support.people import company_user
from tests.support.servers import free_port, redis_server

NAME = '<b>=1+1</b> & "Sinovi"'


def test_an_awkward_name_shows_as_just_that_everywhere(staff):
    owner = factories.subscriber(NAME, email="racuni@firma.example")
    group = factories.group(
        [*factories.mobiles(5, name=NAME), factories.fixed(name="=1+1")], owner=owner
    )
    factories.usage("061200001,2026-03-03T10:00:00,call,062555010,60")
    invoice, client = factories.invoice(group), signed_in(company_user(group))
    base = f"/invoices/{invoice.number}"

    pages = [
        client.get(a)
        for a in (f"/groups/{group.code}/", f"/groups/{group.code}/members/", f"{base}/")
    ]
    pages += [
        staff.get(a)
        for a in (
            url("groups_group_changelist"),
            url("groups_group_change", group.pk),
            url("billing_invoice_change", invoice.pk),
        )
    ]
    for page in pages:
        assert NAME in html.fromstring(page.text).text_content()
        assert "<b>=1" not in page.text
    assert NAME in pages_of(client.get(f"{base}.pdf").getvalue())[0]
    assert NAME in etree.fromstring(client.get(f"{base}.xml").getvalue()).itertext()
    assert NAME in Slip.of(invoice).qr_text().splitlines()
    assert api_of(group).get("/api/v1/groups/").json()["results"][0]["name"] == NAME
    book = CalamineWorkbook.from_filelike(
        io.BytesIO(client.get(f"/groups/{group.code}/members.xlsx").getvalue())
    )
    assert {row[1] for row in book.get_sheet_by_index(0).to_python()[1:]} == {NAME, "=1+1"}
    assert ";'=1+1;" in client.get(f"/groups/{group.code}/members.csv").getvalue().decode()
    client.post(f"/groups/{group.code}/people/", {"email": "novi@firma.example", "role": "admin"})
    sending.send_due(timezone.now())
    assert mail.outbox[-1].subject.endswith(NAME)


def test_an_upload_and_a_body_may_be_as_large_as_stated(alfa, settings):
    settings.TOPTIM_UPLOAD_MB = 1
    api, address = api_of(alfa.group), f"/api/v1/groups/{alfa.group.code}/"

    def status(path, content_type, size):
        return api.generic("POST", address + path, b" " * size, content_type).status_code

    form = "multipart/form-data; boundary=x"
    assert [status("member-sheets/", form, 1024**2 + n) for n in (0, 1)] == [400, 413]
    assert [status("quotes/", "application/json", 5 * 1024**2 + n) for n in (0, 1)] == [400, 413]
    assert [api.get(f"{address}members/?page_size={n}").status_code for n in (1000, 1001)] == [
        200,
        400,
    ]
    assert alfa.client.get(f"/groups/{alfa.group.code}/members/?q=%00").status_code == 400


def test_a_person_may_ask_so_many_times_a_minute(alfa, settings):
    settings.TOPTIM_REQUESTS_A_MINUTE = 2
    api = api_of(alfa.group)

    for minute in ("00", "01"):
        with time_machine.travel(f"2026-04-10T09:{minute}:20Z", tick=False):
            for client, address in (
                (api, "/api/v1/groups/"),
                (alfa.client, "/members-template.xlsx"),
            ):
                answers = [client.get(address) for _ in range(3)]
                assert [answer.status_code for answer in answers] == [200, 200, 429]
                assert answers[-1]["Retry-After"] == "40"


def test_the_policy_of_the_portal_and_the_back_office_allows_only_our_own_files(alfa, staff):
    for client in (alfa.client, staff):
        policy = client.get("/", follow=True)["Content-Security-Policy"]

        assert policy.startswith("default-src 'self';")
        assert "unsafe" not in policy


def test_a_new_installation_passes_the_deployment_checks(tmp_path):
    environment = {
        **os.environ,
        "TOPTIM_HOME": str(tmp_path),
    }
    environment.pop("DJANGO_SETTINGS_MODULE", None)
    command = [sys.executable, "-m", "portal", "check", "--deploy", "--fail-level", "WARNING"]

    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(
    "private",
    [
        "+38761200001",
        "061 200 001",
        "061/200-001",
        "%2B38761200001",
        f"toptim_{'a' * 43}",
        "user:lozinka",
    ],
)
def test_logs_hide_numbers_and_secrets(private):
    said = f"redis://{private}@host" if "lozinka" in private else private
    error = (ValueError, ValueError(said), None)
    record = logging.LogRecord(
        "x", logging.ERROR, "", 0, "On 2026-03-05 for group 12: %s", (said,), error
    )

    message = json.loads(JsonFormatter().format(record))["message"]

    assert private not in message
    assert message.startswith("On 2026-03-05 for group 12: ")


def test_probes_say_so_when_the_database_is_out_of_reach(db, client):
    prometheus = Api(token_of(None, ["metrics"]))

    def refuse(*_query):
        raise OperationalError

    with connection.execute_wrapper(refuse):
        answers = [prometheus.get("/metrics"), client.get("/readyz"), client.get("/healthz")]

    assert [answer.status_code for answer in answers] == [503, 503, 200]


def test_probes_answer_anybody_and_metrics_only_their_token(alfa, client):
    assert client.get("/healthz", headers={"host": "10.0.0.7"}).status_code == 200
    assert client.get("/readyz").json() == {"database": True, "broker": True}
    assert api_of(alfa.group).get("/metrics").status_code == 401
    prometheus = Api(token_of(None, ["metrics"]))
    assert "toptim_seconds_since_daily_job +Inf" in prometheus.get("/metrics").text

    tasks.daily_job()
    tasks.try_to_queue(tasks.render_invoice, [alfa.invoice.pk])

    figures = dict(line.rsplit(" ", 1) for line in prometheus.get("/metrics").text.splitlines())
    assert figures['toptim_queue_depth{queue="documents"}'] == "1.0"
    assert (
        figures['toptim_run_groups{state="done"}']
        == figures['toptim_held_records{cause="no-price"}']
        == "1.0"
    )
    assert figures["toptim_seconds_since_daily_job"] != "+Inf"


def test_queue_depth_is_read_from_a_redis_with_a_prefix(tmp_path, monkeypatch):
    with redis_server(tmp_path, free_port()) as address:
        prefixed = {"global_keyprefix": "a:"}
        app = Celery(broker=address, broker_transport_options=prefixed, set_as_current=False)
        monkeypatch.setattr(monitoring, "app", app)
        app.send_task("anything", queue="documents")

        assert monitoring.queue_depths() == {"billing": 0, "documents": 1}
        app.close()


def test_a_request_is_logged_by_its_route_alone(alfa, caplog):
    with caplog.at_level(logging.INFO, "portal"):
        alfa.client.get(f"/groups/{alfa.group.code}/members/?q=200001")

    line = JsonFormatter().format(caplog.records[-1])
    assert {"route": "members", "status": 200}.items() <= json.loads(line).items()
    assert "200001" not in line
