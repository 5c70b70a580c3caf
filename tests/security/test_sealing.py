from base64 import b32decode

from django.contrib.sessions.models import Session
from django.core import serializers
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.members.models import Authenticator
from apps.notifications import webhooks
from apps.notifications.models import Webhook
from apps.operations import keys
from apps.workflow.models import Entry
from tests.support.logins import api, enrol, is_in, sign_in


def add_webhook(user):
    client = api(user)
    added = client.post("/api/v1/webhooks/add_webhook/", {"url": "https://hook.invalid/"}, format="json").json()
    return lambda: client.get(added["record"]["url"]).json()["secret"]


def with_code(code):
    client = sign_in("clerk")
    client.answer = client.post("/login/code/", {"code": code})
    return client


def test_no_row_holds_a_key_a_recovery_code_or_a_webhooks_secret(people):
    client = sign_in("clerk")
    offered = b32decode(client.get("/account/two-factor/").context["key"])
    assert offered.hex() not in str(Session.objects.get().get_decoded())
    (key, codes), secret = enrol(client), add_webhook(people["clerk"])()
    models = (TOTPDevice, Authenticator, StaticToken, Webhook, Entry)
    stored = serializers.serialize("json", [row for model in models for row in model.objects.all()])
    assert key == offered and secret.startswith("whsec_")
    assert [each for each in (key.hex(), codes[0].replace("-", ""), secret) if each in stored] == []


def test_a_changed_secret_key_is_named_and_the_old_one_mends_it(people, settings):
    (key, codes), secret = enrol(sign_in("clerk")), add_webhook(people["clerk"])
    before, old, settings.SECRET_KEY = secret(), str(settings.SECRET_KEY), "another sample key"
    [fault] = keys.unreadable()
    assert "clerk's two-factor key, WHK-" in fault and keys.reseal() == 0
    assert "Use a recovery code" in with_code(f"{totp(key, drift=1):06}").answer.text
    assert is_in(with_code(codes[0]))
    delivery = Webhook.objects.get().deliveries.create(position=1, event={}, due_at=timezone.now())
    webhooks.deliver()
    delivery.refresh_from_db()
    assert delivery.state == "waiting" and "secret key has changed" in delivery.attempts[0]["answer"]

    settings.OLD_SECRET_KEY = old
    assert (secret(), keys.reseal(), keys.reseal()) == (before, 2, 0)
    settings.OLD_SECRET_KEY = ""
    assert list(keys.unreadable()) == [] and secret() == before
    assert is_in(with_code(f"{totp(key, drift=1):06}"))
