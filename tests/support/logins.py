import re
from base64 import b32decode

from django.core import mail
from django.test import Client
from django_otp.oath import totp
from rest_framework.test import APIClient

from apps.members.models import Token
from apps.portal.access import letters

PASSWORD = "a sample pass phrase"


def sign_in(name, password=PASSWORD, address="192.0.2.1", **headers):
    client = Client(REMOTE_ADDR=address, headers=headers)
    client.answer = client.post("/login/", {"username": name, "password": password})
    return client


def is_in(client):
    return client.get("/api/v1/").status_code == 200


def bearer(secret):
    return APIClient(headers={"Authorization": f"Bearer {secret}"})


def api(user, **limits):
    return bearer(Token.issue(user, "test", **limits)[1])


def mailed_link():
    letters.send()
    return re.search(r"http://[^/]+(/\S+)", mail.outbox[-1].body)[1]


def enrol(client):
    """Gives the app's key, and the recovery codes."""
    key = b32decode(client.get("/account/two-factor/").context["key"])
    return key, client.post("/account/two-factor/", {"code": f"{totp(key):06}", "password": PASSWORD}).context["codes"]
