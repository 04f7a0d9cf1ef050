from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView

from portal.api import network

app_name = "api"
urlpatterns = [
    path("schema/", SpectacularJSONAPIView.as_view(authentication_classes=()), name="schema"),
    path("network/feed/", network.Feed.as_view(), name="feed"),
    path("network/may-call/", network.MayCall.as_view(), name="may-call"),
    path("network/balances/", network.Balances.as_view(), name="balances"),
]
