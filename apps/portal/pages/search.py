"""The search box: a reference goes to its record, and words find pages, forms, products and registered things."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from apps.members.models import User
from apps.portal import reading
from apps.portal.describing import COLLECTIONS, Collection, Viewer
from apps.portal.middleware import Request
from apps.portal.navigation import menu
from apps.portal.summaries import line_of
from apps.rulebook import Refusal
from apps.workflow.declarations import actions_of

_REFERENCE = re.compile(r"([A-Z]{2,4})[- ]?(\d{1,19})")
# Filters that name one thing. They are asked as the list's own page would ask them, so they show no more than it.
_IDENTIFIERS = ("code", "number", "isin", "trade_id")


class Found(NamedTuple):
    label: str
    url: str
    note: str = ""
    also: str = ""  # further words that find it

    def holds(self, words: list[str], anywhere: bool = True) -> bool:
        text = (f"{self.label} {self.note} {self.also}" if anywhere else self.label).lower()
        return all(re.search(rf"(?<!\w){re.escape(word)}", text) for word in words)


def page(request: Request) -> HttpResponse:
    if "reference" not in request.GET:
        return redirect(f"{request.path}?reference=")
    user, typed = request.user, request.GET.get("reference", "").replace("\0", "").strip()[:60]
    reference = _REFERENCE.fullmatch(typed.upper())
    if reference and (holders := _collections_with(reference[1])):
        for collection in holders:
            try:
                return redirect(reading.find(collection.model, user, int(reference[2])))
            except Http404:
                continue
        messages.warning(request, f"You have no record “{typed}”.")
        return redirect("home")
    if words := typed.lower().split():
        stems = [word.removesuffix("s") or word for word in words]
        pages = [each for _, found in _pages(user) for each in found if each.holds(stems)]
        groups = [
            ("Records", list(_registered(user, typed))),
            ("Pages", sorted(pages, key=lambda each: not each.holds(stems, anywhere=False))),
            ("Forms", [each for each in forms(user) if each.holds(stems)]),
        ]
    else:
        groups = list(_pages(user))
    return render(request, "portal/search.html", {"typed": typed, "groups": [each for each in groups if each[1]]})


def _collections_with(prefix: str) -> list[Collection]:
    of_records = filter(reading.holds_records, COLLECTIONS.values())
    return [each for each in of_records if any(model.prefix == prefix for model in each.model.variants())]


def _in_the_menu(user: User) -> list[Collection]:
    return [each for each in COLLECTIONS.values() if user.role in each.roles]


def _pages(user: User) -> Iterator[tuple[str, list[Found]]]:
    lists = {reverse(f"{each.namespace}:list"): each for each in _in_the_menu(user)}
    for section, links in menu(user.role):
        yield (
            section,
            [_list(lists[url], url) if url in lists else Found(label, url, "", section) for label, url in links],
        )


def _list(collection: Collection, url: str) -> Found:
    """A list is also found by the steps that are taken on its records."""
    models = collection.model.variants() if reading.holds_records(collection) else []
    steps = {step.label for model in models for step in actions_of(model).values() if step.by and not step.minor}
    return Found(collection.title, url, collection.about, " ".join([collection.section, *steps]))


def forms(user: User) -> list[Found]:
    """The forms with which this user can start something."""
    return [
        Found(action.label, reverse(f"{collection.namespace}:open", args=[name]), collection.title)
        for collection in _in_the_menu(user)
        for name, action in reading.openers(collection, user).items()
    ]


def _registered(user: User, typed: str) -> Iterator[Found]:
    for collection in filter(reading.holds_records, _in_the_menu(user)):
        for name in filter(_IDENTIFIERS.__contains__, reading.filterset(collection.slug, user.role).base_filters):
            try:
                rows = reading.filtered(collection, user, {name: typed})
            except Refusal:  # such as letters, where the filter takes a number
                continue
            for row in reading.load(collection, rows[:5]):
                note = " · ".join([collection.title, *line_of(row, Viewer.of(row, user))])
                yield Found(str(row), row.get_absolute_url(), note)
