import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.members.sealing import unseal
from apps.rulebook import Refusal


class Role(models.TextChoices):
    MEMBER = "member", "Member's staff"
    CLEARING_HOUSE = "clearing_house", "Clearing house"
    EXCHANGE = "exchange", "Exchange"
    COMPLIANCE = "compliance", "Compliance officer"
    SECRETARY = "secretary", "Secretary"
    INSPECTOR = "inspector", "Inspector"
    WAREHOUSEKEEPER = "warehousekeeper", "Warehousekeeper or grainstorekeeper"
    GRADER = "grader", "Grader"
    COMMITTEE = "committee", "Delivery Committee"
    EXPERT = "expert", "Product expert"
    ARC = "arc", "Authorisation, Rules and Conduct Committee"
    PANELLIST = "panellist", "Disciplinary, appeals or arbitration panellist"
    DIRECTOR = "director", "Director"
    APPLICANT = "applicant", "Applicant for membership"


OPERATORS = (Role.CLEARING_HOUSE, Role.EXCHANGE)
STAFF = (*OPERATORS, Role.COMPLIANCE)
PROVIDER_ROLES = (Role.INSPECTOR, Role.WAREHOUSEKEEPER, Role.GRADER)
# Every other role is an official's.
FIRM_ROLES = (Role.MEMBER, Role.APPLICANT, *PROVIDER_ROLES)


class Category(models.TextChoices):
    GENERAL = "general", "General Participant"
    TRADE = "trade", "Trade Participant"
    INDIVIDUAL = "individual", "Individual Participant"


class Privilege(models.TextChoices):
    OIL = "oil", "Oil and Utility"
    EMISSIONS = "emissions", "Emissions"
    FINANCIALS = "financials", "Financials and Softs"


def every_privilege() -> list[str]:
    return list(Privilege.values)


class Member(models.Model):
    """Once a member exists, only the actions of `membership` change its standing. `standing.py` interprets it."""

    code = models.CharField(
        max_length=12, unique=True, validators=[RegexValidator(r"^[A-Z0-9][A-Z0-9_-]*\Z", "Use capitals and digits.")]
    )
    name = models.CharField(max_length=200)
    is_clearing = models.BooleanField("clearing member", default=True)
    category = models.CharField(max_length=12, choices=Category, default=Category.GENERAL)
    ice_block = models.BooleanField("ICE Block member", default=False)
    privileges = models.JSONField(default=every_privilege, blank=True)
    clearer = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="clears_for", verbose_name="clears through"
    )
    sponsored = models.BooleanField("Sponsored Principal", default=False, help_text="Its clearer is its Sponsor.")
    admitted = models.BooleanField(default=True, editable=False)  # False before membership begins, and after it ends
    may_trade = models.BooleanField(default=True, editable=False)
    may_accept_allocations = models.BooleanField(default=True, editable=False)
    may_clear = models.BooleanField(default=True, editable=False)
    has_individual = models.BooleanField(default=True, editable=False)  # a Responsible Individual who may trade
    # Permissions that are suspended in one part of the Market only, each as "trade:emissions".
    barred = models.JSONField(default=list, editable=False)
    defaulter_since = models.DateTimeField(null=True, editable=False)
    may_deal_in_default = models.BooleanField(default=False, editable=False)  # by leave of the Default Panel (D.4.4)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    @property
    def party(self) -> str:
        return f"member:{self.pk}"

    @property
    def clearing_member(self) -> "Member | None":
        """Who clears its contracts: itself, or the General Participant with which it has a clearing agreement."""
        return self if self.is_clearing else self.clearer

    def account(self, code: str = "house") -> "Account":
        """The account of that code, opened on first use."""
        code = code.strip().lower()
        return self.accounts.get_or_create(code=code, defaults={"held_gross": code not in Account.NET})[0]


