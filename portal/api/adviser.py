from datetime import date

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing import tasks
from billing.adviser import advising
from billing.models import Advice
from billing.requests.describing import ShownRequest
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import reads, writes
from portal.api.base.fields import ApiSerializer, MoneyField, MonthField, WordsField
from portal.api.requests import RequestSerializer


class StepSerializer(ApiSerializer):
    kind = serializers.CharField()
    values = serializers.DictField()


class OptionSerializer(ApiSerializer):
    package = serializers.CharField()
    term = serializers.IntegerField(allow_null=True, help_text="A new commitment, in months.")
    bills = serializers.ListField(child=MoneyField(), help_text="For each observed month.")
    monthly = MoneyField()
    saving = MoneyField(help_text="A month.")
    once = MoneyField(help_text="What it costs to get there.")
    starts = serializers.DateField()
    losses = serializers.ListField(child=WordsField())
    remarks = serializers.ListField(child=WordsField())
    steps = StepSerializer(many=True)


class FindingsSerializer(ApiSerializer):
    months = serializers.ListField(child=MonthField())
    today = MoneyField(allow_null=True, help_text="A month of that usage as things stand.")
    options = OptionSerializer(many=True, help_text="Cheapest first.")
    ruled_out = serializers.ListField(
        child=serializers.ListField(child=WordsField()), help_text="Pairs of what and why."
    )
    no_advice = WordsField(help_text="Why there is none.")


class AdviceSerializer(ApiSerializer):
    id = serializers.IntegerField()
    findings = FindingsSerializer(allow_null=True, help_text="Null while it is worked out.")
    stale = serializers.BooleanField(help_text="The group has changed since; ask again.")


class ChoiceSerializer(ApiSerializer):
    option = serializers.IntegerField(min_value=0, help_text="Its place in `options`, from 0.")


class FiledSerializer(ApiSerializer):
    requests = RequestSerializer(many=True)


def _shown(advice: Advice, today: date) -> object:
    findings, stale = advising.findings_of(advice), advising.is_stale(advice, today)
    return {"id": advice.pk, "findings": findings, "stale": stale}


class Asking(CompanyView):
    @writes(None, AdviceSerializer, 202)
    def post(self) -> object:
        """Ask the adviser. It works in the background."""
        return _shown(tasks.ask_for_advice(self.group), self.today)


class OneAdvice(CompanyView):
    @reads(AdviceSerializer)
    def get(self, advice: int) -> object:
        """What the adviser found."""
        return _shown(get_object_or_404(self.group.advice, pk=advice), self.today)


class Taking(CompanyView):
    @writes(ChoiceSerializer, FiledSerializer, 201)
    def post(self, advice: int, option: int) -> object:
        """File all of an option's requests, or none."""
        found = get_object_or_404(self.group.advice, pk=advice)
        filed = advising.take(found, option, actor=self.actor, on=self.today)
        return {"requests": [ShownRequest(request) for request in filed]}
