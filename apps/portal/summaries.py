"""A record in one line, as a clerk would say it: "Low Sulphur Gasoil 2026-03 · ALD to BRK · 20 lots"."""

from collections.abc import Iterable
from typing import Any

from apps.portal.describing import Fact, Viewer, shown
from apps.portal.formatting import words

# Facts whose value needs no heading.
_PLAIN = (
    *("product", "period", "contract", "commodity", "member", "name", "title"),
    *("kind", "event", "matter", "direction", "location", "area", "side"),
    *("code", "category", "clearing", "facility", "firm"),
)
_SUBJECT = ("product", "period", "contract", "member", "name", "seller", "buyer", "lots")


def _phrase(heading: str, text: str) -> str:
    """A unit that ends the heading, as in "Net, t", follows the value."""
    name, _, unit = (heading if heading[:2].isupper() else heading[:1].lower() + heading[1:]).partition(", ")
    return f"{name} {text} {unit}".rstrip()


def line_of(row: Any, viewer: Viewer) -> list[str]:
    """The summary of a row's first few columns, as far as the viewer may see them."""
    facts = [fact for fact in shown(row, viewer, Fact) if fact.listed][:5]
    return summary(row, [(fact, fact.value(row)) for fact in facts])


def subtitle(row: Any, viewer: Viewer) -> list[str]:
    """What a record is about, for one whose name is only its reference."""
    facts = [fact for fact in shown(row, viewer, Fact) if fact.listed and fact.name in _SUBJECT]
    return summary(row, [(fact, fact.value(row)) for fact in facts]) if str(row) == row.reference else []


def summary(row: Any, cells: Iterable[tuple[Fact, Any]]) -> list[str]:
    """Phrases for the cells, leaving out what the record's own name already says."""
    known = {fact.name: (fact, words(fact.for_people(row, value), fact.kind)) for fact, value in cells if value}
    phrases = {
        name: text if name in _PLAIN or fact.kind == "link" else _phrase(fact.heading, text)
        for name, (fact, text) in known.items()
    }
    for first, joint, second in (("product", " ", "period"), ("seller", " to ", "buyer"), ("currency", " ", "amount")):
        if first in known and second in known:
            phrases[first] = known[first][1] + joint + known[second][1]
            del phrases[second]
    if "account" in known:
        phrases["account"] = f"{known['account'][1]} account"
    if "lots" in known:
        lots = known["lots"][1]
        phrases["lots"] = f"{lots} {'lot' if lots == '1' else 'lots'}"
    title = f" {row} ".replace(",", " ").replace(":", " ")
    if "product" in known and f" {known['product'][1]} " in title and "period" in known:
        del phrases["product"]  # a daily contract's name writes its day in another way
    if "number" in known and f" {known['number'][1]} " in title:
        del phrases["number"]
    return [phrase for phrase in phrases.values() if f" {phrase} " not in title]
