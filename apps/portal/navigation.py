"""The menu, which shows each role only what it uses."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from apps.portal.describing import COLLECTIONS

SECTIONS = (
    "Desk",
    "Deliveries",
    "Warehousing",
    "Trades",
    "Positions",
    "Money",
    "Proceedings",
    "Membership",
    "Registers",
    "Reference",
    "Setup",
)
# The others follow the course of the work.
_ALPHABETICAL = ("Proceedings", "Registers", "Reference", "Setup")


@dataclass(frozen=True)
class Link:
    """A menu entry for a page that is not a collection."""

    section: str
    label: str
    url_name: str
    roles: tuple[str, ...]

    def __post_init__(self) -> None:
        _LINKS.append(self)


_LINKS: list[Link] = []


@cache
def menu(role: str) -> list[tuple[str, list[tuple[str, str]]]]:
    entries = [(each.section, each.label, each.url_name) for each in _LINKS if role in each.roles]
    entries += [(c.section, c.title, f"{c.namespace}:list") for c in COLLECTIONS.values() if role in c.roles]
    grouped = [
        (name, [(label, reverse(url)) for section, label, url in entries if section == name]) for name in SECTIONS
    ]
    return [(name, sorted(links) if name in _ALPHABETICAL else links) for name, links in grouped if links]


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if user is None or not user.is_authenticated:
        return {}
    sections = menu(user.role)
    urls = [url for _, links in sections for _, url in links if request.path.startswith(url)]
    here = max((url for url in urls if url != "/" or request.path == "/"), key=len, default="")
    short = sum(len(links) for _, links in sections) <= 22
    unfolded = [name for name, links in sections if short or name == "Desk" or here in (url for _, url in links)]
    return {
        "menu": sections,
        "menu_here": here,
        "menu_unfolded": unfolded,
        "now": getattr(request, "received_at", None),
    }