class Account(models.Model):
    # The house account, and the sub-accounts that G.17 holds net.
    NET = ("house", "h", "l", "g", "m", "u", "n")

    member = models.ForeignKey(Member, models.PROTECT, related_name="accounts")
    code = models.SlugField(max_length=40, default="house")
    held_gross = models.BooleanField(default=False, help_text="Longs and shorts net only within one customer (G.17).")

    class Meta:
        ordering = ["member", "code"]
        constraints = [models.UniqueConstraint(fields=["member", "code"], name="one_account_of_a_code")]

    def __str__(self) -> str:
        return f"{self.member.code} {self.code}"

    def clean(self) -> None:
        self.code = self.code.lower()


class Provider(models.Model):
    """A firm that serves the market without being a member. Its users hold the role that is its kind."""

    name = models.CharField(max_length=200, unique=True)
    kind = models.CharField(max_length=20, choices=[(role.value, role.label) for role in PROVIDER_ROLES])
    listed = models.BooleanField(default=True, help_text="Only a listed firm can be chosen for new work.")

    class Meta:
        ordering = ["name"]
        verbose_name = "inspector, keeper or grading firm"
        verbose_name_plural = "inspectors, keepers and grading firms"

    def __str__(self) -> str:
        return self.name

    @property
    def party(self) -> str:
        return f"provider:{self.pk}"


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=Role, default=Role.MEMBER)
    member = models.ForeignKey(Member, models.PROTECT, null=True, blank=True, related_name="users")
    provider = models.ForeignKey(
        Provider, models.PROTECT, null=True, blank=True, related_name="users", verbose_name="inspector or other firm"
    )
    is_administrator = models.BooleanField(
        "firm's administrator", default=False, help_text="Invites and removes the firm's users."
    )
    is_supervisor = models.BooleanField(
        "supervisor", default=False, help_text="Is told when the firm's deadline is close and still not met."
    )
    two_factor_since = models.DateTimeField(null=True, editable=False)
    session_epoch = models.PositiveIntegerField(default=0, editable=False)  # raised to end every session

    class Meta:
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                condition=Q(role=Role.MEMBER, member__isnull=False) | (~Q(role=Role.MEMBER) & Q(member=None)),
                name="only_members_staff_have_a_member",
                violation_error_message="A member's staff need their member, and no other role may have one.",
            ),
            models.CheckConstraint(
                condition=Q(role__in=PROVIDER_ROLES, provider__isnull=False)
                | (~Q(role__in=PROVIDER_ROLES) & Q(provider=None)),
                name="only_providers_staff_have_a_provider",
                violation_error_message="Inspectors, keepers and graders need their firm, and no other role has one.",
            ),
        ]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.is_staff = self.role in OPERATORS
        leaving = not self.is_active and not self._state.adding
        if leaving:
            # So that nothing comes back to life if the login is restored.
            self.session_epoch += 1
            if kwargs.get("update_fields"):
                kwargs["update_fields"] = [*kwargs["update_fields"], "session_epoch"]
        super().save(*args, **kwargs)
        if leaving:
            self.tokens.filter(revoked_at=None).update(revoked_at=timezone.now())
            self.invitations.filter(closed_at=None).update(closed_at=timezone.now())

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        signed = f"{self.password}:{self.session_epoch}"
        return salted_hmac("members.User.session", signed, secret=secret, algorithm="sha256").hexdigest()

    def clean(self) -> None:
        super().clean()
        if self.provider and self.provider.kind != self.role:
            raise ValidationError({"provider": f"{self.provider} is not a firm of that kind."})
        if self.is_administrator and not self.firm_party:
            raise ValidationError({"is_administrator": "Only a firm's user can be its administrator."})

    @property
    def firm_party(self) -> str:
        """Empty for an official or an applicant."""
        return next(iter(self.parties[2:]), "")

    @property
    def needs_two_factor(self) -> bool:
        return settings.OFFICIALS_NEED_TWO_FACTOR and (self.is_superuser or self.role not in FIRM_ROLES)

    @property
    def party(self) -> str:
        return f"user:{self.pk}"

    @property
    def parties(self) -> list[str]:
        """Everyone this user acts for: themselves, their role and their firm."""
        firms = [f"member:{self.member_id}"] if self.member_id else []
        firms += [f"provider:{self.provider_id}"] if self.provider_id else []
        return [self.party, f"role:{self.role}", *firms]

    @property
    def firm(self) -> str:
        return str(self.member or self.provider or self.get_role_display())

    @property
    def acts_as(self) -> str:
        """The name that others see in a journal: a firm's or an office's, save for those who sit in person."""
        in_person = (Role.COMMITTEE, Role.PANELLIST, Role.GRADER, Role.APPLICANT)
        return str(self) if self.role in in_person else self.firm


