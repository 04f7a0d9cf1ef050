from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.costs import centres, spending
from billing.models import CostCentre, Invoice
from groups.common import formatting
from groups.kinds import MOST_AT_ONCE
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, sends_a_file, writes
from portal.api.base.fields import ApiSerializer, MoneyField, key
from portal.api.invoices import SumsSerializer
from portal.web import downloads


class NewCentreSerializer(ApiSerializer):
    name = serializers.CharField(max_length=80)


class CentreSerializer(NewCentreSerializer):
    id = serializers.IntegerField()


class AssignmentSerializer(ApiSerializer):
    members = serializers.ListField(child=key(), max_length=MOST_AT_ONCE)
    centre = key(allow_null=True)


class ShareSerializer(SumsSerializer):
    name = serializers.CharField()
    members = serializers.IntegerField()
    net = MoneyField()
    vat = MoneyField()


class NewAlertSerializer(ApiSerializer):
    member = key(allow_null=True, default=None, help_text="Null: the whole group.")
    limit = MoneyField()
    email = serializers.EmailField(max_length=254)


class AlertSerializer(ApiSerializer):
    id = serializers.IntegerField()
    member = serializers.IntegerField(source="member_id", allow_null=True)
    limit = MoneyField()
    email = serializers.CharField()


class Centres(CompanyView):
    @lists(CentreSerializer)
    def get(self) -> object:
        """The group's cost centres."""
        return centres.centres_of(self.group)

    @writes(NewCentreSerializer, CentreSerializer, 201)
    def post(self, name: str) -> object:
        """Add a cost centre."""
        return centres.save_centre(CostCentre(group=self.group), name)


class Centre(CompanyView):
    @writes(NewCentreSerializer, CentreSerializer)
    def put(self, centre: int, name: str) -> object:
        """Rename a cost centre."""
        return centres.save_centre(get_object_or_404(self.group.cost_centres, pk=centre), name)

    @writes(None, None)
    def delete(self, centre: int) -> None:
        """Delete a cost centre. Its members then have none."""
        get_object_or_404(self.group.cost_centres, pk=centre).delete()


class Assignments(CompanyView):
    @writes(AssignmentSerializer, None)
    def post(self, members: list[int], centre: int | None) -> None:
        """Move members to a cost centre, or to none, from this month on."""
        found = get_object_or_404(self.group.cost_centres, pk=centre) if centre else None
        centres.assign(self.group, members, found, self.today)


class Shares(CompanyView):
    @lists(ShareSerializer)
    def get(self, invoice: Invoice) -> object:
        """The invoice by cost centre. Totals, nets and VAT each sum to the invoice's."""
        return centres.shares_of(invoice)


class SharesFile(CompanyView):
    @sends_a_file("csv", "xlsx")
    def get(self, invoice: Invoice, extension: str) -> object:
        """The invoice by cost centre, as a table."""
        return downloads.cost_centre_report(invoice, extension)


class Alerts(CompanyView):
    @lists(AlertSerializer)
    def get(self) -> object:
        """The group's spending alerts."""
        return self.group.spending_alerts.order_by("pk")

    @writes(NewAlertSerializer, AlertSerializer, 201)
    def post(self, **given: Any) -> object:
        """Have a mail sent when a month's charged usage reaches a limit."""
        return spending.add_alert(self.group, **given, language=formatting.language())


class Alert(CompanyView):
    @writes(None, None)
    def delete(self, alert: int) -> None:
        """Delete a spending alert."""
        get_object_or_404(self.group.spending_alerts, pk=alert).delete()
