"""An endpoint states its input and output once, for both the checks and the OpenAPI schema.

The method takes the address, the query and the body as keywords, and returns plain objects.
"""

from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any

from django.http import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response

from groups.kinds import UNKNOWN_VALUE, BadValue
from portal.api.base import idempotency
from portal.api.base.errors import ErrorSerializer
from portal.api.base.fields import ApiSerializer, key

Method = Callable[..., Any]
Decorator = Callable[[Method], Method]

_ERRORS: dict[Any, Any] = {
    (status, "application/json"): ErrorSerializer for status in (400, 401, 403, 404, 429)
}
_KEY = OpenApiParameter(
    idempotency.HEADER,
    location=OpenApiParameter.HEADER,
    description="Send the same key to retry: the change is made once, and answered the same.",
)


class PageQuery(ApiSerializer):
    page = key(default=1)
    page_size = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class _Pages(PageNumberPagination):
    invalid_page_message = _("There is no such thing here.")  # type: ignore[assignment]
    page_size, page_size_query_param, max_page_size = 100, "page_size", 1000


@cache
def _page_of(shape: type[ApiSerializer]) -> Any:
    return inline_serializer(
        shape.__name__.replace("Serializer", "Page"),
        {
            "count": serializers.IntegerField(),
            "next": serializers.CharField(allow_null=True),
            "previous": serializers.CharField(allow_null=True),
            "results": shape(many=True),
        },
    )


def _valid(shape: type[ApiSerializer] | None, data: Any) -> dict[str, Any]:
    if shape is None:
        return {}
    given = shape(data=data)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def _endpoint(
    respond: Callable[[Any, Request, Method], HttpResponseBase], **schema: Any
) -> Decorator:
    def decorate(method: Method) -> Method:
        @wraps(method)
        def handler(view: Any, request: Request, **address: Any) -> HttpResponseBase:
            address = getattr(view, "address", address)
            return respond(view, request, lambda **given: method(view, **address, **given))

        described: Method = extend_schema(**schema)(handler)
        return described

    return decorate


def reads(shape: type[ApiSerializer], *, query: type[ApiSerializer] | None = None) -> Decorator:
    def respond(_view: Any, request: Request, call: Method) -> Response:
        return Response(shape(call(**_valid(query, request.query_params))).data)

    return _endpoint(
        respond, parameters=[query] if query else [], responses={200: shape, **_ERRORS}
    )


def lists(
    shape: type[ApiSerializer],
    *,
    query: type[ApiSerializer] | None = None,
    each_page: Callable[[Any, Sequence[Any]], Any] = lambda _view, rows: rows,
) -> Decorator:
    """`each_page` completes the rows of one page, where that takes queries of its own."""

    def respond(view: Any, request: Request, call: Method) -> Response:
        _valid(PageQuery, request.query_params)
        pages = _Pages()
        rows: Any = pages.paginate_queryset(call(**_valid(query, request.query_params)), request)
        return pages.get_paginated_response(shape(each_page(view, rows or []), many=True).data)

    parameters = [query, PageQuery] if query else [PageQuery]
    return _endpoint(respond, parameters=parameters, responses={200: _page_of(shape), **_ERRORS})


def sends_a_file(*extensions: str) -> Decorator:
    extension = OpenApiParameter("extension", location=OpenApiParameter.PATH, enum=extensions)
    return _endpoint(
        lambda _view, _request, call: call(),
        parameters=[extension] if extensions else [],
        responses={(200, "*/*"): OpenApiTypes.BINARY, **_ERRORS},
    )


def writes(
    body: type[ApiSerializer] | None, shape: type[ApiSerializer] | None, status: int = 200
) -> Decorator:
    def respond(_view: Any, request: Request, call: Method) -> Response:
        given = _valid(body, request.data if body else None)
        if body and (unknown := sorted({*request.data} - {*body().fields})):
            raise BadValue(UNKNOWN_VALUE, name=unknown[0].encode(errors="replace").decode())

        def answer() -> Response:
            result = call(**given)
            return Response(shape(result).data, status) if shape else Response(status=204)

        return idempotency.once(request, given, answer)

    errors: dict[Any, Any] = {**_ERRORS, **dict.fromkeys((409, 413, 415, 422), ErrorSerializer)}
    responses = {status if shape else 204: shape, **errors}
    return _endpoint(respond, request=body, parameters=[_KEY], responses=responses)
