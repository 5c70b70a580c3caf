"""A record in one line, as a clerk would say it: "Low Sulphur Gasoil 2026-03 · ALD to BRK · 20 lots"."""

from collections.abc import Iterable
from typing import Any

from apps.portal.describing import Fact
from apps.portal.formatting import words

_PLAIN = ("product", "period", "member", "location", "side", "title")


def _in_a_sentence(heading: str) -> str:
    return heading if heading[:2].isupper() else heading[:1].lower() + heading[1:]


def summary(row: Any, cells: Iterable[tuple[Fact, Any]]) -> list[str]:
    """Phrases for the cells, leaving out what the record's own name already says."""
    known = {fact.name: (fact, words(fact.for_people(row, value), fact.kind)) for fact, value in cells if value}
    phrases = {
        name: text if name in _PLAIN or fact.kind == "link" else f"{_in_a_sentence(fact.heading)} {text}"
        for name, (fact, text) in known.items()
    }
    for first, joint, second in (("product", " ", "period"), ("seller", " to ", "buyer")):
        if first in known and second in known:
            phrases[first] = known[first][1] + joint + known[second][1]
            del phrases[second]
    if "lots" in known:
        lots = known["lots"][1]
        phrases["lots"] = f"{lots} {'lot' if lots == '1' else 'lots'}"
    title = f" {row} ".replace(",", " ").replace(":", " ")
    return [phrase for phrase in phrases.values() if f" {phrase} " not in title]
