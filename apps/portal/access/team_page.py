"""The administrator's page."""

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.portal.access import team, tokens
from apps.portal.access.account import posted_id
from apps.portal.middleware import Request
from apps.portal.pages.errors import refused, status_of
from apps.rulebook import Refusal

BUTTONS = {
    "remove": (team.remove, "The user is removed. Their sessions and tokens have ended."),
    "reset": (team.reset_two_factor, "The user is signed out, and can set up two-factor sign-in again."),
    "withdraw": (team.withdraw, "The invitation is withdrawn."),
    "revoke": (tokens.revoke, "The token is revoked."),
}


def page(request: Request) -> HttpResponse:
    user, refusal, link = request.user, None, ""
    try:
        users = team.colleagues(user)
    except Refusal as problem:
        return refused(request, problem)
    duties = {name: name in request.POST for name in team.DUTIES}
    try:
        if "email" in request.POST:
            link = team.link_of(team.invite(user, {"email": request.POST["email"], **duties}))
        elif request.method == "POST":
            messages.success(request, _press(request, duties))
            return redirect("team")
    except Refusal as problem:
        refusal = problem
    context = {
        "users": users,
        "invitations": team.invitations(user),
        "tokens": tokens.held_by(users),
        "page": Paginator(team.history(user), 25).get_page(request.GET.get("page")),
        "refusal": refusal,
        "link": link,
        "mail_is_filed": "filebased" in settings.EMAIL_BACKEND,
    }
    return render(request, "access/team.html", context, status=status_of(refusal) if refusal else 200)


def _press(request: Request, duties: dict[str, bool]) -> str:
    for name, (do, done) in BUTTONS.items():
        if name in request.POST:
            do(request.user, posted_id(request, name))
            return done
    team.set_duties(request.user, posted_id(request, "save"), duties)
    return "The duties are saved."
