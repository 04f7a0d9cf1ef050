import gc

from django.apps import AppConfig
from django.core import checks


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        # Records are short-lived tuples by the million; at its default the collector keeps
        # stopping to look at them.
        gc.set_threshold(20_000)
        from portal.checks import check_settings

        checks.register(check_settings)
