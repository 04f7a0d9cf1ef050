from typing import Any, TypeVar

from rest_framework import serializers
from rest_framework.request import Request

from groups.problems import Problem, read_number

SerializerT = TypeVar("SerializerT", bound=serializers.Serializer[Any])


def query_of(request: Request, shape: type[SerializerT]) -> dict[str, Any]:
    given = shape(data=request.query_params)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


class NumberField(serializers.CharField):
    """A telephone number in any usual form."""

    def to_internal_value(self, data: Any) -> str:
        try:
            return read_number(super().to_internal_value(data))
        except Problem as problem:
            raise serializers.ValidationError(str(problem)) from None
