"""Every way in: pages, the API and commands. No business rule lives here."""

from groups import former_names  # noqa: F401 - it must be there before any old name is imported
from portal.celery import app as celery_app

__all__ = ["celery_app"]
