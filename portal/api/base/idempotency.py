"""A write that is sent again with the same key is made once."""

import hashlib
import json
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.models import ApiAnswer
from portal.accounts.tokens import digest_of

HEADER = "Idempotency-Key"
KEPT_FOR = timedelta(days=30)


class KeyReused(APIException):
    status_code = 422
    default_code = "key_reused"
    default_detail = _("This Idempotency-Key was already used for a different request.")


def once(request: Request, body: Mapping[str, Any], answer: Callable[[], Response]) -> Response:
    """Only a success is kept. A twin that arrives meanwhile waits on the first one's row."""
    key = request.headers.get(HEADER)
    if not key:
        return answer()
    asked = json.dumps([request.method, request.path, body], sort_keys=True, default=_content)
    token: Any = request.auth
    answers = ApiAnswer.objects.filter(token=token)
    answers.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
    with transaction.atomic():
        kept, is_new = answers.get_or_create(
            token=token, key=digest_of(key), defaults={"fingerprint": digest_of(asked)}
        )
        if kept.fingerprint != digest_of(asked):
            raise KeyReused
        if not is_new:
            return Response(kept.body, kept.status)
        response = answer()
        kept.status, kept.body = response.status_code, response.data
        kept.save()
        return response


def _content(value: object) -> str:
    if not isinstance(value, UploadedFile):
        return str(value)
    digest = hashlib.sha256()
    for chunk in value.chunks():
        digest.update(chunk)
    value.seek(0)
    return digest.hexdigest()
