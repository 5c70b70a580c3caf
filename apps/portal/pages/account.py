"""A user's own page, with their API tokens."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.members.models import Token
from apps.portal.api.tokens import NewToken
from apps.portal.middleware import Request
from apps.rulebook import Refusal


def page(request: Request) -> HttpResponse:
    tokens, secret, refusal = request.user.tokens.order_by("pk"), "", None
    if revoked := request.POST.get("revoke", "")[:18]:
        if revoked.isdecimal() and tokens.filter(pk=revoked).delete()[0]:
            messages.success(request, "The token is revoked.")
        return redirect("account")
    if request.method == "POST":
        try:
            _, secret = Token.issue(request.user, **NewToken().parse({"name": request.POST.get("name")}))
        except Refusal as problem:
            refusal = problem
    return render(request, "portal/account.html", {"tokens": tokens, "secret": secret, "refusal": refusal})