def users_of(parties: set[str]) -> models.QuerySet[User]:
    """The active users who act for any of these parties."""
    columns = {"user": "pk", "role": "role", "member": "member_id", "provider": "provider_id"}
    wanted = Q(pk__in=[])
    for kind, column in columns.items():
        if values := [party.partition(":")[2] for party in parties if party.startswith(f"{kind}:")]:
            wanted |= Q(**{f"{column}__in": values})
    return User.objects.filter(wanted, is_active=True)


class Authenticator(TOTPDevice):
    """A user's authenticator app. The plain `key` that it inherits stays empty."""

    sealed_secret = models.TextField()

    @property
    def bin_key(self) -> bytes:
        if (key := unseal(self.sealed_secret)) is None:
            raise Refusal(
                "unreadable",
                "The exchange's secret key has changed, so your app's codes cannot be checked. "
                "Use a recovery code, or ask an administrator to reset your two-factor sign-in.",
            )
        return bytes.fromhex(key)


def usual_expiry() -> datetime:
    return timezone.now() + timedelta(days=Token.USUAL_DAYS)


class Token(models.Model):
    """An API token. Only its hash is kept, so the secret is shown once."""

    class Scope(models.TextChoices):
        READ = "read", "Read"
        ACT = "act", "Read and act"

    USUAL_DAYS = 90

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    scope = models.CharField(max_length=4, choices=Scope, default=Scope.ACT)
    collections = models.JSONField(default=list)  # empty for all of them
    expires_at = models.DateTimeField(default=usual_expiry, db_index=True)
    warned = models.BooleanField(default=False)  # that it will soon expire
    revoked_at = models.DateTimeField(null=True)
    last_used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        if self.expires_at <= timezone.now():
            return "expired"
        since = self.user.two_factor_since
        return "unverified" if self.user.needs_two_factor and not (since and since <= self.created_at) else "active"

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    @classmethod
    def issue(cls, user: User, name: str, **limits: Any) -> tuple["Token", str]:
        secret = f"icep_{secrets.token_urlsafe(32)}"
        return cls.objects.create(user=user, name=name, digest=cls.digest_of(secret), **limits), secret


class Invitation(models.Model):
    """To join a firm. Its link is signed with the secret key, so the database alone does not give it."""

    invited_by = models.ForeignKey(User, models.PROTECT, related_name="invitations")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    provider = models.ForeignKey(Provider, models.PROTECT, null=True, related_name="+")
    email = models.EmailField()
    is_administrator = models.BooleanField(default=False)
    is_supervisor = models.BooleanField(default=False)
    expires_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)  # accepted or withdrawn

    def __str__(self) -> str:
        return self.email


class AccessEvent(models.Model):
    """Who did what to whose access. The actor is empty for the command line."""

    at = models.DateTimeField(default=timezone.now)
    code = models.CharField(max_length=30)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="access_events")
    firm = models.CharField(max_length=30, db_index=True)
    text = models.TextField()
    address = models.CharField(max_length=50)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def note(cls, code: str, actor: User | None, user: User | None, text: str, address: str = "") -> None:
        about = user or actor
        firm = about.firm_party if about else ""
        cls.objects.create(code=code, actor=actor, user=user, firm=firm, text=text, address=address)


class Attempt(models.Model):
    """A try at a password or a reset that counts towards a limit. The name is hashed: it may be a mistyped password."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    name = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=50, db_index=True)


class Letter(models.Model):
    """Mail about access that waits to be sent. Its link is made as it leaves, and is never stored."""

    to = models.EmailField()
    subject = models.CharField(max_length=300)
    text = models.TextField()
    invitation = models.ForeignKey(Invitation, models.CASCADE, null=True, related_name="+")
    resets = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    due_at = models.DateTimeField(default=timezone.now, db_index=True)
    stale_at = models.DateTimeField()
