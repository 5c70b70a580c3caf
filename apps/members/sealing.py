"""Keeps secrets out of the database and its backups. Stored data depends on every constant here."""

import hashlib
import hmac
from base64 import urlsafe_b64encode
from contextlib import suppress

from django.conf import settings


def _key(secret_key: str) -> bytes:
    return urlsafe_b64encode(hmac.digest(str(secret_key).encode(), b"ice-portal sealed secrets", "sha256"))


def seal(secret: str) -> str:
    from cryptography.fernet import Fernet  # most commands never need it

    return Fernet(_key(settings.SECRET_KEY)).encrypt(secret.encode()).decode()


def unseal(sealed: str, *, or_old_key: bool = True) -> str | None:
    """None if it was sealed under a secret key that we do not have."""
    from cryptography.fernet import Fernet, InvalidToken

    for key in filter(None, [settings.SECRET_KEY, settings.OLD_SECRET_KEY if or_old_key else ""]):
        with suppress(InvalidToken):
            return Fernet(_key(key)).decrypt(sealed.encode()).decode()
    return None


def recovery_digest(code: str, user_id: int) -> str:
    """It needs no secret key, so a recovery code still works when that is lost. 16 characters fit django-otp's row."""
    salt = f"ice-portal recovery code {user_id}".encode()
    return urlsafe_b64encode(hashlib.pbkdf2_hmac("sha256", code.encode(), salt, 10_000, 12)).decode()
