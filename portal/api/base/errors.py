"""One shape for every error."""

from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from groups.common.problems import Problem, Refusal
from groups.kinds import BadValue

_NOTHING_MORE: dict[str, Any] = {"rule": None, "possible_from": None, "details": {}}


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()
    rule = serializers.CharField(allow_null=True, help_text="The id of the rule that refuses.")
    possible_from = serializers.DateField(allow_null=True)
    details = serializers.DictField(help_text="By field: what is wrong with it.")


def respond(error: Exception, context: dict[str, Any]) -> Response | None:
    more = dict(_NOTHING_MORE)
    if isinstance(error, Refusal):
        more |= {"rule": error.rule, "possible_from": error.possible_from}
        return Response({"code": "refused", "message": str(error), **more}, status=409)
    if isinstance(error, BadValue):
        more["details"] = {error.values["name"]: [str(error)]}
    if isinstance(error, Problem):
        return Response({"code": "invalid", "message": str(error), **more}, status=400)
    if isinstance(error, exceptions.ParseError):
        error = exceptions.ParseError(_("The body cannot be read. Is it valid JSON?"))
    if isinstance(error, RecursionError):
        error = exceptions.ParseError(_("The JSON is nested too deeply."))
    if isinstance(error, Http404):
        error = exceptions.NotFound(_("There is no such thing here."))
    response = exception_handler(error, context)
    if response is None or not isinstance(error, exceptions.APIException):
        return response
    if isinstance(error, exceptions.ValidationError):
        more["details"] = error.detail if isinstance(error.detail, dict) else {"": error.detail}
        message = _("Some values are not valid.")
    else:
        message = str(error.detail)
    response.data = {"code": error.default_code.replace("_", "-"), "message": message, **more}
    return response


def body(code: str, message: str) -> dict[str, Any]:
    return {"code": code, "message": message, **_NOTHING_MORE}


@csrf_exempt
def no_such_address(_request: HttpRequest) -> JsonResponse:
    return JsonResponse(body("not-found", _("There is no such thing here.")), status=404)
