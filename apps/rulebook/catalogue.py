"""Reads the data files into versions of terms. The format is described in docs/adding-a-product.md."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from apps.rulebook import families
from apps.rulebook.errors import Refusal, suggestion
from apps.rulebook.reference import TermsVersion
from apps.rulebook.terms import MODELS, Terms
from apps.rulebook.values import parse

DATA = Path(__file__).parent / "data"
Raw = dict[str, Any]


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Raw:
    """Later keys replace earlier ones. Timetables merge by key, and `false` removes a date."""
    merged = {**base, **changes}
    if isinstance(base.get("timetable"), dict) and isinstance(changes.get("timetable"), dict):
        dates = {**base["timetable"], **changes["timetable"]}
        merged["timetable"] = {key: rule for key, rule in dates.items() if rule is not False}
    return merged


def _expand(entry: Mapping[str, Any], templates: Mapping[str, Raw], base: Raw) -> Raw:
    for name in entry.get("uses", ()):
        base = _expand(templates[name], templates, base)
    return merge(base, {key: value for key, value in entry.items() if key != "uses"})


@cache
def _files() -> list[Path]:
    # Small files first: most look-ups then never parse the hundreds of swaps.
    return sorted(DATA.rglob("*.toml"), key=lambda path: (path.stat().st_size, path.name))


@cache
def _read(path: Path) -> dict[str, list[Raw]]:
    """Each product of one file, as its first version followed by the changes of the later ones."""
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    templates: dict[str, Raw] = {}
    for name in data.get("include", ()):
        templates |= tomllib.loads((path.parent / name).read_text(encoding="utf-8"))["templates"]
    templates |= data.get("templates", {})
    products = {}
    for product, entry in data.get("products", {}).items():
        first = _expand(entry, templates, data.get("defaults", {}))
        later = first.pop("versions", [])
        products[product] = [first, *(_expand(version, templates, {}) for version in later)]
    return products


class Catalogue:
    """The built-in products, and those that staff have added or amended."""

    def __init__(self, added: Sequence[TermsVersion] = ()) -> None:
        self._added = added
        self._versions: dict[str, list[Terms]] = {}

    def ids(self) -> list[str]:
        built_in = {product for path in _files() for product in _read(path)}
        return sorted(built_in | {version.product for version in self._added})

    def __contains__(self, product: str) -> bool:
        return bool(self._changes(product))

    def __iter__(self) -> Iterator[Terms]:
        return (self.latest(product) for product in self.ids())

    def latest(self, product: str) -> Terms:
        return self.versions(product)[-1]

    def versions(self, product: str) -> list[Terms]:
        """Oldest first."""
        if product not in self._versions:
            self._versions[product] = [_terms(product, raw) for raw in self._raw(product)]
        return self._versions[product]

    def _changes(self, product: str) -> list[Raw]:
        built_in = next((_read(path)[product] for path in _files() if product in _read(path)), [])
        added = [{**v.terms, "effective_from": v.effective_from} for v in self._added if v.product == product]
        return sorted([*built_in, *added], key=lambda raw: raw.get("effective_from") or date.min)

    def _raw(self, product: str, seen: tuple[str, ...] = ()) -> list[Raw]:
        changes = self._changes(product)
        if not changes:
            message = f"There is no product {product[:80]!r}.{suggestion(product, self.ids())}"
            raise Refusal.of_field("product", message, code="unknown_product")
        if product in seen:
            raise Refusal.of_field("like", f"{product} cannot be like itself.")
        versions: list[Raw] = []
        for change in changes:
            base = versions[-1] if versions else {}
            if "like" in change:
                base = {**self._raw(str(change["like"]), (*seen, product))[-1], "withdrawn": False, "warning": ""}
            versions.append(merge(base, {key: value for key, value in change.items() if key != "like"}))
        return versions


def _terms(product: str, raw: Raw) -> Terms:
    model = str(raw.get("model"))
    families.load(model.partition(".")[0])
    if model not in MODELS:
        families.load_all()
        raise Refusal.of_field("model", f"{product} needs a model, one of: {', '.join(sorted(MODELS))}.")
    return parse(MODELS[model], {**raw, "id": product})
