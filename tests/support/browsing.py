"""The back office as a browser meets it. Today is 10 April 2026."""

import html
import re

from django.contrib.auth.models import Group as Role
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils.html import strip_tags

from portal.accounts.models import User
from tests.support.people import PASSWORD

TODAY = "2026-04-10"


def url(name, *args):
    return reverse(f"admin:{name}", args=args)


def employee(role):
    user = User.objects.create_user(f"{role}@operator.example", PASSWORD, is_staff=True)
    user.groups.add(Role.objects.get(name=role))
    return user


def signed_in_as(role):
    client = Client()
    client.force_login(employee(role))
    return client


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(strip_tags(response.text)).split())


def hidden_fields(response):
    """What the check page's form sends."""
    assert "checked" in response.context, response.context["form"].errors
    found = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text)
    return {name: html.unescape(value) for name, value in found}


def sheet(*rows):
    return SimpleUploadedFile("clanovi.csv", "\n".join(["Broj", *rows]).encode())
