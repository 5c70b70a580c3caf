"""Who may see a row, and in what capacity.

A capacity is a staff role ("exchange") or a part played in one record ("seller"). An audience is a list of capacities.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any, ClassVar, Self

from django.db import models
from django.db.models import Q

from apps.members.models import STAFF, Member, Provider, Role, User

INSIDERS = "insiders"  # all who hold a capacity that is not restricted: the usual audience
ANYONE = "anyone"  # all who can see the record at all
EVERY_ROLE = tuple(Role)
Party = Member | Provider | User
_OWN_KEY: dict[type, str] = {Member: "member_id", Provider: "provider_id", User: "pk"}


class Guarded(models.Model):
    """Declares who sees a model's rows. Pages, API, exports, downloads and mail all start from `visible_to`."""

    seen_by: ClassVar[tuple[str, ...]] = STAFF
    # Capacity -> path to a Member, Provider or User. The path may cross a to-many relation.
    parties: ClassVar[dict[str, str]] = {}
    # Capacities that see only what names them in its audience, such as an inspector, who has no business with prices.
    restricted: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        """Rows open to a user who holds no capacity in them, such as published ones. They see what is for ANYONE."""
        return None

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet[Self]:
        rows = cls._default_manager.all()
        if user.role in cls.seen_by:
            return rows
        wanted = cls.also_visible(user) or Q(pk__in=[])
        for model, path in _all_paths(cls):
            target, to_many = _follow(model, path)
            if (own := getattr(user, _OWN_KEY[target])) is None:
                continue
            match = Q(**{path: own})
            wanted |= Q(pk__in=model._default_manager.filter(match).values("pk")) if to_many or model != cls else match
        return rows.filter(wanted)

    def capacities(self, user: User) -> frozenset[str]:
        held = {user.role} if user.role in self.seen_by else set()
        for capacity, path, key in _ways_in(self.__class__):
            own = getattr(user, key)
            if own is not None and own in _walk(self, path, keys=True):
                held.add(capacity)
        return self.with_audiences(held)

    def with_audiences(self, held: Iterable[str]) -> frozenset[str]:
        held = frozenset(held)
        return held | ({ANYONE, INSIDERS} if held.difference(self.restricted) else {ANYONE})

    def holders(self, capacity: str) -> list[Party]:
        return _walk(self, self.parties[capacity]) if capacity in self.parties else []

    def party_keys(self, capacity: str) -> list[str]:
        """Keys such as "member:7" or "role:exchange", which deadlines and notifications are addressed to."""
        if capacity not in self.parties:
            return [f"role:{Role(capacity)}"]
        path = self.parties[capacity]
        kind = _follow(type(self), path)[0]._meta.model_name
        return [f"{kind}:{key}" for key in _walk(self, path, keys=True)]

    def name_of(self, capacity: str) -> str:
        return ", ".join(map(str, self.holders(capacity))) if capacity in self.parties else Role(capacity).label


def admits(audience: Iterable[str], capacities: frozenset[str]) -> bool:
    return not capacities.isdisjoint(audience)


@cache
def _all_paths(model: Any) -> list[tuple[Any, str]]:
    paths = [(model, path) for path in model.parties.values()]
    for child in model.__subclasses__():
        paths += [each for each in _all_paths(child) if each[1] not in model.parties.values()]
    return list(dict.fromkeys(paths))


@cache
def _ways_in(model: Any) -> list[tuple[str, str, str]]:
    """Each capacity, its path, and the attribute of a user that must be found at its end."""
    return [(capacity, path, _OWN_KEY[_follow(model, path)[0]]) for capacity, path in model.parties.items()]


@cache
def _follow(model: Any, path: str) -> tuple[Any, bool]:
    to_many = False
    for name in path.split("__"):
        field = model._meta.get_field(name)
        model, to_many = field.related_model, to_many or field.one_to_many or field.many_to_many
    return model, to_many


def relations_to_load(model: type[Guarded]) -> tuple[list[str], list[str]]:
    """What to join and what to prefetch, so that `capacities` costs no query for each row."""
    paths = model.parties.values()
    joins = [path.rpartition("__")[0] for path in paths if "__" in path and not _follow(model, path)[1]]
    return joins, [path for path in paths if _follow(model, path)[1]]


def _walk(row: Any, path: str, keys: bool = False) -> list[Any]:
    name, _, rest = path.partition("__")
    if keys and not rest and hasattr(row, f"{name}_id"):
        key = getattr(row, f"{name}_id")
        return [] if key is None else [key]
    value = getattr(row, name, None) if row.pk or hasattr(row, f"{name}_id") else None
    found = list(value.all()) if isinstance(value, models.Manager) else [value] if value is not None else []
    if rest:
        return [each for item in found for each in _walk(item, rest, keys)]
    return [item.pk for item in found] if keys else found
