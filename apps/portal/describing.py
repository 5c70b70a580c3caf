"""Declares what is shown of a model. One declaration serves its page, its list, its exports and the API."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from apps.members.models import User
from apps.portal.formatting import heading
from apps.workflow.access import ANYONE, INSIDERS, Guarded, admits

USUAL = (INSIDERS,)


class Viewer(NamedTuple):
    user: User
    capacities: frozenset[str]

    @classmethod
    def of(cls, row: Guarded, user: User) -> "Viewer":
        return cls(user, row.capacities(user))

    def sees(self, audience: Iterable[str]) -> bool:
        return admits(audience, self.capacities)


@dataclass(frozen=True)
class Fact:
    """`name` is its key in the API and in exports. `get` is a dotted path or a function; by default the name.

    `kind` is text, integer, decimal, money, date, instant, boolean, link (to a record), list or object.
    A `listed` fact is a column of the list, and must need no query. `order` is the database path that sorts it.
    """

    name: str
    label: str = ""
    get: str | Callable[[Any], Any] = ""
    kind: str = "text"
    audience: tuple[str, ...] = USUAL
    listed: bool = False
    order: str = ""
    exported: bool = False  # a column of exports though not of the list, so that they read back in whole
    on_page: bool = True  # False for what only the API needs, because a panel shows it on the page
    display: Callable[[Any, Any], Any] | None = None  # from the row and the value, what pages show in place of a key

    @property
    def heading(self) -> str:
        return self.label or heading(self.name)

    @property
    def numeric(self) -> bool:
        return self.kind in ("integer", "decimal", "money")

    def for_people(self, row: Any, value: Any) -> Any:
        return self.display(row, value) if self.display and value else value

    def value(self, row: Any) -> Any:
        if callable(self.get):
            return self.get(row)
        for name in (self.get or self.name).split("."):
            row = row.get(name) if isinstance(row, dict) else None if row is None else getattr(row, name)
        return row


@dataclass(frozen=True)
class Table:
    """Rows shown under a record: `rows(record, viewer)` gives objects or dicts. An empty table is left out."""

    name: str
    label: str
    rows: Callable[[Any, Viewer], Iterable[Any]]
    facts: Sequence[Fact]
    audience: tuple[str, ...] = USUAL
    first: bool = False  # ahead of the tables that the model inherits
    wide: bool = False  # across the page, for one with many columns
    on_page: bool = True  # False for what only the API needs, because a panel shows it on the page


@dataclass(frozen=True)
class Related:
    """The rows of another collection that point to this record by `path`, as far as the viewer may see them."""

    collection: str
    path: str
    label: str = ""
    audience: tuple[str, ...] = USUAL
    without: tuple[str, ...] = ()  # columns that would only repeat the record above them


@dataclass(frozen=True)
class Download:
    """`make(record, viewer)` gives the bytes. `extension` is pdf, csv, xlsx or json."""

    name: str
    label: str
    make: Callable[[Any, Viewer], bytes]
    extension: str = "pdf"
    audience: tuple[str, ...] = USUAL
    when: Callable[[Any], object] = lambda record: True


@dataclass(frozen=True)
class Panel:
    """A template of its own on the record's page. It gets `record`, `viewer`, and `panel` from `context`."""

    template: str
    context: Callable[[Any, Viewer], Any] = lambda record, viewer: None
    audience: tuple[str, ...] = USUAL
    wide: bool = False  # across the page, above the tables


Part = Fact | Table | Related | Download | Panel
_PARTS: dict[type, list[Part]] = defaultdict(list)


def describe(model: type[Guarded], *parts: Part) -> None:
    """Add to what is shown of a model and its subclasses. Any app below it may add more."""
    _PARTS[model].extend(parts)
    parts_of.cache_clear()
    _columns.cache_clear()


@cache
def parts_of(model: type, kind: type) -> list[Any]:
    return [part for base in reversed(model.__mro__) for part in _PARTS.get(base, ()) if isinstance(part, kind)]


@cache
def _columns(model: Any) -> list[Fact]:
    return [fact for fact in parts_of(model, Fact) if fact.listed]


def shown(row: Guarded, viewer: Viewer, kind: type) -> list[Any]:
    return [part for part in parts_of(type(row), kind) if viewer.sees(part.audience)]


def downloads(row: Guarded, viewer: Viewer) -> list[Download]:
    return [each for each in shown(row, viewer, Download) if each.when(row)]


@dataclass(frozen=True)
class Filter:
    """Matches a database path exactly, whatever the letter case. Give `roles` if some viewers must not probe it."""

    name: str
    path: str = ""
    choices: Mapping[str, str] | None = None
    lookup: str = "iexact"
    kind: str = "text"  # or date, integer
    roles: tuple[str, ...] | None = None
    narrow: Callable[[Any, str], Any] | None = None  # (rows, the text typed) -> rows, where one path will not do


@dataclass(frozen=True)
class Collection:
    """A list page, a page for each row, and `/api/v1/<slug>/`. `roles` see it in the navigation, under `section`."""

    slug: str
    model: Any
    title: str
    section: str
    roles: tuple[str, ...]
    filters: Sequence[Filter] = field(default_factory=list)
    about: str = ""
    related: tuple[str, ...] = ()  # for a model that is not a Record, what to join
    followed: bool = False  # a party's first page shows those that wait for someone else
    followed_by: tuple[str, ...] = ()  # roles for which it does so in any case, with or without a place in their menu
    queues: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # role -> stages that await it with no deadline

    def __post_init__(self) -> None:
        COLLECTIONS[self.slug] = self

    @property
    def namespace(self) -> str:
        return str(self.model._meta.label_lower)

    @property
    def columns(self) -> list[Fact]:
        return _columns(self.model)


COLLECTIONS: dict[str, Collection] = {}
FOR_ALL = (ANYONE,)


@cache
def collection_of(model: Any) -> Collection:
    return next(each for each in COLLECTIONS.values() if issubclass(model, each.model))
