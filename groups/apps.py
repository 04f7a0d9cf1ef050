from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class GroupsConfig(AppConfig):
    name = "groups"
    verbose_name = "TopTim"

    def ready(self) -> None:
        post_migrate.connect(_install_prices, sender=self)


def _install_prices(**_signal: Any) -> None:
    from groups.operations.shipped_prices import install_shipped_prices

    install_shipped_prices()
