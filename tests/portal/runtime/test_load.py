import pytest
from django.utils import timezone

from portal.benchmark import load
from tests.support import factories


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_pages_are_timed_through_the_web_server_idle_and_beside_the_work(monkeypatch, tmp_path):
    for name, value in {"USERS": 2, "THINK_SECONDS": (0, 0.1)}.items():
        monkeypatch.setattr(load, name, value)
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "portal.settings")
    today = timezone.localdate().isoformat()
    large, small = (factories.group(factories.mobiles(5, b), start=today) for b in (20, 21))

    figures = load.page_times_under_load(large, small, (tmp_path / "worked").touch, seconds=0)

    assert [*figures] == ["pages_p95_idle_ms", "pages_p95_busy_ms", "pages_busy_vs_idle"]
    assert min(figures.values()) > 0
    assert (tmp_path / "worked").exists()
