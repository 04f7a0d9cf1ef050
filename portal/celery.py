import logging
import os
import warnings

from celery import Celery
from celery.signals import setup_logging
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

TRANSPORT_ALIASES.update(
    dict.fromkeys(("redis", "rediss"), "portal.runtime.redis_broker:Transport")
)

# It warns on each lost connection, although the settings make that choice.
warnings.filterwarnings("ignore", r"\s*In Celery 5\.1 we introduced an optional breaking change")

app = Celery("toptim")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@setup_logging.connect
def _keep_djangos_logging(**_signal: object) -> None:
    """With a receiver here, Celery leaves the handlers alone, and so they still hide numbers."""
    logging.captureWarnings(True)
