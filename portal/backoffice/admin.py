"""Django finds the back office here; each list and its pages are in a module of their own."""

from importlib import import_module
from pkgutil import walk_packages

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth.models import Group as Role

for _module in walk_packages(import_module(__package__).__path__, f"{__package__}."):
    import_module(_module.name)
admin.site.unregister([Authenticator, EmailAddress, Role])
