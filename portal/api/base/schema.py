"""Names in the OpenAPI schema. Generated clients use them, so they must last."""

import re

from django.urls import resolve
from drf_spectacular.openapi import AutoSchema


class Schema(AutoSchema):
    def get_operation_id(self) -> str:
        name = resolve(re.sub(r"{\w+}", "1", self.path)).url_name or ""
        return f"{self.method.lower()}_{name.replace('-', '_')}"

    def get_tags(self) -> list[str]:
        return [type(self.view).__module__.rpartition(".")[2]]
