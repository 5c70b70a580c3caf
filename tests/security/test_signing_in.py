from datetime import timedelta

import pytest
from django.core import mail
from django.core.management import call_command
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from apps.members.models import FIRM_ROLES, Attempt, Role, User
from apps.portal.access import attempts
from tests.support.logins import PASSWORD, api, bearer, enrol, is_in, mailed_link, sign_in


@pytest.fixture
def required(settings):
    settings.OFFICIALS_NEED_TWO_FACTOR = True


def with_code(name, code):
    client = sign_in(name)
    assert client.answer["Location"] == "/login/code/" and not is_in(client)
    client.post("/login/code/", {"code": code})
    return is_in(client)


def test_each_code_works_once(people, settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = settings.OTP_STATIC_THROTTLE_FACTOR = 0
    here, elsewhere = sign_in("clerk"), sign_in("clerk")
    key, recovery = enrol(here)
    assert is_in(here) and not is_in(elsewhere)
    for code in (f"{totp(key, drift=1):06}", recovery[0].upper()):
        assert [with_code("clerk", code), with_code("clerk", code)] == [True, False]
    assert Client().post("/login/code/", {"code": recovery[1]})["Location"] == "/login/"
    here.post("/account/two-factor/", {"off": "", "code": "wrong"})
    assert with_code("clerk", recovery[1])
    here.post("/account/two-factor/", {"off": "", "code": recovery[2]})
    assert is_in(sign_in("clerk"))


def test_enrolling_needs_the_app_and_the_password(people):
    client = sign_in("clerk")
    for field, given in (("code", {"code": "no", "password": PASSWORD}), ("password", {"code": "1", "password": "no"})):
        assert client.post("/account/two-factor/", given).context["form"].errors.keys() == {field}
    assert is_in(sign_in("clerk"))


def test_an_official_does_nothing_before_enrolling(people, required):
    early, client = api(people["official"]), sign_in("official")
    for path in ("/", "/admin/", "/account/"):
        assert client.post(path, {"name": "desk"})["Location"] == "/account/two-factor/"
    assert client.post("/api/v1/tokens/", {"name": "desk"}).status_code == 403
    assert not is_in(early) and is_in(sign_in("clerk"))
    enrol(client)
    assert client.get("/admin/").status_code == 200 and not is_in(early)
    later = bearer(client.post("/api/v1/tokens/", {"name": "desk"}).json()["secret"])
    assert is_in(later)
    call_command("reset_two_factor", "official")
    assert not (is_in(client) or is_in(later))


def test_which_roles_need_it(required):
    spared = {role for role in Role.values if not User(role=role).needs_two_factor}
    assert spared == set(FIRM_ROLES) == {"member", "applicant", "inspector", "warehousekeeper", "grader"}


def test_the_admin_has_no_sign_in_of_its_own_and_shows_no_keys(people, client):
    answer = client.post("/admin/login/?next=/admin/", {"username": "official", "password": PASSWORD})
    assert answer["Location"] == "/login/?next=/admin/" and not is_in(client)
    assert "otp_" not in sign_in("official").get("/admin/").text


def test_the_back_office_records_what_it_does_to_a_login(people):
    clerk, official = sign_in("clerk"), sign_in("official")
    enrol(clerk)
    pk = people["clerk"].pk
    official.post("/admin/members/user/", {"action": "reset_two_factor", "_selected_action": pk})
    assert not is_in(clerk) and is_in(sign_in("clerk"))
    token = api(people["clerk"])
    left = {"username": "clerk", "role": "member", "member": people["clerk"].member_id}
    official.post(f"/admin/members/user/{pk}/change/", left)
    assert not is_in(token)
    done = people["clerk"].access_events.filter(actor=people["official"])
    assert [each.code for each in done] == ["changed", "two_factor_off"]


def test_guessing_shuts_only_the_guessers_address(people):
    assert {sign_in("clerk", "wrong", "192.0.2.9").answer.status_code for _ in range(10)} == {200}
    refused = sign_in("clerk", address="192.0.2.9").answer
    assert (refused.status_code, refused["Retry-After"]) == (429, "900")
    assert is_in(sign_in("clerk")) and is_in(sign_in("chief", address="192.0.2.9"))
    Attempt.objects.update(at=timezone.now() - timedelta(minutes=15))
    assert is_in(sign_in("clerk", address="192.0.2.9"))


def test_guessing_from_many_addresses_spares_a_familiar_one(people, monkeypatch):
    monkeypatch.setattr(attempts, "FOR_A_NAME", 3)
    sign_in("clerk")
    statuses = [sign_in("clerk", "wrong", f"198.51.100.{n}").answer.status_code for n in range(4)]
    assert statuses == [200, 200, 200, 429]
    assert is_in(sign_in("clerk"))


@pytest.mark.parametrize(
    ("proxies", "header", "address"),
    [
        (0, "192.0.2.7", "127.0.0.1"),
        (1, "192.0.2.6, 192.0.2.7", "192.0.2.7"),
        (2, "192.0.2.6:4711, 192.0.2.7", "192.0.2.6"),
        (1, "2001:db8::1", "2001:db8::/64"),
        (1, "unknown", "127.0.0.1"),
    ],
)
def test_only_our_proxies_name_the_address(rf, settings, proxies, header, address):
    settings.PROXIES = proxies
    assert attempts.address_of(rf.get("/", headers={"X-Forwarded-For": header})) == address


def test_a_reset_works_once_ends_sessions_and_keeps_the_second_factor(people, client):
    old = sign_in("clerk")
    enrol(old)
    asked = [client.post("/login/forgotten/", {"email": f"{n}@example.com"}, follow=True) for n in ("Clerk", "nobody")]
    assert all("on its way" in each.text for each in asked)
    link, new = mailed_link(), {"new_password1": "another sample phrase", "new_password2": "another sample phrase"}
    assert len(mail.outbox) == 1
    assert [client.post(link, new).status_code for _ in range(2)] == [302, 404]
    assert not (is_in(old) or is_in(client))
    assert sign_in("clerk", "another sample phrase").answer["Location"] == "/login/code/"


def test_changing_the_password_ends_the_other_sessions(people):
    here, elsewhere, new = sign_in("clerk"), sign_in("clerk"), "another sample phrase"
    here.post("/account/password/", {"old_password": PASSWORD, "new_password1": new, "new_password2": new})
    assert is_in(here) and is_in(sign_in("clerk", new)) and not is_in(elsewhere)
