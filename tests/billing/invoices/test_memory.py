import tracemalloc

from billing.usage import stream
from tests.support import factories


def peak_of_issuing(block, calls):
    group = factories.group(factories.mobiles(5, block))
    factories.usage(
        *[f"{factories.mobile(1, block)},2026-03-05T14:07:00,call,062555010,61"] * calls
    )
    tracemalloc.start()
    try:
        assert factories.run().items.get(group=group).billed == calls
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_ten_times_the_calls_take_less_than_twice_the_memory(db, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_ROWS", 1000)
    peak_of_issuing(20, 1)  # what is loaded only once

    assert peak_of_issuing(22, 20_000) < 2 * peak_of_issuing(21, 2000)
