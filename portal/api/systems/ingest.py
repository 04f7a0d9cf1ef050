"""Usage from the operator's systems, through the same importer as a file."""

from typing import Any

from rest_framework import serializers
from rest_framework.views import APIView

from billing.models.usage import DEFAULT_SOURCE
from billing.usage import importing, layouts
from billing.usage.parsing import COLUMNS
from groups.operations import Actor, Channel
from portal.accounts.models import ApiToken
from portal.api.base.endpoints import writes
from portal.api.base.fields import ApiSerializer, WordsField, text

MOST_RECORDS = 5000


class BatchSerializer(ApiSerializer):
    source = serializers.SlugField(default=DEFAULT_SOURCE, max_length=50)  # type: ignore[assignment]
    records = serializers.ListField(
        child=serializers.DictField(child=serializers.JSONField(allow_null=True)),
        min_length=1,
        max_length=MOST_RECORDS,
        help_text=f"Each has the columns of a usage file: {', '.join(c.name for c in COLUMNS)}.",
    )


class RejectedSerializer(ApiSerializer):
    row = serializers.IntegerField(help_text="Its place in `records`, from 1.")
    column = text()
    message = WordsField(source="cause")


class ImportSerializer(ApiSerializer):
    read = serializers.IntegerField()
    stored = serializers.IntegerField()
    duplicates = serializers.IntegerField()
    bad = serializers.IntegerField()
    rejected = RejectedSerializer(many=True)


def _cells(record: dict[str, Any]) -> list[str]:
    values = (record.get(column.name) for column in COLUMNS)
    return ["" if v is None else str(v).encode(errors="replace").decode() for v in values]


class Usage(APIView):
    scope = ApiToken.Scope.INGEST

    @writes(BatchSerializer, ImportSerializer)
    def post(self, source: str, records: list[dict[str, Any]]) -> object:
        """Store usage records. One that is sent again is a duplicate; a bad one stops no other."""
        found, sender = importing.source_named(source), str(self.request.auth)
        rows = layouts.records_of(enumerate(map(_cells, records), 1), found, ".")
        result = importing.import_rows(
            rows, name=f"API: {sender}", source=found, actor=Actor(sender, Channel.API)
        )
        return {**vars(result), "rejected": result.rejected.order_by("row")}
