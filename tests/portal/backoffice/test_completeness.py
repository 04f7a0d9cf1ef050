import html
import re

import pytest

from billing.models import Acceptance, Expectation, UsageRecord
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words
from tests.support.deliveries import deliver, expect, rows

GAP = "File number 2 is missing"
LIST = "billing_expectation_changelist"


@pytest.fixture
def files(db, april):
    factories.group()
    return [deliver(f"u{n}.csv", *rows(1, "2026-03-20", 3000)) for n in (1, 3)]


def test_an_expectation_is_tried_before_it_is_saved(files, clerk):
    page = url("billing_expectation_change", files[0].source_id)
    assert page in clerk.get(url("billing_source_changelist")).text
    assert "is not known here" in words(clerk.post(page, {"name_pattern": "u{x}.csv"}))

    tried = words(clerk.post(page, {"name_pattern": "u{n}.csv", "preview": 1}))
    assert (GAP in tried, "u3.csv n = 3" in tried) == (True, True)
    assert not Expectation.objects.exists()

    clerk.post(page, {"name_pattern": "u{n}.csv", "runs_wait": "on"})
    first_page = words(clerk.get(url("index")))
    assert GAP in first_page
    assert "The scheduled run for March 2026 waits" in first_page
    assert "20 Mar 2026 2" in first_page
    assert GAP in words(clerk.get(url("billing_billingrun_add")))


def test_a_finding_is_accepted_with_a_reason_and_opened_again(files, clerk):
    expect(name_pattern="u{n}.csv")
    link = html.unescape(re.search(r'href="([^"]*/accept/[^"]*)"', clerk.get(url(LIST)).text)[1])
    assert "required" in words(clerk.post(link, {"reason": " "}))

    clerk.post(link, {"reason": "A test file"})
    assert "no longer open" in words(clerk.post(link, {"reason": "Twice"}, follow=True))
    assert GAP not in words(clerk.get(url("index")))
    trail = words(clerk.get(url("groups_auditentry_changelist")))
    assert (f"Finding: {GAP}" in trail, "Reason: A test file" in trail) == (True, True)

    clerk.post(url("billing_expectation_reopen"), {"acceptance": Acceptance.objects.get().pk})
    assert GAP in words(clerk.get(url("index")))


def test_an_import_is_withdrawn_from_its_check_page(files, clerk):
    factories.run()
    page = url("billing_usageimport_withdraw", files[0].pk)

    assert "March 2026 Correction 1 108.99 97.49 −11.50" in words(clerk.get(page))
    assert "required" in words(clerk.post(page, {}))
    assert UsageRecord.objects.count() == 2

    done = words(clerk.post(page, {"reason": "Wrong time zone"}, follow=True))
    assert ("Import withdrawn: Wrong time zone" in done, UsageRecord.objects.count()) == (True, 1)
    assert "was withdrawn on" in words(clerk.post(page, {"reason": "Twice"}, follow=True))


def test_a_viewer_changes_none_of_it(files):
    viewer = signed_in_as("viewer")
    pages = (
        url("billing_expectation_change", files[0].source_id),
        url("billing_expectation_accept"),
        url("billing_expectation_reopen"),
        url("billing_usageimport_withdraw", files[0].pk),
    )

    assert {viewer.post(page, {"reason": "x"}).status_code for page in pages} == {403}


def test_only_a_finding_of_a_run_that_is_owed_holds_it_up(files, clerk, settings):
    expect(name_pattern="u{n}.csv", runs_wait=True)
    for number in (4, 6):
        deliver(f"u{number}.csv", *rows(1, "2026-04-02"))

    def marked():
        said = words(clerk.get(url(LIST)))
        return [f"{month} 2026 Holds up the run" in said for month in ("March", "April")]

    assert marked() == [True, False]
    settings.TOPTIM_SCHEDULED_RUNS = False
    assert marked() == [False, False]
    settings.TOPTIM_SCHEDULED_RUNS = True
    factories.run()
    assert marked() == [False, False]


def test_the_first_page_says_how_many_findings_it_leaves_out(files, clerk):
    expect(name_pattern="u{n}.csv")
    for number in range(5, 19, 2):
        deliver(f"u{number}.csv")

    assert re.findall(r"and \d+ more", words(clerk.get(url("index")))) == ["and 2 more"]
