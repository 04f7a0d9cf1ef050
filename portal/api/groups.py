from rest_framework import serializers

from billing.accounting import overview
from groups.history import timeline
from groups.queries.contract import Contract
from groups.queries.holdings import Holdings
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, reads
from portal.api.base.fields import ApiSerializer, MoneyField, MonthField, text
from portal.api.base.shared import EventSerializer, GaugeSerializer, OfferSerializer
from portal.changes import flow


class GroupSerializer(ApiSerializer):
    code = serializers.CharField(help_text="The contract number.")
    name = serializers.CharField()
    earlier_number = text(help_text="Its number in the system that it was taken over from.")
    since = serializers.DateField()
    last_day = serializers.DateField(allow_null=True, help_text="Once the contract has ended.")


class CommitmentSerializer(ApiSerializer):
    months = serializers.IntegerField()
    since = serializers.DateField()
    last_day = serializers.DateField()


class ContractSerializer(ApiSerializer):
    group = GroupSerializer()
    model = serializers.CharField(source="contract.standing.plan.model")
    package = serializers.CharField(source="contract.standing.plan.package")
    package_name = serializers.CharField(source="contract.standing.package_name")
    next_package_name = text(source="contract.next_package")
    members = serializers.IntegerField(source="contract.member_count")
    trial_last_day = serializers.DateField(source="contract.trial_last_day", allow_null=True)
    commitment = CommitmentSerializer(source="contract.commitment", allow_null=True)
    ends_on = serializers.DateField(source="contract.last_day", allow_null=True)
    free_disconnections = serializers.IntegerField(
        source="contract.disconnections.left", allow_null=True, help_text="Null: no limit."
    )
    suspended = serializers.BooleanField(source="held.is_suspended")
    addons = serializers.ListField(child=serializers.CharField())
    ddi_extensions = serializers.IntegerField(source="held.extensions")
    virtual_numbers = serializers.ListField(child=serializers.CharField())
    partners = serializers.ListField(child=serializers.CharField(), help_text="Contract numbers.")
    changes = OfferSerializer(many=True)
    history = EventSerializer(many=True, help_text="The latest events.")


class MonthCostSerializer(ApiSerializer):
    month = MonthField()
    total = MoneyField(allow_null=True)
    invoice = serializers.CharField(allow_null=True)


class NearALimitSerializer(ApiSerializer):
    member = serializers.IntegerField(source="line.member_id")
    number = serializers.CharField(source="line.number")
    balance = GaugeSerializer()


class OverviewSerializer(ApiSerializer):
    month = MonthField(source="so_far.month")
    as_of = serializers.DateTimeField(source="so_far.as_of", allow_null=True)
    total = MoneyField(
        source="so_far.running.total", allow_null=True, help_text="Whole fees, and usage so far."
    )
    usage = MoneyField(source="so_far.running.usage", allow_null=True)
    balances = GaugeSerializer(source="so_far.shared", many=True)
    near_a_limit = NearALimitSerializer(many=True)
    owed = MoneyField(source="owed.amount")
    overdue = MoneyField(source="owed.overdue")
    next_due = serializers.DateField(source="owed.next_due", allow_null=True)
    last_months = MonthCostSerializer(many=True)


class Groups(CompanyView):
    @lists(GroupSerializer)
    def get(self) -> object:
        """The company's groups, ended ones too."""
        return self.groups.order_by("pk")


class Group(CompanyView):
    @reads(ContractSerializer)
    def get(self) -> object:
        """The contract, what the group holds, and the changes that it can ask for."""
        contract = Contract(self.group, self.today)
        held = Holdings(self.group, contract.day)
        return {
            "group": self.group,
            "contract": contract,
            "held": held,
            "addons": list(held.addons),
            "virtual_numbers": [virtual.number for virtual in held.virtual_numbers],
            "partners": [partner.code for partner in held.partners],
            "changes": [o for o in flow.offered(held, self.actor) if o.code != flow.FROM_FILE],
            "history": timeline.of_group(self.group, for_subscriber=True),
        }


class Overview(CompanyView):
    @reads(OverviewSerializer)
    def get(self) -> object:
        """This month so far, what is due, and twelve months of cost."""
        near = self.so_far.near_a_limit(100)
        return {
            "so_far": self.so_far,
            "near_a_limit": [{"line": line, "balance": gauge} for line, gauge in near],
            "owed": overview.owed_by(self.group, self.today),
            "last_months": overview.last_months(self.group, self.today),
        }
