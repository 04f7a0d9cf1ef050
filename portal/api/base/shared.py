"""What several parts of the API answer with."""

from rest_framework import serializers

from portal.api.base.fields import ApiSerializer, MoneyField, text


class GaugeSerializer(ApiSerializer):
    name = serializers.CharField()
    title = serializers.CharField(source="__str__")
    unit = serializers.ChoiceField(["KM", "bytes", "seconds", "messages"])
    granted = serializers.CharField(source="exact_granted")
    left = serializers.CharField(source="exact_left")


class EventSerializer(ApiSerializer):
    day = serializers.DateField()
    title = serializers.CharField()
    number = text()
    details = serializers.ListField(child=text())
    by = text()


class RefusalSerializer(ApiSerializer):
    rule = serializers.CharField()
    message = serializers.CharField(source="__str__")
    possible_from = serializers.DateField(allow_null=True)


class OfferSerializer(ApiSerializer):
    kind = serializers.CharField(source="code")
    title = serializers.CharField()
    barred = RefusalSerializer(allow_null=True, help_text="Why not today, if that is known ahead.")


class RecordSerializer(ApiSerializer):
    id = serializers.CharField(source="record.id")
    start = serializers.DateTimeField()
    line = serializers.CharField(source="record.line")
    service = serializers.CharField(source="record.kind")
    other = text(source="record.other")
    country = text(source="record.country")
    quantity = serializers.IntegerField(
        source="record.quantity", help_text="Seconds, pieces or bytes."
    )
    kind = text(help_text="The kind of charge that it is part of, if it has a price.")
    price = MoneyField(6)
    paid = MoneyField(6, help_text="From included money.")
    charged = MoneyField(6)
    rule = text(source="tariff.rule")
    explanation = serializers.CharField()
