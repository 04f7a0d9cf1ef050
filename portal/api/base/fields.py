from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from groups.common.periods import Month
from groups.common.problems import Problem, in_current_language, read_number

ApiSerializer = serializers.Serializer[Any]


class MoneyField(serializers.DecimalField):
    """KM with VAT, as a string. A JSON number has been a float already, so it is refused."""

    def __init__(self, places: int = 2, **options: Any) -> None:
        super().__init__(max_digits=12 + places, decimal_places=places, **options)

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            raise serializers.ValidationError(_('Send money as a string, such as "12.50".'))
        return super().to_internal_value(data)


class WordsField(serializers.CharField):
    """A text that is stored in every language, in the caller's."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_blank=True, **options)

    def to_representation(self, value: Any) -> str:
        return in_current_language(value)


class MonthField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"help_text": "YYYY-MM", **options})

    def to_representation(self, value: Any) -> str:
        return str(value if isinstance(value, Month) else Month.of(value))


def text(**options: Any) -> serializers.CharField:
    """One that may be empty."""
    return serializers.CharField(allow_blank=True, **options)


def key(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**31 - 1, **options)


class NumberField(serializers.CharField):
    """A telephone number in any usual form."""

    def to_internal_value(self, data: Any) -> str:
        try:
            return read_number(super().to_internal_value(data))
        except Problem as problem:
            raise serializers.ValidationError(str(problem)) from None
