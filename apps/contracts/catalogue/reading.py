"""What the pages and the API both say of products."""

from typing import Any

from django.http import Http404

from apps.contracts.reference import reference
from apps.rulebook import Refusal
from apps.rulebook.context import calculators
from apps.rulebook.terms import Terms
from apps.rulebook.values import jsonable


def search(words: str = "", kind: str = "", settlement: str = "") -> list[Terms]:
    """Every word must occur in the id, the name, the section or a symbol. An exact id or symbol comes first."""
    wanted = words.lower().split()

    def names(terms: Terms) -> list[str]:
        return [terms.id, *str(getattr(terms, "symbol", None) or "").lower().split()]

    found = [
        terms
        for terms in reference().catalogue
        if kind in ("", terms.kind)
        and settlement in ("", terms.settlement)
        and all(word in f"{' '.join(names(terms))} {terms.name} {terms.section}".lower() for word in wanted)
    ]
    return sorted(found, key=lambda terms: (words.lower().strip() not in names(terms), terms.section == "TTT"))


def versions_of(product: str) -> list[Terms]:
    try:
        return reference().catalogue.versions(product)
    except Refusal:
        raise Http404 from None


def in_full(product: str) -> dict[str, Any]:
    versions = versions_of(product)
    inputs = {name: calc.shape.model_json_schema() for name, calc in calculators(versions[-1]).items()}
    return {**versions[-1].summary(), "calcs": sorted(inputs), "versions": jsonable(versions), "inputs": inputs}
