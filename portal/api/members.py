from dataclasses import asdict
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser

from billing.balances import member_list
from billing.costs.centres import centre_in
from groups import queries
from groups.catalog import labels
from groups.history import timeline
from groups.models import Line
from groups.queries.holdings import Holdings
from groups.spreadsheets import member_sheets
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, reads, sends_a_file, writes
from portal.api.base.fields import ApiSerializer, MoneyField, text
from portal.api.base.shared import (
    EventSerializer,
    GaugeSerializer,
    OfferSerializer,
    RecordSerializer,
)
from portal.changes import flow
from portal.selfcare.tenancy import Needs
from portal.web import downloads

_ID_OR_NONE = rf"^([0-9]{{1,4}}|{member_list.NONE})$"


class MemberQuery(ApiSerializer):
    q = text(default="", max_length=100, help_text="A part of the name or number.")
    kind = serializers.ChoiceField(list(labels.LINE_KINDS), required=False)
    pack = serializers.RegexField(_ID_OR_NONE, required=False)
    centre = serializers.RegexField(_ID_OR_NONE.replace("4", "9"), required=False)
    sort = serializers.ChoiceField(
        [f"{sign}{name}" for name in member_list.SORTS for sign in ("", "-")], required=False
    )


class MemberSerializer(ApiSerializer):
    id = serializers.IntegerField(source="member_id")
    number = serializers.CharField()
    name = text(source="member.name")
    kind = serializers.CharField()
    since = serializers.DateField(source="member.since")
    last_day = serializers.DateField(source="member.last_day", allow_null=True)
    short_number = serializers.CharField(allow_null=True)
    profile = serializers.IntegerField(allow_null=True)
    pack = serializers.IntegerField(allow_null=True)
    addons = serializers.ListField(child=serializers.CharField())
    centre = serializers.IntegerField(allow_null=True, help_text="Its cost centre.")
    usage = MoneyField(allow_null=True, help_text="This month so far.")
    total = MoneyField(allow_null=True)


class MemberInFullSerializer(ApiSerializer):
    member = MemberSerializer()
    suspended = serializers.BooleanField(source="held.is_suspended")
    next_pack = serializers.IntegerField(source="held.next_pack", allow_null=True)
    naj_numbers = serializers.ListField(child=serializers.CharField(), source="held.naj_numbers")
    shared_pool = serializers.BooleanField()
    balances = GaugeSerializer(many=True)
    changes = OfferSerializer(many=True)
    history = EventSerializer(many=True)


class UploadSerializer(ApiSerializer):
    file = serializers.FileField()


class BadRowSerializer(ApiSerializer):
    row = serializers.IntegerField()
    column = text()
    message = serializers.CharField(source="problem")


class SheetSerializer(ApiSerializer):
    members = serializers.ListField(
        child=serializers.DictField(), help_text="The `members` of an `add-member` request."
    )
    problems = BadRowSerializer(many=True)


class Members(CompanyView):
    @lists(MemberSerializer, query=MemberQuery)
    def get(self, **filters: str) -> object:
        """Today's members, with this month's figures."""
        return member_list.members(self.so_far, **filters)


class Export(CompanyView):
    @sends_a_file("csv", "xlsx")
    def get(self, extension: str) -> object:
        """Today's members as a table."""
        table = member_list.table_of(member_list.members(self.so_far), self.so_far)
        return downloads.table(_("Members"), extension, *table)


class Member(CompanyView):
    @reads(MemberInFullSerializer)
    def get(self, member: int) -> object:
        """A member, or a former one, with its allowances and the changes open to it."""
        found = get_object_or_404(self.group.members, pk=member)
        line, day = queries.member_as_shown(found, self.today)
        held, balance = Holdings(self.group, day, line), self.so_far.balance_of(line)
        centres = Line.objects.annotate(centre=centre_in(self.so_far.month))
        return {
            "member": {
                **vars(line),
                "member": found,
                "addons": list(held.addons),
                "centre": centres.get(pk=line.pk).centre,
                "usage": balance and balance.usage,
                "total": balance and balance.total,
            },
            "held": held,
            "shared_pool": held.pool_seat is not None,
            "balances": self.so_far.gauges_of(line),
            "changes": flow.offered(held, self.actor),
            "history": timeline.of_member(found, for_subscriber=True),
        }


class Usage(CompanyView):
    @lists(RecordSerializer)
    def get(self, member: int) -> object:
        """This month's records, newest first."""
        return self.so_far.records_of(get_object_or_404(self.group.members, pk=member).pk)


class Sheet(CompanyView):
    needs = Needs.HARMLESS
    parser_classes = (MultiPartParser,)

    @writes(UploadSerializer, SheetSerializer)
    def post(self, file: Any) -> object:
        """Read a spreadsheet of members. Nothing is added."""
        sheet = member_sheets.read_members(file.file, self.so_far.catalog, self.today, self.group)
        return {"members": [*map(asdict, sheet.members)], "problems": sheet.problems}
