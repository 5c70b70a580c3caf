"""Every API error has the one shape: code, message, rule and fields."""

import json
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import Http404
from rest_framework.exceptions import APIException, AuthenticationFailed, NotAuthenticated, Throttled
from rest_framework.response import Response
from rest_framework.views import exception_handler

from apps.portal.access.rates import ApiRate
from apps.portal.pages.errors import NOT_FOUND, status_of
from apps.rulebook import Refusal


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Http404):
        error = NOT_FOUND
    elif isinstance(error, RequestDataTooBig | RecursionError):
        error = Refusal("invalid", "The request is too large or too deeply nested. Send files as multipart.")
    elif isinstance(error, NotAuthenticated | AuthenticationFailed):
        # DRF asks its throttles only once a request has been let in.
        rate = ApiRate()
        error = error if rate.allow_request(context["request"], context["view"]) else Throttled(rate.wait())
    if isinstance(error, Refusal):
        # A refusal may quote the request, in which JSON allows half a surrogate pair. UTF-8 does not.
        body = json.dumps(error.as_json(), ensure_ascii=False, default=str).encode(errors="replace")
        return Response(json.loads(body), status_of(error))
    response = exception_handler(error, context)
    if response is not None and isinstance(error, APIException):
        response.data = Refusal(error.default_code, str(error.detail)).as_json()
    return response
