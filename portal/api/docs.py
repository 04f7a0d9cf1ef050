"""The OpenAPI schema as a page that needs no script and no other host."""

from collections import defaultdict
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from drf_spectacular.generators import SchemaGenerator

from portal.api.requests import OPEN_TO_SUBSCRIBERS

Schema = dict[str, Any]


def _type(schema: Schema) -> tuple[str, str]:
    """In words, and the name of the object that it refers to."""
    if "$ref" in schema:
        return "", schema["$ref"].rpartition("/")[2]
    if parts := schema.get("allOf") or schema.get("anyOf"):
        words, name = _type(parts[0])
        is_nullable = schema.get("nullable") or {"type": "null"} in parts
        return f"null or {words}" if is_nullable else words, name
    if schema.get("type") == "array":
        words, name = _type(schema["items"])
        return f"list of {words}", name
    words = (
        " | ".join(map(str, schema.get("enum", ())))
        or schema.get("format")
        or schema.get("type", "any")
    )
    return f"null or {words}" if schema.get("nullable") else words, ""


def _field(name: str, schema: Schema, required: bool, about: str = "") -> Schema:
    words, target = _type(schema)
    about = about or schema.get("description", "")
    return {"name": name, "type": words, "target": target, "required": required, "about": about}


def _fields(schema: Schema) -> list[Schema]:
    listed = schema.get("properties", {}).items()
    return [_field(name, part, name in schema.get("required", ())) for name, part in listed]


def _content(part: Schema) -> str:
    return next((_type(kind["schema"])[1] for kind in part.get("content", {}).values()), "")


def _operation(method: str, path: str, operation: Schema) -> Schema:
    status = min(operation["responses"])
    return {
        "method": method.upper(),
        "path": path,
        "about": operation["description"],
        "query": [
            _field(p["name"], p["schema"], p.get("required", False), p.get("description", ""))
            for p in operation.get("parameters", ())
            if p["in"] == "query" and not p["name"].startswith("page")
        ],
        "body": _content(operation.get("requestBody", {})),
        "status": status,
        "answer": _content(operation["responses"][status]),
    }


@cache
def _reference() -> Schema:
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    parts = defaultdict(list)
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            parts[operation["tags"][0]].append(_operation(method, path, operation))
    objects, changes = dict(schema["components"]["schemas"]), []
    for kind in OPEN_TO_SUBSCRIBERS:
        values = kind.schema.model_json_schema()
        objects |= values.get("$defs", {})
        changes.append((kind.code, str(kind.title), _fields(values)))
    return {
        "parts": dict(parts),
        "changes": changes,
        "objects": [
            (name, _fields(part), _type(part)[0]) for name, part in sorted(objects.items())
        ],
    }


def page(request: HttpRequest) -> HttpResponse:
    with translation.override("en"):
        reference = _reference()
    return render(request, "api/docs.html", reference)
