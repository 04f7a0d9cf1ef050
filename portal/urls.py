from django.contrib import admin
from django.urls import include, path
from django.views.i18n import set_language

from portal.web import branding

urlpatterns = [
    path("", include("portal.selfcare.urls")),
    path("accounts/", include("portal.accounts.urls")),
    path("language/", set_language, name="set_language"),
    path("logo", branding.logo, name="logo"),
    path("api/v1/", include("portal.api.urls")),
    path("admin/", admin.site.urls),
]
