from datetime import timedelta

import pytest
from django.core import mail
from django.test import Client
from django.utils import timezone

from apps.members.models import Invitation, Letter, User
from apps.portal.access import letters
from tests.support.logins import PASSWORD, api, is_in, mailed_link, sign_in

INVITATIONS, USERS = "/api/v1/team/invitations/", "/api/v1/team/users/"
JOINING = {"username": "new", "password1": PASSWORD, "password2": PASSWORD}


def invite(client, **more):
    return client.post(INVITATIONS, {"email": "new@example.com", **more}, format="json")


@pytest.mark.parametrize("name", ["chief", "inspector"])
def test_an_invitation_joins_one_user_to_the_firm(people, client, name):
    inviter = people[name]
    assert invite(api(inviter), is_supervisor=True).status_code == 201
    link = mailed_link()
    assert client.post(link, {**JOINING, "username": "CLERK"}).context["form"].errors.keys() == {"username"}
    client.post(link, {**JOINING, "role": "exchange", "is_administrator": "on"})
    new = User.objects.get(username="new")
    assert (new.role, new.firm, new.is_supervisor, new.is_administrator) == (inviter.role, inviter.firm, True, False)
    assert is_in(client)
    assert Client().post(link, {**JOINING, "username": "second"}).status_code == 404
    events = api(inviter).get("/api/v1/access-events/").json()["results"]
    assert [(e["code"], e["actor"]) for e in events] == [("signed_in", "new"), ("joined", "new"), ("invited", name)]
    assert api(people["rival"]).get("/api/v1/access-events/").json()["results"] == []


@pytest.mark.parametrize("fate", ["expired", "withdrawn", "replaced", "inviter removed", "mistyped"])
def test_a_dead_link_joins_nobody(people, client, fate):
    chief = api(people["chief"])
    made = invite(chief).json()
    assert client.get(made["link"]).status_code == 200
    if fate == "expired":
        Invitation.objects.update(expires_at=timezone.now())
    elif fate == "withdrawn":
        assert api(people["rival"]).delete(f"{INVITATIONS}{made['id']}/").status_code == 404
        assert chief.delete(f"{INVITATIONS}{made['id']}/").status_code == 204
    elif fate == "replaced":
        invite(chief)
    elif fate == "inviter removed":
        User.objects.filter(username="chief").update(is_active=False)
    assert client.post(made["link"] + "x" * (fate == "mistyped"), JOINING).status_code == 404


def test_only_the_firms_administrator_manages_it(people):
    chief, clerk = api(people["chief"]), f"{USERS}{people['clerk'].pk}/"
    assert [each["username"] for each in chief.get(USERS).json()] == ["chief", "clerk"]
    for name, status in (("clerk", 403), ("official", 403), ("rival", 404), ("inspector", 404)):
        other = api(people[name])
        answers = other.delete(clerk), other.patch(clerk, {}, format="json"), other.delete(f"{clerk}two-factor/")
        assert {each.status_code for each in answers} == {status}
    assert invite(api(people["clerk"])).status_code == 403
    assert [invite(chief, email=bad).status_code for bad in ("nobody", "CLERK@example.com", 7)] == [400] * 3
    own = f"{USERS}{people['chief'].pk}/"
    assert chief.delete(own).status_code == 409
    assert chief.patch(own, {"is_administrator": False}, format="json").status_code == 409
    changed = chief.patch(clerk, {"is_supervisor": True}, format="json").json()
    assert (changed["is_supervisor"], changed["is_administrator"]) == (True, False)


def test_removal_ends_sessions_and_tokens_for_good(people):
    sessions, token = [sign_in("clerk"), sign_in("clerk")], api(people["clerk"])
    assert is_in(sessions[0]) and is_in(token)
    page = sign_in("chief").post("/team/", {"remove": people["clerk"].pk}, follow=True)
    assert "Removed clerk" in page.text
    assert not (is_in(sessions[0]) or is_in(token) or is_in(sign_in("clerk")))
    User.objects.update(is_active=True)
    assert not (is_in(sessions[1]) or is_in(token))


def test_a_letter_waits_for_the_mail_server(people, monkeypatch):
    def down(*_):
        raise ConnectionRefusedError

    invite(api(people["chief"]))
    with monkeypatch.context() as patch:
        patch.setattr(letters, "send_mail", down)
        letters.send()
    Letter.objects.update(due_at=timezone.now() - timedelta(seconds=1))
    letters.send()
    assert [each.to for each in mail.outbox] == [["new@example.com"]]
    assert not Letter.objects.exists()
