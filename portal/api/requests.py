from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser

from billing.models import Request
from billing.requests import workflow
from billing.requests.describing import ShownRequest
from groups.kinds import KINDS
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, reads, sends_a_file, writes
from portal.api.base.fields import ApiSerializer, MoneyField, MonthField, WordsField, text
from portal.api.members import UploadSerializer
from portal.selfcare.tenancy import Needs
from portal.web import downloads

OPEN_TO_SUBSCRIBERS = [kind for kind in KINDS.values() if not kind.staff_only]
CHANGES = [kind.code for kind in OPEN_TO_SUBSCRIBERS]


class KindSerializer(ApiSerializer):
    kind = serializers.CharField(source="code")
    title = serializers.CharField()
    needs_approval = serializers.BooleanField()
    values = serializers.DictField(source="schema.model_json_schema", help_text="A JSON Schema.")


class ChangeSerializer(ApiSerializer):
    kind = serializers.ChoiceField(CHANGES)
    values = serializers.DictField(default=dict, help_text="`GET changes/` says what each takes.")
    wanted_on = serializers.DateField(allow_null=True, default=None, help_text="Null: at once.")


class SubmissionSerializer(ChangeSerializer):
    quoted = MoneyField(
        allow_null=True, default=None, help_text="Refuse unless this is still the one-off cost."
    )


class QuoteLineSerializer(ApiSerializer):
    month = MonthField()
    kind = serializers.CharField()
    item = text()
    rule = serializers.CharField()
    number = text()
    amount = MoneyField()
    title = WordsField()
    arithmetic = WordsField()


class QuoteSerializer(ApiSerializer):
    takes_effect = serializers.DateField()
    once = MoneyField(help_text="The sum of `lines`.")
    penalty = MoneyField(help_text="The part of `once` that is a penalty.")
    lines = QuoteLineSerializer(many=True)
    month = MonthField(help_text="The first whole month with the change.")
    fees_before = MoneyField()
    fees_after = MoneyField()
    first_fees_change = MoneyField(help_text="In the month before `month`.")
    new_package = text(help_text="Its name, if the change brings another one by `month`.")
    notes = serializers.ListField(child=WordsField())


class RequestSerializer(ApiSerializer):
    id = serializers.IntegerField(source="request.pk")
    kind = serializers.CharField(source="request.kind")
    title = serializers.CharField(source="request.title")
    values = serializers.DictField(source="request.values")
    state = serializers.ChoiceField(Request.State.values, source="request.state")
    submitted_on = serializers.DateField(source="request.submitted_on")
    takes_effect = serializers.DateField(source="request.takes_effect")
    reason = WordsField(source="request.reason", help_text="Why it was rejected or returned.")
    has_scan = serializers.BooleanField(source="request.scan")
    quote = QuoteSerializer()


class RequestQuery(ApiSerializer):
    state = serializers.ChoiceField(Request.State.values, required=False)
    kind = serializers.ChoiceField(list(KINDS), required=False)


class Changes(CompanyView):
    @lists(KindSerializer)
    def get(self) -> object:
        """Every change that a subscriber can ask for, with the values that it takes."""
        return OPEN_TO_SUBSCRIBERS


class Quotes(CompanyView):
    needs = Needs.HARMLESS

    @writes(ChangeSerializer, QuoteSerializer)
    def post(self, kind: str, values: dict[str, Any], wanted_on: date | None) -> object:
        """What a change would cost and when it would take effect. Nothing is changed."""
        return workflow.quote_for(
            self.group, kind, values, wanted_on=wanted_on, actor=self.actor, on=self.today
        )


class Requests(CompanyView):
    @lists(
        RequestSerializer, query=RequestQuery, each_page=lambda _view, rows: map(ShownRequest, rows)
    )
    def get(self, **filters: str) -> object:
        """Newest first."""
        return self.group.requests.filter(**filters).order_by("-pk")

    @writes(SubmissionSerializer, RequestSerializer, 201)
    def post(self, **given: Any) -> object:
        """Ask for a change. A routine one is made at once; the others wait for staff."""
        return ShownRequest(workflow.submit(self.group, **given, actor=self.actor, on=self.today))


class OfARequest(CompanyView):
    def own(self, pk: int) -> Request:
        return get_object_or_404(self.group.requests, pk=pk)


class OneRequest(OfARequest):
    @reads(RequestSerializer)
    def get(self, id: int) -> object:
        """A request with its state and its quote."""
        return ShownRequest(self.own(id))


class Withdrawal(OfARequest):
    @writes(None, RequestSerializer)
    def post(self, id: int) -> object:
        """Withdraw a request that has not taken effect."""
        return ShownRequest(workflow.withdraw(self.own(id), actor=self.actor, on=self.today))


class Form(OfARequest):
    @sends_a_file()
    def get(self, id: int) -> object:
        """The form to sign, as a PDF."""
        return downloads.request_form(self.own(id))


class Scan(OfARequest):
    parser_classes = (MultiPartParser,)

    @sends_a_file()
    def get(self, id: int) -> object:
        """The signed form."""
        return downloads.request_scan(self.own(id))

    @writes(UploadSerializer, RequestSerializer)
    def post(self, id: int, file: Any) -> object:
        """Attach the signed form: a PDF, JPEG or PNG."""
        signed = workflow.attach_scan(self.own(id), file.file, actor=self.actor, on=self.today)
        return ShownRequest(signed)
