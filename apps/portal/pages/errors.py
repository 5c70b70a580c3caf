from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from apps.rulebook import Refusal
from apps.workflow.records import Record

NOT_FOUND = Refusal("not_found", "There is nothing here, or nothing that you may see.")
STATUS = {"invalid": 400, "malformed": 400, "forbidden": 403, "not_found": 404, "unknown_action": 404}


def status_of(refusal: Refusal) -> int:
    """A fault in a field is 400. Anything else that the rules refuse at present is 409."""
    return STATUS.get(refusal.code, 400 if refusal.fields else 409)


def refused(request: HttpRequest, refusal: Refusal, record: Record | None = None) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(refusal.as_json(), status=status_of(refusal))
    return render(request, "portal/refused.html", {"refusal": refusal, "record": record}, status=status_of(refusal))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused(request, NOT_FOUND)
