"""Django's PostgreSQL backend, starting the embedded server when it is first needed."""

from typing import Any

from django.conf import settings
from django.db.backends.postgresql import base

from portal.runtime import postgres


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        postgres.use(settings.TOPTIM_HOME)
        return super().get_new_connection(conn_params)
