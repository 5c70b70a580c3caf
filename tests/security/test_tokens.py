from datetime import timedelta

import pytest
from django.core import mail
from django.utils import timezone

from apps.members.models import Token
from apps.portal.access import letters, rates, tokens
from tests.support import contract
from tests.support.logins import api, bearer, is_in, sign_in

TOKENS, WRITE = "/api/v1/tokens/", "/api/v1/notifications/read/"


def make(client, **given):
    return client.post(TOKENS, {"name": "desk", **given}, format="json")


def test_a_token_keeps_to_its_scope(people):
    full = api(people["chief"])
    reader = bearer(make(full, scope="read").json()["secret"])
    assert (reader.get("/api/v1/invoices/").status_code, reader.post(WRITE).status_code) == (200, 403)
    narrow = bearer(make(full, collections=["deliveries"]).json()["secret"])
    paths = ("", "deliveries/", "invoices/", "team/users/")
    assert [narrow.get(f"/api/v1/{path}").status_code for path in paths] == [200, 200, 403, 403]
    assert make(reader).status_code == make(narrow).status_code == 403
    for bad in ({"collections": ["tokens"]}, {"scope": "all"}, {"days": 0}, {"days": 367}):
        assert make(full, **bad).json()["error"]["fields"].keys() == bad.keys()


def test_a_token_expires_after_one_warning_and_cannot_renew_itself(people):
    end = timezone.now() + timedelta(days=13)
    parent = api(people["clerk"], expires_at=end)
    assert Token.objects.get(pk=make(parent, days=366).json()["id"]).expires_at == end
    for _ in range(2):
        tokens.warn_of_expiry()
        letters.send()
    assert [each.to for each in mail.outbox] == [["clerk@example.com"]]
    Token.objects.update(expires_at=timezone.now())
    assert "expired" in parent.get("/api/v1/").json()["error"]["message"]


def test_an_administrator_revokes_a_colleagues_token(people):
    secret = sign_in("clerk").post("/account/", {"name": "desk", "scope": "read", "days": "5"}).context["secret"]
    assert secret not in str(Token.objects.values())
    listed = api(people["chief"]).get("/api/v1/team/tokens/").json()[-1]
    assert (listed["username"], listed["scope"], listed["last_used_at"]) == ("clerk", "read", None)
    assert api(people["rival"]).delete(f"{TOKENS}{listed['id']}/").status_code == 404
    assert is_in(bearer(secret))
    assert api(people["chief"]).delete(f"{TOKENS}{listed['id']}/").status_code == 204
    assert not is_in(bearer(secret))


def test_last_use_is_not_written_on_every_request(people, django_assert_num_queries):
    client = api(people["clerk"])
    assert is_in(client) and Token.objects.get().last_used_at
    with django_assert_num_queries(1):
        assert is_in(client)


@pytest.fixture
def one_minute(monkeypatch):
    monkeypatch.setattr(rates, "this_minute", lambda: 1)
    rates.tally.cache_clear()


def test_a_runaway_poll_blocks_neither_writes_nor_others(people, settings, one_minute, monkeypatch):
    settings.API_RATE = 2
    client = api(people["clerk"])
    assert [is_in(client) for _ in range(2)] == [True, True]
    refused = api(people["clerk"]).get("/api/v1/")
    assert (refused.status_code, refused.json()["error"]["code"]) == (429, "throttled")
    assert 0 <= int(refused["Retry-After"]) <= 60
    assert make(client).status_code == 201 and is_in(api(people["chief"]))
    monkeypatch.setattr(rates, "this_minute", lambda: 2)
    assert is_in(client)


def test_bad_tokens_are_limited_without_shutting_out_good_ones(people, settings, one_minute, monkeypatch):
    settings.API_RATE = 10
    monkeypatch.setattr(rates, "FOR_A_VISITOR", 2)
    assert [bearer("wrong").get("/api/v1/").status_code for _ in range(3)] == [401, 401, 429]
    assert is_in(api(people["clerk"]))


def test_the_schema_describes_the_refusal(people, settings, one_minute):
    settings.API_RATE, caller = 1, contract.Caller()
    assert [caller.send(people["clerk"], "get", TOKENS).status_code for _ in range(2)] == [200, 429]
    assert caller.faults == {} and "Retry-After" in contract.described(TOKENS, "get", 429)["headers"]


@pytest.mark.redis
def test_processes_share_their_counts_and_go_on_without_redis(redis_url, one_minute):
    import redis

    client, (first, second) = redis.Redis.from_url(redis_url, retry=None), (rates.Tally(), rates.Tally())
    for tally in (first, first, first, second):
        tally.add("write:1")
        tally.share(client)
    assert second.add("write:1") == 5
    client.shutdown(nosave=True)
    with pytest.raises(redis.ConnectionError):
        second.share(client)
    assert second.add("write:1") == 6
