"""An authenticator app's codes, and recovery codes. django-otp refuses a used code, and slows down wrong ones."""

from django.db import transaction
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.members.models import AccessEvent, Authenticator, User
from apps.members.sealing import recovery_digest, seal

RECOVERY_CODES = 10


@transaction.atomic
def enrol(user: User, key: str, code: str) -> list[str]:
    """Gives the recovery codes, or none if `code` does not come from `key`."""
    device = Authenticator.objects.create(user=user, name="app", key="", sealed_secret=seal(key))
    if not device.verify_token(_tidy(code)):
        device.delete()
        return []
    TOTPDevice.objects.filter(user=user).exclude(pk=device.pk).delete()
    user.two_factor_since = timezone.now()
    _end_sessions(user)
    AccessEvent.note("two_factor_on", user, user, "Set up two-factor sign-in.")
    return new_recovery_codes(user)


@transaction.atomic
def new_recovery_codes(user: User) -> list[str]:
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    codes = [StaticToken.random_token() + StaticToken.random_token()[:4] for _ in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=recovery_digest(code, user.pk)) for code in codes)
    AccessEvent.note("recovery_codes", user, user, "Made new recovery codes.")
    return [f"{code[:4]}-{code[4:8]}-{code[8:]}" for code in codes]


def recovery_codes_left(user: User) -> int:
    return StaticToken.objects.filter(device__user=user).count()


@transaction.atomic
def verify(user: User, code: str) -> bool:
    """Refuses an app's code, saying why, if the app's key was sealed under a secret key that is now lost."""
    code = _tidy(code)
    kind = Authenticator if len(code) <= 6 else StaticDevice
    device = kind.objects.select_for_update().filter(user=user).first()
    if not (device and device.verify_token(code if kind is Authenticator else recovery_digest(code, user.pk))):
        return False
    if kind is StaticDevice:
        AccessEvent.note("recovery_code_used", user, user, "Used a recovery code.")
    return True


@transaction.atomic
def remove(actor: User | None, user: User) -> None:
    TOTPDevice.objects.filter(user=user).delete()
    StaticDevice.objects.filter(user=user).delete()
    user.two_factor_since = None
    _end_sessions(user)
    AccessEvent.note("two_factor_off", actor, user, f"Turned off two-factor sign-in for {user.username}.")


def _end_sessions(user: User) -> None:
    """So every session of an enrolled user has passed the second factor."""
    user.session_epoch += 1
    user.save(update_fields=["two_factor_since", "session_epoch"])


def _tidy(code: str) -> str:
    return "".join(code.lower().replace("-", " ").split())
