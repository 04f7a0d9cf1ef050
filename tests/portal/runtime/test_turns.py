import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from portal import wsgi
from portal.runtime import turns

CHECK = "/groups/{}/members/many/"


@pytest.fixture
def send():
    """Starts a request to an application that streams. It holds its place until it is closed."""

    def application(environ, _start):
        yield b"refused" if environ.get(turns.CROWDED) else b"served"

    guarded, answers = turns.Turns(application), []

    def send(path, method="POST"):
        answers.append(answer := guarded({"PATH_INFO": path, "REQUEST_METHOD": method}, None))
        return next(answer), answer

    yield send
    for answer in answers:
        answer.close()


def test_one_contract_cannot_take_all_places_and_gets_one_back_when_a_reader_leaves(send):
    sent = [send(CHECK.format("A")) for _nth in range(turns.MOST_SLOW_OF_ONE + 1)]

    assert [said for said, _answer in sent] == [b"served"] * turns.MOST_SLOW_OF_ONE + [b"refused"]
    assert send(CHECK.format("B"))[0] == b"served"
    sent[0][1].close()
    assert [send(CHECK.format("A"))[0] for _nth in range(2)] == [b"served", b"refused"]


def test_pages_probes_and_the_network_are_served_when_slow_requests_have_all_their_places(send):
    slow = [send(CHECK.format(nth))[0] for nth in range(turns.THREADS)]

    assert slow.count(b"served") == turns.MOST_SLOW < turns.THREADS
    assert send("/invoices/2026-000001.xlsx", "GET")[0] == b"refused"
    assert send("/healthz", "GET")[0] == send("/groups/0/members/", "GET")[0] == b"served"
    assert send("/api/v1/network/hybrid/charges/")[0] == b"served"


def test_a_third_download_waits_for_one_of_the_first_two(send, monkeypatch):
    address, waits, wait = "/groups/A/members.xlsx", threading.Event(), threading.Condition.wait
    (_said, first), _second = send(address, "GET"), send(address, "GET")

    def noticed(condition, timeout=None):
        if timeout == turns.PATIENCE_SECONDS:
            waits.set()
        return wait(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", noticed)
    with ThreadPoolExecutor(1) as pool:
        third = pool.submit(send, address, "GET")
        assert waits.wait(30)
        assert send(CHECK.format("A"))[0] == b"served"
        assert not third.done()
        first.close()
        assert third.result(30)[0] == b"served"


def test_a_request_with_no_place_is_told_to_try_again(client, db):
    page = client.post(CHECK.format("A"), **{turns.CROWDED: True})
    api = client.post("/api/v1/groups/A/quotes/", **{turns.CROWDED: True})

    assert isinstance(wsgi.application, turns.Turns)
    assert (page.status_code, page["Retry-After"]) == (429, "5")
    assert (api.status_code, "throttled" in api.text) == (429, True)
