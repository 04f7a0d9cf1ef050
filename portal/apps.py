import gc
import sys

from django.apps import AppConfig
from django.core import checks


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        # Records are short-lived tuples by the million; at its default the collector keeps
        # stopping to look at them.
        gc.set_threshold(20_000)
        # A thread that talks to the database needs Python's lock often and briefly. At the default
        # it waits 5 ms each time for the one that parses, and the database stands idle.
        sys.setswitchinterval(0.0005)
        from portal.checks import check_settings

        checks.register(check_settings)
