from django.apps import AppConfig, apps
from django.contrib.admin import apps as admin_apps
from django.db.models.signals import post_migrate


class AdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "portal.backoffice.site.BackOffice"


class BackOfficeConfig(AppConfig):
    name = "portal.backoffice"

    def ready(self) -> None:
        from portal.backoffice.roles import set_up_roles

        # By the time this is sent for `auth`, the apps listed before it have their permissions.
        post_migrate.connect(set_up_roles, sender=apps.get_app_config("auth"))
