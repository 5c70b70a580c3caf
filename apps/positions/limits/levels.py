"""The levels and limits that notices fix, and which products count toward which."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from apps.contracts.reference import reference
from apps.positions.trades.parameters import lots
from apps.rulebook import Reference
from apps.rulebook.register import Reading, Setting, whole_number
from apps.rulebook.values import to_decimal


def _sources(text: str) -> dict[str, Decimal]:
    parts = [part.split() for part in text.lower().split(",")]
    if any(len(part) != 2 for part in parts):
        raise ValueError("must be a product and a ratio, or several with commas between, such as: brent 0.1, wti -1")
    for product, _ in parts:
        if product not in reference().catalogue:
            raise ValueError(f"names {product}, which is not a product")
    return {product: to_decimal(ratio) for product, ratio in parts}


REPORTABLE = Setting("reportable_position", "P.2(a)", "The lots in one month that make an account reportable.", lots)
VOLUME = Setting("reportable_volume", "P.2(b)", "The lots traded in a day that make an account reportable.", lots)
MONTH = {
    "accountability": Setting("accountability_level", "P.8", "The Accountability Level in any one month.", lots),
    "position": Setting("position_limit", "P.3(a)", "The Position Limit in any one month.", lots),
    "expiry": Setting("expiry_limit", "P.3(a)", "The Expiry Limit, in the expiring month.", lots),
    "delivery": Setting("delivery_limit", "P.3(a)", "The Delivery Limit, at expiry.", lots),
}
ALL_MONTHS = {
    "accountability": Setting(
        "accountability_level_all_months", "P.8", "The Accountability Level in all months.", lots
    ),
    "position": Setting("position_limit_all_months", "P.3(a)", "The Position Limit in all months together.", lots),
}
EXPIRY_DAYS = Setting(
    "expiry_limit_days",
    "P.3(a)",
    "On how many of its last Trading Days the Expiry Limit binds a month. Without it, while it is the nearest.",
    whole_number(1, 400),
)
SOURCES = Setting(
    "limit_sources",
    "P.3(a)",
    "The source contracts toward which a lot of this Combined Contract counts, each with its ratio, as: brent 0.1.",
    _sources,
)
WARNING = Setting(
    "limit_warning_percent", "P.9(a)", "At what per cent of a limit members are warned.", whole_number(1, 100), "80"
)

Reading(
    "futures-equivalents",
    "P.9(a)",
    "Futures equivalents are not rounded, and a put counts as short whichever sign its delta is published with. An"
    " option counts in the month of its future, at the latest delta published.",
)
Reading(
    "omnibus-accounts",
    "P.7",
    "Until its customers are named, an omnibus account is tested as one person. Customers of different members are"
    " different persons until Compliance joins them.",
)
Reading(
    "reportable-options",
    "P.2(a)",
    "A month's puts, or calls, are reportable when the long strikes together, or the short ones, reach the level.",
)
Reading(
    "limit-grace",
    "P.3(g), (h)",
    "The last mention of the Position Limit in (h) means the Expiry Limit. Where an excess is excused but the decision"
    " leaves some of it uncovered, that part has one Trading Day to be cured.",
)


@dataclass(frozen=True)
class Levels:
    """For one source product on one day."""

    month: dict[str, int]
    all_months: dict[str, int]
    warning: int

    def __bool__(self) -> bool:
        return bool(self.month or self.all_months)

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in MONTH if kind in self.month or kind in self.all_months]


def levels_of(source: str, day: date) -> Levels:
    rulebook = reference()
    own = getattr(rulebook.catalogue.latest(source), "position_limit", None)

    def read(settings: dict[str, Setting[int]]) -> dict[str, int]:
        found = {kind: rulebook.setting(setting, source, day) for kind, setting in settings.items()}
        return ({"position": own.lots} if own else {}) | {kind: level for kind, level in found.items() if level}

    return Levels(read(MONTH), read(ALL_MONTHS), rulebook.require(WARNING, source, day))


def reportable_level(product: str, day: date) -> int | None:
    """An option with no level of its own takes its future's."""
    rulebook = reference()
    terms = rulebook.catalogue.latest(product)
    own = getattr(terms, "position_limit", None)
    level = rulebook.setting(REPORTABLE, product, day) or (own.reportable_lots if own else None)
    underlying = getattr(terms, "underlying", None) if terms.kind == "option" else None
    return level or (reportable_level(underlying, day) if underlying else None)


@lru_cache(maxsize=4096)
def sources_of(rulebook: Reference, product: str, day: date) -> dict[str, Decimal]:
    """The products whose limits this one counts toward, and the futures of each that one lot stands for."""
    terms = rulebook.catalogue.latest(product)
    if combined := rulebook.setting(SOURCES, product, day):
        return combined
    if pair := getattr(terms, "position_limit", None):
        return {pair.products[0]: Decimal(1)}
    if terms.kind == "option" and (underlying := getattr(terms, "underlying", None)):
        return sources_of(rulebook, underlying, day)
    return {product: Decimal(1)}
